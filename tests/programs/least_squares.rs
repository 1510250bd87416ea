//! Nonnegative least squares.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::{Matrix, Relation, Settings, Solution, Status, nnls};

use crate::oracle::{Affine, Case, Convex};
use crate::properties::{is_least, seeds};
use crate::{assert_near, at};

#[track_caller]
fn fit(a: &[Vec<f64>], b: &[f64], weights: &[f64]) -> Solution {
    let matrix = Matrix::new(a.len(), a[0].len(), a.concat()).unwrap();
    let solution = nnls(&matrix, b, &at(weights)).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.reason);
    assert!(solution.x.iter().all(|&x| x >= 0.0));
    solution
}

#[test]
fn the_figures_are_those_of_the_reported_point() {
    let solution = fit(&[vec![1.0, 1.0], vec![0.0, 1.0]], &[2.0, 3.0], &[0.25]);
    assert_eq!(
        (&solution.x[..], solution.objective),
        (&[0.0, 2.5][..], 0.25)
    );
    assert_near(&solution.multipliers, &[0.5, 0.0], 1e-15);
    assert_near(&solution.at[0].x, &[-0.5, 2.75], 1e-15);
}

#[test]
fn paths_of_every_shape_are_as_clarabel_judges() {
    for seed in seeds() {
        let mut rng = Pcg64::seed_from_u64(seed);
        let (rows, size) = (rng.random_range(1..20), rng.random_range(1..14));
        let mut number = || {
            let number: f64 = rng.random_range(-1.0..1.5);
            if seed.is_multiple_of(2) {
                number.round()
            } else {
                number
            }
        };
        let a: Vec<Vec<f64>> = (0..rows)
            .map(|_| (0..size).map(|_| number()).collect())
            .collect();
        let b: Vec<f64> = (0..rows).map(|_| number()).collect();
        let slopes = (0..size).map(|j| -(0..rows).map(|i| a[i][j] * b[i]).sum::<f64>());
        let constant = b.iter().map(|b| 0.5 * b * b).sum();
        let bound = |j| {
            (
                Convex::Squares(Vec::new(), Affine::variable(j, -1.0)),
                Relation::AtMost,
            )
        };
        let case = Case {
            size,
            objective: Convex::Squares(a.clone(), Affine(slopes.collect(), constant)),
            rows: (0..size).map(bound).collect(),
        };

        let solution = fit(&a, &b, &[0.01, 0.1, 1.0]);
        let (status, end) = case.clarabel(None, None);
        is_least(
            solution.objective,
            case.objective.value(&end),
            status,
            "the end",
        )
        .unwrap();
        for point in &solution.at {
            let proximal = solution
                .proximal
                .as_ref()
                .filter(|_| point.rho < solution.rho);
            let value = |x: &[f64]| case.penalized(x, point.rho, proximal);
            let (status, theirs) = case.clarabel(Some(point.rho), proximal);
            is_least(value(&point.x), value(&theirs), status, "a point").unwrap();
        }
    }
}

#[test]
fn an_ill_conditioned_fit_keeps_its_digits() {
    let powers = |i: i32| {
        (0..8)
            .map(|power| (f64::from(i) / 50.0).powi(power))
            .collect()
    };
    let a: Vec<Vec<f64>> = (0..=50).map(powers).collect();
    let truth = [1.0, 2.0, 0.5, 3.0, 1.0, 0.25, 2.0, 1.0];
    let b: Vec<f64> = a
        .iter()
        .map(|row| Affine(row.clone(), 0.0).value(&truth))
        .collect();
    assert_near(&fit(&a, &b, &[]).x, &truth, 1e-9);
}

#[test]
fn overlapping_peaks_are_fitted_to_the_noise() {
    let peak = |i: i32, j: i32| (-(f64::from(i - 2 * j) / 12.0).powi(2)).exp();
    let a: Vec<Vec<f64>> = (0..120)
        .map(|i| (0..60).map(|j| peak(i, j)).collect())
        .collect();
    let noise = |i: i32| 1e-3 * f64::from(i * i).sin();
    let b: Vec<f64> = (0..120)
        .map(|i| peak(i, 20) + 2.0 * peak(i, 33) + noise(i))
        .collect();
    assert!(fit(&a, &b, &[]).objective <= (0..120).map(|i| 0.5 * noise(i).powi(2)).sum());
}

#[test]
fn nearly_opposite_columns_combine_to_a_new_direction() {
    let a = [vec![1.0, -1.0], vec![0.0, 2e-7]];
    let solution = fit(&a, &[1.0, 1.0], &[]);
    assert!(solution.objective < 1e-9, "{}", solution.objective);
}

#[test]
fn a_fit_beyond_the_precision_of_the_products_is_not_called_optimal() {
    let a = Matrix::new(2, 2, vec![1.0, -1.0, 0.0, 1e-8]).unwrap();
    let solution = nnls(&a, &[1.0, 1.0], &Settings::default()).unwrap();
    assert_eq!(solution.status, Status::Failed);
    assert!(solution.reason.unwrap().contains("nearly dependent"));
}

#[test]
fn empty_and_repeated_columns() {
    let solution = fit(
        &[vec![0.0, 1.0, 1.0], vec![0.0, 2.0, 2.0]],
        &[2.0, 4.0],
        &[],
    );
    assert_near(&solution.x, &[0.0, 1.0, 1.0], 1e-9);
    assert_eq!(fit(&[vec![0.0]], &[3.0], &[]).objective, 4.5);
    assert_eq!(fit(&[vec![1.0, 2.0]], &[0.0], &[]).x, [0.0, 0.0]);
}

#[test]
fn bad_input_is_named() {
    let a = Matrix::new(2, 1, vec![1.0, 2.0]).unwrap();
    let message = |b: &[f64]| nnls(&a, b, &Settings::default()).unwrap_err().to_string();
    assert_eq!(message(&[1.0]), "A has 2 rows, but b has 1 entries");
    assert!(message(&[1.0, f64::NAN]).starts_with("b holds NaN"));
    let infinite = Matrix::new(2, 2, vec![1.0, 2.0, f64::INFINITY, 4.0]).unwrap_err();
    assert_eq!(infinite.to_string(), "row 2, column 1 of the matrix is inf");
}
