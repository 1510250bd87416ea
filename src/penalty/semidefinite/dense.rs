//! Small helpers on vectors and symmetric matrices. Each factorisation gives `None` if it breaks down.

use faer::linalg::solvers::{Llt, Solve};
use faer::{ColMut, Mat, MatRef, Side};

pub(super) use crate::linalg::vector::{add_scaled, dot};

pub(super) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `Σ factor · vector`.
pub(super) fn combine<const N: usize>(terms: [(f64, &[f64]); N]) -> Vec<f64> {
    let mut sum = vec![0.0; terms[0].1.len()];
    terms
        .into_iter()
        .for_each(|(factor, vector)| add_scaled(&mut sum, factor, vector));
    sum
}

pub(super) fn product(matrix: MatRef<f64>, vector: &[f64]) -> Vec<f64> {
    (matrix * faer::ColRef::from_slice(vector))
        .iter()
        .copied()
        .collect()
}

/// `Q · diag(value) · Qᵀ`.
pub(super) fn with_eigenvalues(vectors: MatRef<f64>, value: impl Fn(usize) -> f64) -> Mat<f64> {
    scale_columns(vectors, value) * vectors.transpose()
}

pub(super) fn scale_columns(matrix: MatRef<f64>, factor: impl Fn(usize) -> f64) -> Mat<f64> {
    let mut scaled = matrix.to_owned();
    for (index, column) in scaled.col_iter_mut().enumerate() {
        let factor = factor(index);
        column.iter_mut().for_each(|entry| *entry *= factor);
    }
    scaled
}

/// The rising eigenvalues of a symmetric matrix.
pub(super) fn eigenvalues(matrix: MatRef<f64>) -> Option<Vec<f64>> {
    if matrix.nrows() == 1 {
        return matrix.is_all_finite().then(|| vec![matrix[(0, 0)]]);
    }
    matrix
        .is_all_finite()
        .then(|| matrix.self_adjoint_eigenvalues(Side::Lower).ok())?
}

/// The rising eigenvalues of a symmetric matrix, and its eigenvectors as columns.
pub(super) fn eigen(matrix: MatRef<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    if matrix.nrows() == 1 {
        return Some((eigenvalues(matrix)?, Mat::identity(1, 1)));
    }
    let parts = matrix
        .is_all_finite()
        .then(|| matrix.self_adjoint_eigen(Side::Lower).ok())??;
    Some((
        parts.S().column_vector().iter().copied().collect(),
        parts.U().to_owned(),
    ))
}

/// The Cholesky factor of a matrix that is positive definite but for rounding.
pub(super) struct Factor(Llt<f64>);

impl Factor {
    /// Raises the diagonal by the least fraction that lets the factorisation through.
    pub fn new(mut matrix: Mat<f64>) -> Option<Self> {
        for fraction in [1e-15, 1e-13, 1e-11, 1e-9] {
            matrix
                .diagonal_mut()
                .column_vector_mut()
                .iter_mut()
                .for_each(|entry| *entry *= 1.0 + fraction);
            if let Ok(factor) = matrix.llt(Side::Lower) {
                return Some(Self(factor));
            }
        }
        None
    }

    pub fn solve(&self, mut right_side: Vec<f64>) -> Vec<f64> {
        self.0
            .solve_in_place(ColMut::from_slice_mut(&mut right_side).as_mat_mut());
        right_side
    }
}
