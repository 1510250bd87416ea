//! Nonnegative matrix factorisation.

mod guess;
mod half_step;

use std::time::Instant;

use faer::{Mat, MatRef};
use serde::Serialize;

use super::error::ensure_memory;
use super::{Error, Listener, Matrix, Result};
use crate::linalg::blas::largest;
use half_step::half_step;

/// Each column's path costs the cube of the rank. Past this a sweep would take minutes.
const MAX_RANK: usize = 500;
/// An error below this fraction of `‖X‖` is an exact fit, to the digits that data have.
const EXACT: f64 = 1e-9;
/// The momentum starts at this, grows by the first factor with each success, and shrinks by the
/// second with each failure, after the scheme of Ang and Gillis.
const MOMENTUM: f64 = 0.5;
const MOMENTUM_FACTORS: (f64, f64) = (1.05, 0.7);

/// Options of [`nmf`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NmfSettings {
    /// Seeds the random part of the first guess. Default: 0.
    pub seed: u64,
    /// Stop once a sweep lowers the error by less than this fraction. Default: 1e-6.
    pub tolerance: f64,
    /// Stop after this many sweeps in any case. Default: 2,000.
    pub max_sweeps: usize,
    /// Hears of each sweep, more than once, and may cancel. Default: nobody listens.
    pub listener: Listener,
}

impl Default for NmfSettings {
    fn default() -> Self {
        Self {
            seed: 0,
            tolerance: 1e-6,
            max_sweeps: 2000,
            listener: Listener::default(),
        }
    }
}

/// `X ≈ VW` with nonnegative factors. It serialises to the report of `tvpath nmf --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Factorization {
    /// The left factor, with a row for each row of `X`. It is not part of the report.
    #[serde(skip)]
    pub v: Matrix,
    /// The right factor, with a column for each column of `X`. It is not part of the report.
    #[serde(skip)]
    pub w: Matrix,
    /// `‖X − VW‖` after each sweep. It never rises.
    pub errors: Vec<f64>,
    /// Whether the error settled before the sweeps ran out.
    pub converged: bool,
    /// The time taken, without reading and writing.
    pub solve_seconds: f64,
}

/// Minimises `‖X − VW‖` over nonnegative `V` with `rank` columns and `W` with `rank` rows.
///
/// Each sweep fits `W` to `V` and then `V` to `W`, by following the penalty path of every column's
/// nonnegative least squares. The problem is not convex, so the result is a local minimum.
///
/// # Errors
///
/// If `X` has a negative entry, if the rank is 0 or more than `X` can have or than 500, if a
/// setting is out of range, or if the listener cancels.
pub fn nmf(x: &Matrix, rank: usize, settings: &NmfSettings) -> Result<Factorization> {
    let started = Instant::now();
    validate(x, rank, settings)?;
    // `X` scaled and a residual, and the copies of the factors that a sweep holds.
    ensure_memory(
        2 * x.values().len() + 10 * rank * (x.rows() + x.columns()),
        8,
    )?;
    // A power of four, so that each factor takes an exact root.
    let root = (0.5 * largest(x.values()).max(f64::MIN_POSITIVE).log2())
        .floor()
        .exp2();
    let x = x.view() / (root * root);
    let exact = EXACT * x.norm_l2();

    let (v, w) = guess::guess(x.as_ref(), rank, settings.seed);
    let mut best = Fit::new(x.as_ref(), v, w);
    let mut fitted = best.w.clone();
    let (mut errors, mut momentum, mut converged) = (Vec::new(), MOMENTUM, false);
    while !converged && errors.len() < settings.max_sweeps {
        let checkpoint = || settings.listener.report(0.0, errors.len());
        let completed = |w: Mat<f64>| {
            half_step(w.as_ref(), x.transpose(), best.v.as_ref(), &checkpoint)
                .map(|v| Fit::new(x.as_ref(), v, w))
        };
        let gains = |fit: &Fit| best.error - fit.error > settings.tolerance * best.error;
        let w = half_step(best.v.as_ref(), x.as_ref(), best.w.as_ref(), &checkpoint)?;
        let ahead = |i, j| (w[(i, j)] + momentum * (w[(i, j)] - fitted[(i, j)])).max(0.0);
        let mut next = completed(Mat::from_fn(rank, x.ncols(), ahead))?;
        if gains(&next) {
            momentum = (momentum * MOMENTUM_FACTORS.0).min(1.0);
        } else {
            momentum *= MOMENTUM_FACTORS.1;
            next = completed(w.clone())?;
        }
        converged = !gains(&next) || next.error <= exact;
        fitted = w;
        // A plain sweep can raise the error only by rounding, and is then not taken.
        if next.error <= best.error {
            best = next;
        }
        errors.push(best.error * root * root);
    }

    let export = |factor: MatRef<f64>| {
        let values = factor
            .row_iter()
            .flat_map(|row| row.iter().map(|value| value * root));
        Matrix::new(factor.nrows(), factor.ncols(), values.collect())
    };
    Ok(Factorization {
        v: export(best.v.transpose())?,
        w: export(best.w.as_ref())?,
        errors,
        converged,
        solve_seconds: started.elapsed().as_secs_f64(),
    })
}

/// Both factors with a row for each component, so `v` is `Vᵀ`.
struct Fit {
    v: Mat<f64>,
    w: Mat<f64>,
    error: f64,
}

impl Fit {
    /// The error comes from the residual itself: expanding its square would lose half the digits.
    fn new(x: MatRef<f64>, v: Mat<f64>, w: Mat<f64>) -> Self {
        let mut residual = v.transpose() * &w;
        residual -= x;
        Self {
            v,
            w,
            error: residual.squared_norm_l2().sqrt(),
        }
    }
}

fn validate(x: &Matrix, rank: usize, settings: &NmfSettings) -> Result<()> {
    let (rows, columns) = (x.rows(), x.columns());
    if let Some(at) = x.values().iter().position(|&value| value < 0.0) {
        let (row, column, value) = (at / columns + 1, at % columns + 1, x.values()[at]);
        return Err(Error::Invalid(format!(
            "row {row}, column {column} of the matrix is {value}, but none may be negative"
        )));
    }
    let most = rows.min(columns).min(MAX_RANK);
    if !(1..=most).contains(&rank) {
        return Err(Error::Setting(format!(
            "the rank is {rank}, but for a {rows} by {columns} matrix it must be from 1 to {most}"
        )));
    }
    if !(0.0..1.0).contains(&settings.tolerance) || settings.max_sweeps == 0 {
        let cause = "the tolerance must be from 0 to below 1, and there must be at least one sweep";
        return Err(Error::Setting(cause.into()));
    }
    Ok(())
}
