//! The proximal term that makes a quadratic objective strictly convex.

use super::scaled::{Scaled, reciprocal_unit};
use crate::linalg::blas::largest;
use crate::penalty::Proximal;
use crate::penalty::sparse::Curvature;
use crate::penalty::standard::{FAR, Standard};

/// Without curvature of its own, the path starts about this many times farther out than the
/// constraints lie. Farther is nearer to the true path, but takes more knots.
const DISTANCE: f64 = 4.0;
/// Within a singular Hessian, the term is between these fractions of the diagonal: enough to
/// factorise well, and too little to change the path much.
const SHARE: (f64, f64) = (1e-6, 1e-3);
/// The term is never relaxed below this fraction of the diagonal, near which rounding takes over.
const LEAST_SHARE: f64 = 1e-13;
/// Nor below this fraction of its first value.
const LEAST_RELAXATION: f64 = 1e-24;
/// Against a negative eigenvalue from rounded data, the term starts at the first multiple of the
/// shift that cancels it, and ends at the second.
const SHIFTS: (f64, f64) = (2.0, 1.1);

/// The weights of the term `½ Σ weightⱼ·xⱼ²`.
pub(super) struct Ridge {
    pub weights: Vec<f64>,
    floors: Vec<f64>,
}

impl Ridge {
    /// Weights for the variables in which the objective is not strictly convex.
    pub fn new(scaled: &Scaled, standard: &Standard) -> Self {
        let diagonal = scaled.hessian.diagonal();
        let slope = typical(&scaled.linear, f64::INFINITY);
        let bounds = scaled.bounds.iter().zip(&scaled.row_rounding);
        let bounds: Vec<f64> = bounds
            .filter(|(bound, rounding)| bound.abs() > **rounding)
            .map(|pair| *pair.0)
            .collect();
        let distance = typical(&bounds, FAR).or(typical(&bounds, f64::INFINITY));
        let natural = match (slope, distance) {
            // A logarithm that starts far out would overflow when it is turned back.
            (Some(_), _) if standard.logarithmic => largest(&scaled.linear) / DISTANCE,
            (Some(slope), Some(distance)) => slope / (DISTANCE * distance),
            (Some(slope), None) if largest(&diagonal) == 0.0 => slope / DISTANCE,
            _ => SHARE.1,
        };
        let natural = reciprocal_unit(natural).recip();
        let weight_and_floor = |&own: &f64| {
            let shared = natural.clamp(SHARE.0 * own, SHARE.1 * own);
            match standard.curvature {
                _ if own == 0.0 => (natural, LEAST_RELAXATION * natural),
                Curvature::Strict => (0.0, 0.0),
                Curvature::Singular => (shared, LEAST_SHARE * own),
                Curvature::Rounded(shift) => {
                    (shared.max(SHIFTS.0 * shift * own), SHIFTS.1 * shift * own)
                }
            }
        };
        let (weights, floors) = diagonal.iter().map(weight_and_floor).unzip();
        Self { weights, floors }
    }

    /// The term in the user's units, unless it is zero.
    pub fn for_user(&self, scaled: &Scaled) -> Option<Proximal> {
        let in_units = self.weights.iter().zip(&scaled.units);
        let weights =
            in_units.map(|(weight, unit)| weight / (scaled.objective_scale * unit * unit));
        (largest(&self.weights) > 0.0).then(|| Proximal {
            weights: weights.collect(),
            centre: vec![0.0; scaled.size()],
        })
    }

    /// The least weights with which the equations can still be solved.
    pub fn floors(&self) -> &[f64] {
        &self.floors
    }

    /// Multiplies the weights by `factor`, as far as is safe. Returns whether any changed.
    pub fn relax(&mut self, factor: f64) -> bool {
        let changed = self.weights != self.floors;
        for (weight, &floor) in self.weights.iter_mut().zip(&self.floors) {
            *weight = (factor * *weight).max(floor);
        }
        changed
    }
}

/// The median of the magnitudes between zero and `limit`.
fn typical(values: &[f64], limit: f64) -> Option<f64> {
    let mut sizes: Vec<f64> = values
        .iter()
        .map(|v| v.abs())
        .filter(|&v| v > 0.0 && v < limit)
        .collect();
    let middle = sizes.len().checked_sub(1)? / 2;
    Some(*sizes.select_nth_unstable_by(middle, f64::total_cmp).1)
}
