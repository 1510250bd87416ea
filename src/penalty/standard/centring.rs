//! Where to put the origin.
//!
//! Every tolerance of the followers is relative to the size of the variables. That is too coarse
//! for a program that lies far from the origin, or whose units change on the way. It is
//! followed again about the end that was found.

use super::{Standard, Term};
use crate::linalg::blas::{largest, largest_product};

/// Rounding the user's data moves a function as a change of this fraction in each variable would.
pub(super) const RESOLUTION: f64 = 8.0 * f64::EPSILON;
/// A constraint's value, or a gradient, that is below these fractions of its terms but above their
/// rounding has too few digits for the tolerances: of the straight follower, and of the curved one.
const SMALL_VALUE: (f64, f64) = (1e-7, 1e-4);
const SMALL_GRADIENT: f64 = 1e-4;
/// A solve leaves these fractions of their terms in a value, and in a gradient, that is zero.
const SOLVE_NOISE: f64 = 1e-14;
const STATIONARY: f64 = 1e-13;
/// A curved constraint's value loses twice the digits that its gradient does.
const SMALL_CURVED_GRADIENT: f64 = 1e-2;

/// The share of its terms that an optimum's gap may have.
const GAP: f64 = 1e-9;

impl Standard<'_> {
    /// Whether another origin can be chosen. Logarithms are never far from theirs, and the
    /// constraints of least squares pass through it.
    pub fn can_move(&self) -> bool {
        !self.logarithmic && !matches!(self.objective, Term::LeastSquares { .. })
    }

    /// Whether so much cancels at `x` that it would be a markedly better origin.
    pub fn is_off_centre(&self, x: &[f64], sizes: &[f64]) -> bool {
        let magnitudes: Vec<f64> = x.iter().map(|x| x.abs()).collect();
        let small_value = if self.is_quadratic() {
            SMALL_VALUE.0
        } else {
            SMALL_VALUE.1
        };
        let (resolution, mut gradient) = (&self.resolution, vec![0.0; x.len()]);
        let cancels = |term: &Term| {
            let (mut slope, mut terms, mut rounding) = (0.0, 0.0, 0.0);
            term.gradient(x, |j, part| gradient[j] += part);
            term.gradient_sizes(x, &magnitudes, |j, size| {
                slope += std::mem::take(&mut gradient[j]).abs() * magnitudes[j];
                terms += size * magnitudes[j];
                rounding += size * resolution[j];
            });
            let (value, cancelled) = (term.value(x).abs(), terms + term.offset(x));
            let is_resolved = value > SOLVE_NOISE * cancelled + rounding;
            value < small_value * cancelled
                && (is_resolved || slope < SMALL_CURVED_GRADIENT * terms)
        };
        self.rows.iter().map(|row| &row.term).any(cancels)
            || self.gradient_cancels(x, &magnitudes, sizes)
    }

    /// Whether the objective's gradient is small beside its terms, but more than their rounding.
    fn gradient_cancels(&self, x: &[f64], magnitudes: &[f64], sizes: &[f64]) -> bool {
        let mut gradient = vec![0.0; x.len()];
        self.objective.gradient(x, |j, part| gradient[j] += part);
        let terms = |magnitudes: &[f64]| {
            let mut terms = vec![0.0; x.len()];
            self.objective
                .gradient_sizes(x, magnitudes, |j, size| terms[j] += size);
            terms
        };
        // A variable near zero has inherited the rounding errors of the largest.
        let is_resolved = || {
            let relative = |j: usize| (x[j].abs() + self.origin[j].abs()) / sizes[j];
            let length = (0..x.len()).map(relative).fold(0.0, f64::max);
            let noise = terms(&Vec::from_iter(sizes.iter().map(|size| length * size)));
            gradient
                .iter()
                .zip(noise)
                .any(|(entry, size)| entry.abs() > RESOLUTION * size)
        };
        let own = terms(magnitudes);
        // The second share does not depend on the units, and the first also sees variables at zero.
        let share = largest(&gradient) / largest(&own);
        let weighted_share = largest_product(&gradient, x) / largest_product(&own, x);
        (share < SMALL_GRADIENT || (STATIONARY..SMALL_GRADIENT).contains(&weighted_share))
            && is_resolved()
    }

    /// Whether the Lagrangian's slope, over the length of `x` itself, is more than rounding beside
    /// its terms. Unlike the check, this needs no guess at the variables' units.
    pub fn leaves_a_gap(&self, x: &[f64], multipliers: &[f64], sizes: &[f64]) -> bool {
        let resolution = &self.resolution;
        let magnitudes: Vec<f64> = x
            .iter()
            .zip(resolution)
            .map(|(x, resolution)| x.abs() + resolution / GAP)
            .collect();
        let (mut slopes, mut terms) = (vec![0.0; x.len()], 0.0);
        for (row, term) in self.terms() {
            let weight = row.map_or(1.0, |row| multipliers[row]);
            if weight != 0.0 {
                term.gradient(x, |j, part| slopes[j] += weight * part);
                term.gradient_sizes(x, &magnitudes, |j, size| {
                    terms += weight.abs() * size * x[j].abs()
                });
            }
        }
        (0..x.len()).any(|j| x[j].abs() > GAP * sizes[j] && (slopes[j] * x[j]).abs() > GAP * terms)
    }
}
