//! The value of a formula, and its first two derivatives by the chain rule.

use super::Operation::{Affine, Exp, Log, LogSumExp, Power, Product, Sum};
use super::{Formula, is_natural};
use crate::linalg::double::Double;
use crate::penalty::sparse::merged;

type Slope = Vec<(usize, f64)>;

impl Formula {
    /// The value at `x`, which is not finite outside the domain.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.precise_value(x).rounded()
    }

    /// Sums, products and squares keep twice the precision.
    pub fn precise_value(&self, x: &[f64]) -> Double {
        match &self.operation {
            Affine(terms, constant) => {
                terms
                    .iter()
                    .map(|&(j, a)| Double::from(a) * x[j])
                    .sum::<Double>()
                    + *constant
            }
            Sum(terms) => terms
                .iter()
                .map(|(weight, term)| term.precise_value(x) * *weight)
                .sum(),
            Product(factors) => factors.iter().fold(1.0.into(), |product, factor| {
                product * factor.precise_value(x)
            }),
            Power(base, 2.0) => {
                let base = base.precise_value(x);
                base * base
            }
            Power(inner, _) | Exp(inner) | Log(inner) => self.outer(inner.value(x))[0].into(),
            LogSumExp(terms) => softmax(terms, x).0.into(),
        }
    }

    /// The size of the constants and other terms that are summed in the value. Its rounding error
    /// is a small multiple of this, and of the variables' share.
    pub fn magnitude(&self, x: &[f64]) -> f64 {
        match &self.operation {
            Affine(_, constant) => constant.abs(),
            Sum(terms) => terms
                .iter()
                .map(|(weight, term)| weight.abs() * term.magnitude(x))
                .sum(),
            Log(_) | LogSumExp(_) => 1.0 + self.value(x).abs(),
            _ => self.value(x).abs(),
        }
    }

    /// Calls `add(j, part)` with parts that sum to entry `j` of `weight` times the gradient.
    pub fn gradient(&self, x: &[f64], weight: f64, add: &mut dyn FnMut(usize, f64)) {
        if let Affine(terms, _) = &self.operation {
            return terms.iter().for_each(|&(j, a)| add(j, weight * a));
        }
        for (operand, partial) in self.operands().zip(self.partials(x)) {
            operand.gradient(x, weight * partial, add);
        }
    }

    /// The gradient as a sparse vector.
    pub fn slope(&self, x: &[f64]) -> Slope {
        let mut parts = Vec::new();
        self.gradient(x, 1.0, &mut |j, part| parts.push((j, part)));
        merged(parts)
    }

    /// Calls `add(i, j, part)` with parts that sum to each entry of `weight` times the Hessian.
    pub fn hessian(&self, x: &[f64], weight: f64, add: &mut dyn FnMut(usize, usize, f64)) {
        let mut add_outer = |factor: f64, left: &Slope, right: &Slope| {
            for &(j, b) in right {
                left.iter()
                    .for_each(|&(i, a)| add(i, j, weight * factor * a * b));
            }
        };
        match &self.operation {
            Affine(..) => return,
            Sum(_) => {}
            Product(factors) => {
                let slopes: Vec<_> = factors.iter().map(|factor| factor.slope(x)).collect();
                for (k, left) in slopes.iter().enumerate() {
                    for (l, right) in slopes.iter().enumerate().filter(|&(l, _)| l != k) {
                        add_outer(product_without(factors, [k, l], x), left, right);
                    }
                }
            }
            Power(inner, _) | Exp(inner) | Log(inner) => {
                let slope = inner.slope(x);
                add_outer(self.outer(inner.value(x))[2], &slope, &slope);
            }
            LogSumExp(terms) => {
                // The covariance of the slopes, measured from that of the largest term so that it
                // does not cancel where that term has nearly all the weight.
                let (_, shares, top) = softmax(terms, x);
                let (reference, mut mean) = (terms[top].slope(x), Vec::new());
                for (term, share) in terms.iter().zip(shares) {
                    let mut difference = term.slope(x);
                    difference.extend(reference.iter().map(|&(j, a)| (j, -a)));
                    let difference = merged(difference);
                    add_outer(share, &difference, &difference);
                    mean.extend(difference.iter().map(|&(j, a)| (j, share * a)));
                }
                let mean = merged(mean);
                add_outer(-1.0, &mean, &mean);
            }
        }
        for (operand, partial) in self.operands().zip(self.partials(x)) {
            operand.hessian(x, weight * partial, add);
        }
    }

    /// The derivative with each operand.
    fn partials(&self, x: &[f64]) -> Vec<f64> {
        match &self.operation {
            Affine(..) => Vec::new(),
            Sum(terms) => terms.iter().map(|term| term.0).collect(),
            Product(factors) => (0..factors.len())
                .map(|k| product_without(factors, [k; 2], x))
                .collect(),
            Power(inner, _) | Exp(inner) | Log(inner) => vec![self.outer(inner.value(x))[1]],
            LogSumExp(terms) => softmax(terms, x).1,
        }
    }

    /// A power, an exponential or a logarithm at `u`, and its first two derivatives.
    fn outer(&self, u: f64) -> [f64; 3] {
        match self.operation {
            Exp(_) => [u.exp(); 3],
            Log(_) if u > 0.0 => [u.ln(), u.recip(), -u.powi(-2)],
            Power(_, p) if u > 0.0 || is_natural(p) => [
                u.powf(p),
                p * u.powf(p - 1.0),
                p * (p - 1.0) * u.powf(p - 2.0),
            ],
            _ => [f64::NAN; 3],
        }
    }
}

fn product_without(factors: &[Formula], left_out: [usize; 2], x: &[f64]) -> f64 {
    let kept = (0..factors.len()).filter(|k| !left_out.contains(k));
    kept.map(|k| factors[k].value(x)).product()
}

/// `ln Σ exp(termₖ)` without overflow, each term's share of the sum, and which is the largest.
fn softmax(terms: &[Formula], x: &[f64]) -> (f64, Vec<f64>, usize) {
    let values: Vec<f64> = terms.iter().map(|term| term.value(x)).collect();
    let top = (0..values.len())
        .max_by(|&a, &b| values[a].total_cmp(&values[b]))
        .unwrap_or(0);
    let ratio = |k: usize| (values[k] - values[top]).exp();
    let others: f64 = (0..values.len()).filter(|&k| k != top).map(ratio).sum();
    let shares = (0..values.len()).map(|k| ratio(k) / (1.0 + others));
    (values[top] + others.ln_1p(), shares.collect(), top)
}
