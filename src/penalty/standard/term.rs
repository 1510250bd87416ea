//! The convex functions that the followers see.

use std::sync::Arc;

use faer::Mat;

use crate::linalg::blas::{add_scaled, dot};
use crate::penalty::sparse::{Sparse, merged};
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
    /// `ln Σ exp(termₖ)` with affine terms: a posynomial, in logarithms.
    LogSum(Vec<Polynomial>),
    /// `sign · (function − bound)`.
    Smooth {
        function: Arc<dyn Smooth>,
        sign: f64,
        bound: f64,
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

    /// The size of the constant that the rest of the function cancels where its value is zero.
    pub fn offset(&self) -> f64 {
        match self {
            Self::Polynomial(polynomial) => polynomial.constant.abs(),
            Self::Smooth { bound, .. } => bound.abs(),
            Self::LeastSquares { .. } | Self::LogSum(_) => 1.0,
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        match self {
            Self::Polynomial(polynomial) => polynomial.value(x),
            Self::LeastSquares { a, b, .. } => {
                0.5 * residuals(a, b, x).map(|(_, r)| r * r).sum::<f64>()
            }
            Self::LogSum(terms) => shares(terms, x).0,
            Self::Smooth {
                function,
                sign,
                bound,
            } => sign * (function.value(x) - bound),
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
            Self::LogSum(terms) => {
                for (term, share) in terms.iter().zip(shares(terms, x).1) {
                    term.linear.iter().for_each(|&(j, a)| add(j, share * a));
                }
            }
            Self::Smooth { function, sign, .. } => {
                let mut gradient = vec![0.0; x.len()];
                function.gradient(x, &mut gradient);
                (0..x.len()).for_each(|j| add(j, sign * gradient[j]));
            }
        }
    }

    /// Like [`Self::gradient`], but for the size that each entry would have if nothing in it
    /// cancelled and each variable were as large as its `reach`. Errors are judged against this.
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
            Self::LogSum(_) => self.gradient(x, |j, part| add(j, part.abs())),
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
            Self::LogSum(terms) => add_covariance(terms, x, weight, sum),
            Self::Smooth { function, sign, .. } => {
                let mut hessian = vec![0.0; size * size];
                function.hessian(x, &mut hessian);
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

/// `ln Σ exp(termₖ)` without overflow, and each term's share of the sum.
fn shares(terms: &[Polynomial], x: &[f64]) -> (f64, Vec<f64>) {
    let mut shares: Vec<f64> = terms.iter().map(|term| term.value(x)).collect();
    let top = shares.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    shares
        .iter_mut()
        .for_each(|share| *share = (*share - top).exp());
    let sum: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= sum);
    (top + sum.ln(), shares)
}

/// The Hessian of a log-sum is the covariance of its terms' gradients, weighted by their shares.
fn add_covariance(terms: &[Polynomial], x: &[f64], weight: f64, sum: &mut Mat<f64>) {
    let mut mean = Vec::new();
    for (term, share) in terms.iter().zip(shares(terms, x).1) {
        for &(j, a) in &term.linear {
            mean.push((j, share * a));
            for &(i, b) in &term.linear {
                sum[(i, j)] += weight * share * a * b;
            }
        }
    }
    let mean = merged(mean);
    for &(j, a) in &mean {
        for &(i, b) in &mean {
            sum[(i, j)] -= weight * a * b;
        }
    }
}
