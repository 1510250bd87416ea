//! Sparse polynomials of degree two at most.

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
}

impl Quadratic {
    /// `Σ aᵢxᵢ + constant`, from the pairs `(i, aᵢ)`.
    pub fn affine(terms: impl IntoIterator<Item = (usize, f64)>, constant: f64) -> Self {
        Self {
            constant,
            linear: terms.into_iter().filter(|term| term.1 != 0.0).collect(),
            products: Vec::new(),
        }
    }

    /// `aᵀx`, from all the coefficients `a`.
    pub fn linear(coefficients: &[f64]) -> Self {
        Self::affine(coefficients.iter().copied().enumerate(), 0.0)
    }

    /// `½‖x − point‖²`. As an objective, it projects `point` onto the feasible set.
    pub fn distance(point: &[f64]) -> Self {
        let constant = point.iter().map(|p| 0.5 * p * p).sum();
        let affine = Self::affine(point.iter().map(|p| -p).enumerate(), constant);
        (0..point.len()).fold(affine, |sum, i| sum.product(i, i, 0.5))
    }

    /// Adds the term `coefficient · xᵢ · xⱼ`.
    #[must_use]
    pub fn product(mut self, i: usize, j: usize, coefficient: f64) -> Self {
        if coefficient != 0.0 {
            self.products.push((i, j, coefficient));
        }
        self
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        let linear: f64 = self.linear.iter().map(|&(i, a)| a * x[i]).sum();
        let products: f64 = self.products.iter().map(|&(i, j, q)| q * x[i] * x[j]).sum();
        self.constant + linear + products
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
