//! Nonnegative matrix factorisation.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::{Factorization, Matrix, NmfSettings, nmf};

fn random(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut rng = Pcg64::seed_from_u64(seed);
    let values = (0..rows * columns).map(|_| rng.random_range(-0.5..1.0_f64).max(0.0));
    Matrix::new(rows, columns, values.collect()).unwrap()
}

fn product(v: &Matrix, w: &Matrix) -> Matrix {
    let (rank, columns) = (w.rows(), w.columns());
    let entry = |at: usize| -> f64 {
        let (i, j) = (at / columns, at % columns);
        (0..rank)
            .map(|k| v.values()[i * rank + k] * w.values()[k * columns + j])
            .sum()
    };
    Matrix::new(
        v.rows(),
        columns,
        (0..v.rows() * columns).map(entry).collect(),
    )
    .unwrap()
}

/// Factorises, and checks what holds of every result. Also returns `VW − X`.
fn factorize(x: &Matrix, rank: usize, settings: &NmfSettings) -> (Factorization, Vec<f64>) {
    let fit = nmf(x, rank, settings).unwrap();
    assert!(
        fit.v
            .values()
            .iter()
            .chain(fit.w.values())
            .all(|&entry| entry >= 0.0)
    );
    assert!(fit.errors.is_sorted_by(|earlier, later| earlier >= later));
    let fitted = product(&fit.v, &fit.w);
    let residual: Vec<f64> = fitted
        .values()
        .iter()
        .zip(x.values())
        .map(|(a, b)| a - b)
        .collect();
    let length = |values: &[f64]| values.iter().copied().fold(0.0, f64::hypot);
    assert!((length(&residual) - fit.errors.last().unwrap()).abs() <= 1e-12 * length(x.values()));
    (fit, residual)
}

#[test]
fn a_product_of_low_rank_is_recovered_at_any_scale() {
    let x = product(&random(60, 4, 1), &random(4, 40, 2));
    for scale in [1.0, 1e-200, 1e200] {
        let scaled = Matrix::new(60, 40, x.values().iter().map(|x| x * scale).collect()).unwrap();
        let (fit, _) = factorize(&scaled, 4, &NmfSettings::default());
        assert!(fit.converged && fit.errors.last().unwrap() / scale < 1e-6);
    }
}

#[test]
fn the_result_is_stationary() {
    let mut settings = NmfSettings::default();
    settings.tolerance = 1e-14;
    let (fit, residual) = factorize(&random(30, 20, 3), 3, &settings);
    for (at, &w) in fit.w.values().iter().enumerate() {
        let (k, j) = (at / 20, at % 20);
        let slope: f64 = (0..30)
            .map(|i| fit.v.values()[i * 3 + k] * residual[i * 20 + j])
            .sum();
        assert!(w.min(slope).abs() < 1e-5, "{w} with the slope {slope}");
    }
}

#[test]
fn degenerate_matrices_are_fitted_exactly() {
    let ones = Matrix::new(5, 4, vec![1.0; 20]).unwrap();
    let zeros = Matrix::new(3, 3, vec![0.0; 9]).unwrap();
    let diagonal = Matrix::new(3, 3, vec![1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0]).unwrap();
    for (x, rank) in [(ones, 3), (zeros, 2), (diagonal, 3), (random(1, 7, 4), 1)] {
        let (fit, _) = factorize(&x, rank, &NmfSettings::default());
        assert!(
            fit.converged && *fit.errors.last().unwrap() < 1e-7,
            "{:?}",
            fit.errors
        );
    }
}

#[test]
fn the_result_depends_on_the_seed_and_not_on_the_threads() {
    let x = random(200, 150, 5);
    let run = |threads, seed| {
        let mut settings = NmfSettings::default();
        (settings.seed, settings.max_sweeps) = (seed, 5);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let fit = pool.install(|| factorize(&x, 6, &settings).0);
        assert!(!fit.converged);
        (fit.v, fit.w)
    };
    assert_eq!(run(1, 0), run(3, 0));
    assert_ne!(run(1, 0), run(1, 1));
}

#[test]
fn bad_input_is_named() {
    let message = |x: &Matrix, rank| {
        nmf(x, rank, &NmfSettings::default())
            .unwrap_err()
            .to_string()
    };
    let negative = Matrix::new(2, 2, vec![1.0, -2.0, 3.0, 4.0]).unwrap();
    assert!(message(&negative, 1).starts_with("row 1, column 2"));
    assert!(message(&random(4, 3, 0), 0).ends_with("from 1 to 3"));
    assert!(message(&random(4, 3, 0), 4).ends_with("from 1 to 3"));
}
