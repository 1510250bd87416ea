//! Sums of products of powers.

/// A sum of terms `c · Π xᵢ^aᵢ` with `c > 0`, over positive variables.
///
/// A program that holds one is a geometric program: see [`Program`](super::Program).
///
/// ```
/// # use tvpath::penalty::Posynomial;
/// // x₀⁻³ + 3·x₀⁻¹·x₁⁻²
/// let f = Posynomial::monomial(1.0, [(0, -3.0)]).plus(3.0, [(0, -1.0), (1, -2.0)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Posynomial {
    pub(crate) terms: Vec<(f64, Vec<(usize, f64)>)>,
}

impl Posynomial {
    /// The single term `coefficient · Π xᵢ^aᵢ`, from the pairs `(i, aᵢ)`.
    pub fn monomial(coefficient: f64, powers: impl IntoIterator<Item = (usize, f64)>) -> Self {
        Self::default().plus(coefficient, powers)
    }

    /// Adds the term `coefficient · Π xᵢ^aᵢ`.
    #[must_use]
    pub fn plus(
        mut self,
        coefficient: f64,
        powers: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        self.terms.push((coefficient, powers.into_iter().collect()));
        self
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|(c, powers)| c * monomial(powers, x))
            .sum()
    }

    /// Parts that sum to the gradient.
    pub(crate) fn slope(&self, x: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.terms.iter().flat_map(move |(c, powers)| {
            let term = c * monomial(powers, x);
            powers
                .iter()
                .map(move |&(i, power)| (i, power * term / x[i]))
        })
    }
}

fn monomial(powers: &[(usize, f64)], x: &[f64]) -> f64 {
    powers.iter().map(|&(i, power)| x[i].powf(power)).product()
}
