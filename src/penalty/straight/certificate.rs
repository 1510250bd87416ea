//! Proofs that a quadratic program has no optimum.

use super::scaled::Scaled;
use crate::linalg::blas::{dot, largest};

/// Parts of a certificate below this fraction of its largest are rounding errors.
const NOISE: f64 = 1e-11;
/// What it proves must be at least this fraction of the terms that cancel in it.
const MARGIN: f64 = 1e-9;
/// A direction is flat if the Hessian takes it to this fraction of what it could.
const FLAT: f64 = 1e-13;
/// The rows of a certificate may sum to this multiple of its noise. A feasible point is then ruled
/// out up to this multiple of the size of `x`.
const SAFETY: f64 = 100.0;

impl Scaled {
    /// Whether the rows, added up with these `factors`, say `0 ≤` something negative (Farkas).
    pub fn is_contradicted_by(&self, factors: &[f64], x: &[f64]) -> bool {
        let noise = NOISE * largest(factors);
        let mut sum = vec![0.0; self.size()];
        let (mut bound, mut rounding) = (0.0, 0.0);
        for (row, &factor) in factors.iter().enumerate().filter(|(_, f)| f.abs() > noise) {
            if factor < 0.0 && !self.equalities[row] {
                return false;
            }
            self.rows.add_to(row, factor, &mut sum);
            bound += factor * self.bounds[row];
            rounding += factor.abs() * (MARGIN * self.bounds[row].abs() + self.row_rounding[row]);
        }
        let left = largest(&sum);
        left <= SAFETY * noise && -bound > rounding + SAFETY * left * largest(x)
    }

    /// Whether the objective falls without end along `ray`, which no row stops.
    pub fn falls_along(&self, ray: &[f64]) -> bool {
        let length = largest(ray);
        let is_open = |row: usize| {
            let rate = self.rows.dot(row, ray);
            (if self.equalities[row] {
                rate.abs()
            } else {
                rate
            }) <= NOISE * length
        };
        let is_flat = |j: usize| {
            let size: f64 = self.hessian.row(j).map(|entry| entry.1.abs()).sum();
            self.hessian.dot(j, ray).abs() <= FLAT * size * length
        };
        let rounding: f64 = ray
            .iter()
            .zip(&self.gradient_rounding)
            .map(|(step, error)| step.abs() * error)
            .sum();
        -dot(&self.linear, ray) > MARGIN * largest(&self.linear) * length + rounding
            && (0..self.size()).all(is_flat)
            && (0..self.bounds.len()).all(is_open)
    }
}
