//! Nonnegative least squares.

use std::time::Instant;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, ColRef, Mat, Par};

use super::error::ensure_memory;
use super::sparse::Sparse;
use super::standard::{Polynomial, Standard, Term};
use super::{Error, Matrix, Program, Result, Settings, Solution, solve};
use crate::linalg::blas::{dot, largest};

/// `AᵀA` is dense, and is factorised many times. Past this size a path would take many minutes.
const MAX_COLUMNS: usize = 4000;
/// For each entry of `AᵀA`: its copies, scaled and laid out for products, and its factors.
const BYTES_PER_PRODUCT: u64 = 100;
/// Larger numbers could overflow when they are squared.
const MAX_MAGNITUDE: f64 = 1e100;

/// Minimises `½‖Ax − b‖²` subject to `x ≥ 0`, along the path from the least-squares fit.
///
/// The variables are called `x1`, `x2` and so on, and their constraints `x1.lower`, `x2.lower`.
///
/// ```
/// use tvpath::penalty::{Matrix, Settings, nnls};
///
/// let a = Matrix::new(2, 2, vec![1.0, 1.0, 0.0, 1.0])?;
/// let fit = nnls(&a, &[2.0, 3.0], &Settings::default())?;
/// assert_eq!((fit.x, fit.objective), (vec![0.0, 2.5], 0.25));
/// # Ok::<(), tvpath::penalty::Error>(())
/// ```
///
/// # Errors
///
/// If `b` has not one finite entry for each row of `a`, if `a` has more than 4,000 columns, or as
/// [`solve`](fn@super::solve) fails.
pub fn nnls(a: &Matrix, b: &[f64], settings: &Settings) -> Result<Solution> {
    let started = Instant::now();
    validate(a, b)?;
    ensure_memory(a.columns().pow(2), BYTES_PER_PRODUCT)?;
    let mut program = Program::new((1..=a.columns()).map(|j| format!("x{j}")));
    for j in 0..a.columns() {
        program.bound(j, 0.0, f64::INFINITY);
    }
    let mut standard = Standard::new(&program)?;
    standard.set_objective(Term::LeastSquares {
        a,
        b,
        expanded: expand(a, b),
    })?;
    solve::follow(standard, settings, started)
}

fn validate(a: &Matrix, b: &[f64]) -> Result<()> {
    let (rows, columns) = (a.rows(), a.columns());
    if b.len() != rows {
        let cause = format!("A has {rows} rows, but b has {} entries", b.len());
        return Err(Error::Invalid(cause));
    }
    if columns > MAX_COLUMNS {
        let cause = format!("A has {columns} columns, and the limit is {MAX_COLUMNS}");
        return Err(Error::TooLarge(cause));
    }
    for (name, size) in [("A", largest(a.values())), ("b", largest(b))] {
        if size.is_nan() || size > MAX_MAGNITUDE {
            let cause =
                format!("{name} holds {size:e}, but numbers must lie within ±{MAX_MAGNITUDE:e}");
            return Err(Error::Invalid(cause));
        }
    }
    Ok(())
}

fn expand(a: &Matrix, b: &[f64]) -> Polynomial {
    let (size, a) = (a.columns(), a.view());
    let mut gram = Mat::zeros(size, size);
    let (half, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(
        &mut gram,
        half,
        Accum::Replace,
        a.transpose(),
        whole,
        a,
        whole,
        1.0,
        Par::Seq,
    );
    let mut hessian = Sparse::with_capacity(size, size * size);
    for i in 0..size {
        let row = (0..size).map(|j| (j, gram[(i.max(j), i.min(j))]));
        hessian.push(row.filter(|entry| entry.1 != 0.0));
    }
    let correlations = a.transpose() * ColRef::from_slice(b);
    Polynomial {
        constant: 0.5 * dot(b, b),
        linear: correlations
            .iter()
            .map(|value| -value)
            .enumerate()
            .collect(),
        hessian: Some(hessian),
    }
}
