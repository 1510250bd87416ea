//! Sparse polynomials of degree two at most.

use super::Formula;
use crate::linalg::double::Double;
use crate::penalty::sparse::merged;

/// A sparse polynomial of degree two at most, built term by term. Like terms add up.
///
/// ```
/// # use tvpath::penalty::Quadratic;
/// // x₀² − x₀x₁ + 3x₁ + 1
/// let f = Quadratic::affine([(1, 3.0)], 1.0).product(0, 0, 1.0).product(0, 1, -1.0);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quadratic {
    pub(crate) constant: f64,
    pub(crate) linear: Vec<(usize, f64)>,
    pub(crate) products: Vec<(usize, usize, f64)>,
    /// The form that the coefficients were multiplied out from. Far from the origin they cancel, and
    /// this does not.
    pub(crate) written: Option<Box<Formula>>,
}

impl Quadratic {
    /// `Σ aᵢxᵢ + constant`, from the pairs `(i, aᵢ)`.
    pub fn affine(terms: impl IntoIterator<Item = (usize, f64)>, constant: f64) -> Self {
        Self {
            constant,
            linear: terms.into_iter().filter(|term| term.1 != 0.0).collect(),
            ..Self::default()
        }
    }

    /// `aᵀx`, from all the coefficients `a`.
    pub fn linear(coefficients: &[f64]) -> Self {
        Self::affine(coefficients.iter().copied().enumerate(), 0.0)
    }

    /// `½‖x − point‖²`. As an objective, it projects `point` onto the feasible set.
    pub fn distance(point: &[f64]) -> Self {
        let square = |(j, p): (usize, &f64)| (0.5, Formula::affine(vec![(j, 1.0)], -p).power(2.0));
        Self::multiplied_out(
            Formula::sum(point.iter().enumerate().map(square)),
            point.len(),
        )
    }

    /// A formula of degree two at most, in `size` variables.
    pub(crate) fn multiplied_out(formula: Formula, size: usize) -> Self {
        let (origin, mut products) = (vec![0.0; size], Vec::new());
        formula.hessian(&origin, 0.5, &mut |i, j, part| products.push((i, j, part)));
        Self {
            constant: formula.value(&origin),
            linear: formula.slope(&origin),
            products,
            written: Some(Box::new(formula)),
        }
    }

    /// Adds the term `coefficient · xᵢ · xⱼ`.
    #[must_use]
    pub fn product(mut self, i: usize, j: usize, coefficient: f64) -> Self {
        if coefficient != 0.0 {
            self.products.push((i, j, coefficient));
            if let Some(written) = &mut self.written {
                let factors = [i, j].map(|j| Formula::affine(vec![(j, 1.0)], 0.0));
                written.add(coefficient, Formula::product(factors));
            }
        }
        self
    }

    pub(crate) fn value(&self, x: &[f64]) -> Double {
        if let Some(written) = &self.written {
            return written.precise_value(x);
        }
        let linear = self.linear.iter().map(|&(i, a)| Double::from(a) * x[i]);
        let products = self
            .products
            .iter()
            .map(|&(i, j, q)| Double::from(q) * x[i] * x[j]);
        linear.chain(products).sum::<Double>() + self.constant
    }

    /// The gradient as a sparse vector.
    pub(crate) fn slope(&self, x: &[f64]) -> Vec<(usize, f64)> {
        if let Some(written) = &self.written {
            return written.slope(x);
        }
        let products = self
            .products
            .iter()
            .flat_map(|&(i, j, q)| [(i, q * x[j]), (j, q * x[i])]);
        let products = products.filter(|part| part.1 != 0.0);
        merged(products.chain(self.linear.iter().copied()).collect())
    }
}

/// Whether two entries of a symmetric matrix agree but for rounding, given the diagonal entries of
/// their rows.
pub(crate) fn are_mirror_images(entry: f64, mirror: f64, diagonal: [f64; 2]) -> bool {
    /// A product such as `BᵀB`, in single precision or printed with seven digits, is off by less.
    const ROUNDING: f64 = 1e-6;
    let size = entry
        .abs()
        .max(diagonal[0].abs().sqrt() * diagonal[1].abs().sqrt());
    (entry - mirror).abs() <= ROUNDING * size
}
