//! Proofs of convexity by the rules of composition, as in disciplined convex programming.

use super::Operation::{Affine, Exp, Log, LogSumExp, Power, Product, Sum};
use super::{Formula, is_even, is_natural};
use crate::penalty::sparse::{Curvature, Sparse};

/// Coefficients that agree to this fraction are equal but for rounding.
const ROUNDING: f64 = 1e-12;

impl Formula {
    /// The term that keeps the rules from proving `sign` times this formula convex, if there is
    /// one. `variables` are the names of all that it may hold.
    pub fn unproven_term(&self, sign: f64, variables: &[String]) -> Option<&Self> {
        let (quadratic, others): (Vec<_>, Vec<_>) = self
            .terms(sign)
            .into_iter()
            .partition(|(_, term)| term.degree() <= 2.0);
        let is_unproven =
            |&&(weight, term): &&(f64, &Self)| !term.follows_a_rule(weight, variables);
        if let Some((_, term)) = others.iter().find(is_unproven) {
            return Some(term);
        }
        // Quadratic terms may be convex together, though some are not alone.
        quadratic
            .iter()
            .find(is_unproven)
            .map(|&(_, term)| term)
            .filter(|_| {
                let (origin, mut products) = (vec![0.0; variables.len()], Vec::new());
                for (weight, term) in &quadratic {
                    term.hessian(&origin, *weight, &mut |i, j, part| {
                        products.push((i, j, part))
                    });
                }
                let hessian = Sparse::hessian(variables.len(), products.into_iter());
                !matches!(
                    Curvature::of(&hessian, variables),
                    Ok(Curvature::Strict | Curvature::Singular)
                )
            })
    }

    /// The terms of `weight` times this formula, with nested sums opened.
    fn terms(&self, weight: f64) -> Vec<(f64, &Self)> {
        match &self.operation {
            _ if weight == 0.0 => Vec::new(),
            Sum(terms) => terms
                .iter()
                .flat_map(|(own, term)| term.terms(weight * own))
                .collect(),
            _ => vec![(weight, self)],
        }
    }

    fn follows_a_rule(&self, weight: f64, variables: &[String]) -> bool {
        let is_convex = |inner: &Self| inner.unproven_term(1.0, variables).is_none();
        let is_concave = |inner: &Self| inner.unproven_term(-1.0, variables).is_none();
        match &self.operation {
            Affine(..) => true,
            Sum(_) => self.unproven_term(weight, variables).is_none(),
            Exp(_) | LogSumExp(_) => weight > 0.0 && self.operands().all(is_convex),
            Log(argument) => weight < 0.0 && is_concave(argument),
            Power(base, exponent) if weight < 0.0 => {
                (0.0..1.0).contains(exponent) && is_concave(base)
            }
            Power(base, exponent) => match *exponent {
                ..0.0 => {
                    is_concave(base) || matches!(&base.operation, Exp(inner) if is_concave(inner))
                }
                ..0.5 => false,
                ..1.0 => base.is_positive() && base.is_sum_of_squares(),
                p if base.degree() <= 1.0 => is_even(p) || !is_natural(p),
                p => {
                    (base.is_positive() || (is_natural(p) && base.is_nonnegative()))
                        && is_convex(base)
                }
            },
            Product(factors) => match &factors[..] {
                [a, b] => [(a, b), (b, a)].into_iter().any(|(a, b)| {
                    a.is_entropy_with(b, weight, variables)
                        || a.is_square_over(b, weight, variables)
                }),
                _ => false,
            },
        }
    }

    /// Under a root, such a sum is a Euclidean norm. A constant in it keeps that smooth.
    fn is_sum_of_squares(&self) -> bool {
        self.terms(1.0)
            .into_iter()
            .all(|(_, term)| match &term.operation {
                Power(base, 2.0) => base.degree() <= 1.0,
                _ => term.as_constant().is_some(),
            })
    }

    /// Whether `weight · self · other` is `u · (a·ln u − Σ bₖ·ln wₖ + c)` with affine `u`, concave
    /// `wₖ`, `bₖ ≥ 0` and `Σ bₖ ≤ a`: a sum of entropy and relative entropies.
    fn is_entropy_with(&self, other: &Self, weight: f64, variables: &[String]) -> bool {
        let terms = other.terms(weight);
        let ratio_to = |term: &Self| match &term.operation {
            Log(argument) => self.ratio_to(argument, variables.len()),
            _ => None,
        };
        let Some(sign) = terms
            .iter()
            .find_map(|(_, term)| ratio_to(term))
            .map(f64::signum)
        else {
            return false;
        };
        let (mut own, mut others) = (0.0, 0.0);
        for (weight, term) in terms {
            match &term.operation {
                _ if term.as_constant().is_some() => {}
                _ if ratio_to(term).is_some() => own += sign * weight,
                Log(_) if term.follows_a_rule(sign * weight, variables) => others -= sign * weight,
                _ => return false,
            }
        }
        others <= own * (1.0 + ROUNDING)
    }

    /// Whether `weight · self · other` is a positive multiple of `u²/w` with affine `u` and concave `w`.
    fn is_square_over(&self, other: &Self, weight: f64, variables: &[String]) -> bool {
        let is_square = |&(weight, term): &(f64, &Self)| {
            weight > 0.0 && matches!(&term.operation, Power(base, 2.0) if base.degree() <= 1.0)
        };
        matches!(other.operation, Power(_, -1.0))
            && other
                .operands()
                .all(|divisor| divisor.unproven_term(-1.0, variables).is_none())
            && self.terms(weight).iter().all(is_square)
    }

    /// The number that this is of `other`, if both are affine and there is one.
    fn ratio_to(&self, other: &Self, size: usize) -> Option<f64> {
        if self.degree() > 1.0 || other.degree() > 1.0 {
            return None;
        }
        let origin = vec![0.0; size];
        let [ours, theirs] = [self, other]
            .map(|each| [each.slope(&origin), vec![(size, each.value(&origin))]].concat());
        let ratio = ours[0].1 / theirs[0].1;
        let fits = |(a, b): (&(usize, f64), &(usize, f64))| {
            a.0 == b.0 && (a.1 - ratio * b.1).abs() <= ROUNDING * a.1.abs()
        };
        (ours.len() == theirs.len() && ours.iter().zip(&theirs).all(fits)).then_some(ratio)
    }
}
