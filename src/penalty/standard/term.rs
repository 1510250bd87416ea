//! The convex functions that the followers see.

use std::sync::Arc;

use faer::Mat;

use crate::linalg::blas::{add_scaled, dot};
use crate::penalty::model::Formula;
use crate::penalty::sparse::Sparse;
use crate::penalty::{Matrix, Smooth};

/// `f`, `gᵢ` or `hⱼ`.
pub(crate) enum Term<'a> {
    Polynomial(Polynomial),
    /// `½‖Ax − b‖²`. Values and gradients come from `A`, as expanding them would square its
    /// condition number.
    LeastSquares {
        a: &'a Matrix,
        b: &'a [f64],
        expanded: Polynomial,
    },
    /// Also a posynomial, in logarithms.
    Formula(Formula),
    /// `sign · (function(origin + x) − bound)`.
    Smooth {
        function: Arc<dyn Smooth>,
        sign: f64,
        bound: f64,
        origin: Vec<f64>,
    },
}

/// `constant + linearᵀx + ½ xᵀ·hessian·x`.
pub(crate) struct Polynomial {
    pub constant: f64,
    pub linear: Vec<(usize, f64)>,
    pub hessian: Option<Sparse>,
}

impl Polynomial {
    fn value(&self, x: &[f64]) -> f64 {
        let linear: f64 = self.linear.iter().map(|&(j, a)| a * x[j]).sum();
        let form = |q: &Sparse| (0..x.len()).map(|j| x[j] * q.dot(j, x)).sum::<f64>();
        self.constant + linear + 0.5 * self.hessian.as_ref().map_or(0.0, form)
    }
}

impl Term<'_> {
    /// The coefficients, if the function is a polynomial.
    pub fn polynomial(&self) -> Option<&Polynomial> {
        match self {
            Self::Polynomial(expanded) | Self::LeastSquares { expanded, .. } => Some(expanded),
            _ => None,
        }
    }

    pub fn is_constant(&self) -> bool {
        self.is_affine() && self.polynomial().is_some_and(|p| p.linear.is_empty())
    }

    pub fn is_affine(&self) -> bool {
        self.polynomial().is_some_and(|p| p.hessian.is_none())
    }

    /// The size of the terms in the value at `x` that do not shrink with `x`.
    pub fn offset(&self, x: &[f64]) -> f64 {
        match self {
            Self::Polynomial(polynomial)
            | Self::LeastSquares {
                expanded: polynomial,
                ..
            } => polynomial.constant.abs(),
            Self::Formula(formula) => formula.magnitude(x),
            Self::Smooth { bound, .. } => bound.abs(),
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        match self {
            Self::Polynomial(polynomial) => polynomial.value(x),
            Self::LeastSquares { a, b, .. } => {
                0.5 * residuals(a, b, x).map(|(_, r)| r * r).sum::<f64>()
            }
            Self::Formula(formula) => formula.value(x),
            Self::Smooth {
                function,
                sign,
                bound,
                origin,
            } => sign * (function.value(&shifted(x, origin)) - bound),
        }
    }

    /// Calls `add(j, part)` with parts that sum to the gradient's entry `j`.
    pub fn gradient(&self, x: &[f64], mut add: impl FnMut(usize, f64)) {
        match self {
            Self::Polynomial(polynomial) => {
                polynomial.linear.iter().for_each(|&(j, a)| add(j, a));
                if let Some(hessian) = &polynomial.hessian {
                    (0..x.len()).for_each(|j| add(j, hessian.dot(j, x)));
                }
            }
            Self::LeastSquares { a, b, .. } => {
                let mut gradient = vec![0.0; x.len()];
                residuals(a, b, x).for_each(|(row, r)| add_scaled(&mut gradient, r, row));
                (0..x.len()).for_each(|j| add(j, gradient[j]));
            }
            Self::Formula(formula) => formula.gradient(x, 1.0, &mut add),
            Self::Smooth {
                function,
                sign,
                origin,
                ..
            } => {
                let mut gradient = vec![0.0; x.len()];
                function.gradient(&shifted(x, origin), &mut gradient);
                (0..x.len()).for_each(|j| add(j, sign * gradient[j]));
            }
        }
    }

    /// Like [`Self::gradient`], but for the size that each entry would have if nothing in it
    /// cancelled and each variable were as large as in `magnitudes`. Errors are judged against this.
    pub fn gradient_sizes(&self, x: &[f64], magnitudes: &[f64], mut add: impl FnMut(usize, f64)) {
        match self {
            Self::Polynomial(polynomial)
            | Self::LeastSquares {
                expanded: polynomial,
                ..
            } => {
                polynomial.linear.iter().for_each(|&(j, a)| add(j, a.abs()));
                if let Some(hessian) = &polynomial.hessian {
                    for j in 0..x.len() {
                        add(
                            j,
                            hessian.row(j).map(|(k, q)| q.abs() * magnitudes[k]).sum(),
                        );
                    }
                    if let Self::LeastSquares { b, .. } = self {
                        let (squares, length) = (hessian.diagonal(), dot(b, b).sqrt());
                        (0..x.len()).for_each(|j| add(j, squares[j].sqrt() * length));
                    }
                }
            }
            Self::Formula(formula) => {
                formula.gradient(x, 1.0, &mut |j, part| add(j, part.abs()));
                formula.hessian(x, 1.0, &mut |i, j, part| add(j, part.abs() * magnitudes[i]));
            }
            Self::Smooth { .. } => {
                let hessian = self.hessian(x);
                self.gradient(x, |j, part| {
                    let row = hessian.col_as_slice(j).iter().zip(magnitudes);
                    add(j, part.abs() + row.map(|(h, r)| h.abs() * r).sum::<f64>());
                });
            }
        }
    }

    pub fn hessian(&self, x: &[f64]) -> Mat<f64> {
        let mut hessian = Mat::zeros(x.len(), x.len());
        self.add_hessian(x, 1.0, &mut hessian);
        hessian
    }

    /// Adds `weight` times the Hessian to `sum`.
    pub fn add_hessian(&self, x: &[f64], weight: f64, sum: &mut Mat<f64>) {
        let size = x.len();
        match self {
            _ if weight == 0.0 => {}
            Self::Polynomial(polynomial)
            | Self::LeastSquares {
                expanded: polynomial,
                ..
            } => {
                if let Some(hessian) = &polynomial.hessian {
                    (0..size).for_each(|j| hessian.add_to(j, weight, sum.col_as_slice_mut(j)));
                }
            }
            Self::Formula(formula) => {
                formula.hessian(x, weight, &mut |i, j, part| sum[(i, j)] += part)
            }
            Self::Smooth {
                function,
                sign,
                origin,
                ..
            } => {
                let mut hessian = vec![0.0; size * size];
                function.hessian(&shifted(x, origin), &mut hessian);
                for (j, row) in hessian.chunks_exact(size).enumerate() {
                    add_scaled(sum.col_as_slice_mut(j), sign * weight, row);
                }
            }
        }
    }
}

/// Each row of `a`, with its residual.
fn residuals<'a>(
    a: &'a Matrix,
    b: &'a [f64],
    x: &'a [f64],
) -> impl Iterator<Item = (&'a [f64], f64)> {
    let rows = a.values().chunks_exact(a.columns());
    rows.zip(b).map(|(row, b)| (row, dot(row, x) - b))
}

fn shifted(x: &[f64], origin: &[f64]) -> Vec<f64> {
    x.iter().zip(origin).map(|(x, origin)| x + origin).collect()
}
