//! The true path of an objective that has a minimum, but not a unique one.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::{Matrix, Relation, Settings, Status, nnls};

use crate::oracle::{Affine, Case, Convex};
use crate::properties::{follows_the_path, for_all_seeds};
use crate::{assert_near, optimum};

/// `½‖y − Xβ‖²` less its constant, with the constraints `βᵢ = βⱼ`, or `βᵢ = 0` where there is no `j`.
fn lasso(
    seed: u64,
    rows: usize,
    size: usize,
    pairs: impl Iterator<Item = (usize, Option<usize>)>,
) -> Case {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut vector = |length| Vec::from_iter((0..length).map(|_| rng.random_range(-1.0..1.0)));
    let (x, y): (Vec<_>, _) = ((0..rows).map(|_| vector(size)).collect(), vector(rows));
    let slopes = (0..size)
        .map(|j| -(0..rows).map(|i| x[i][j] * y[i]).sum::<f64>())
        .collect();
    let row = |(i, j): (usize, Option<usize>)| {
        let other = j.map_or(Affine::constant(0.0), |j| Affine::variable(j, 1.0));
        (
            Convex::Squares(Vec::new(), Affine::variable(i, 1.0).plus(-1.0, &other)),
            Relation::Equal,
        )
    };
    Case {
        size,
        objective: Convex::Squares(x, Affine(slopes, 0.0)),
        rows: pairs.map(row).collect(),
    }
}

#[test]
fn a_lasso_has_no_more_coefficients_than_rows() {
    let case = lasso(0, 20, 50, (0..50).map(|j| (j, None)));
    let program = case.program();
    let slopes = program.objective().gradient(&[0.0; 50]);
    let largest = slopes
        .iter()
        .fold(0.0, |most: f64, slope| most.max(slope.abs()));
    let solution = optimum(
        &program,
        &[0.0, 1e-7, 1e-4, 0.1, 0.9].map(|share| share * largest),
    );
    assert_eq!(solution.proximal, None);
    assert_near(&[solution.rho], &[largest], 1e-12);
    for point in solution.at.iter().chain(&solution.path) {
        assert!(point.x.iter().filter(|&&x| x != 0.0).count() <= 20);
        for (slope, x) in program.objective().gradient(&point.x).iter().zip(&point.x) {
            let miss = if *x == 0.0 {
                slope.abs() - point.rho
            } else {
                (slope + point.rho * x.signum()).abs()
            };
            assert!(miss < 1e-11, "{miss} at ρ = {}", point.rho);
        }
    }
}

#[test]
fn wide_lassos_with_redundant_fusions_follow_the_true_path() {
    for_all_seeds(|seed| {
        let size = 4 + seed as usize % 9;
        let ring = (0..size).map(|j| (j, Some((j + 1) % size)));
        let zeros = (0..size)
            .map(|j| (j, None))
            .filter(|_| seed.is_multiple_of(2));
        let case = lasso(seed, size / 2, size, ring.chain(zeros));
        match optimum(&case.program(), &[]).amended {
            Some(term) => Err(term),
            None => follows_the_path(&case),
        }
    });
}

#[test]
fn an_exact_fit_by_nearly_dependent_columns_is_optimal() {
    for (rows, columns) in [(60, 100), (30, 30), (100, 40), (20, 80)] {
        let share = |k: usize, count: usize| k as f64 / (count - 1) as f64;
        let decay = |i, j| (-share(i, rows) * 10f64.powf(2.5 * share(j, columns) - 0.5)).exp();
        let weight = |j| (-(share(j, columns) - 0.4).powi(2) / 0.01).exp();
        let b: Vec<f64> = (0..rows)
            .map(|i| (0..columns).map(|j| decay(i, j) * weight(j)).sum())
            .collect();
        let values = (0..rows * columns).map(|at| decay(at / columns, at % columns));
        let fit = nnls(
            &Matrix::new(rows, columns, values.collect()).unwrap(),
            &b,
            &Settings::default(),
        )
        .unwrap();
        assert_eq!(fit.status, Status::Optimal, "{:?}", fit.reason);
        assert!(fit.objective < 1e-14 * b[0] * b[0] && fit.x.iter().all(|&x| x >= 0.0));
    }
}
