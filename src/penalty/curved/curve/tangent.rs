//! The tangent at a point of the path, and the slack that each row has there.

use faer::Col;

use super::{Curve, Linearized, Phase};
use crate::linalg::blas::largest;
use crate::penalty::curved::forms::Singular;
use crate::penalty::curved::point::{PathPoint, Slack};
use crate::penalty::side::Side;

/// Rounding errors, as fractions of the terms that cancel in values and in their rates.
const VALUE_NOISE: f64 = 2e-13;
const RATE_NOISE: f64 = 1e-10;
/// A tangent `dx` is only rounding if `H·dx` is below this fraction of the other terms of its equation.
const NEGLIGIBLE_STEP: f64 = 1e-13;

impl Curve<'_> {
    /// The rounding error in a row's value, and the size of its gradient.
    pub(super) fn noise(&self, row: usize, x: &[f64]) -> (f64, f64) {
        let (term, units) = (&self.standard.rows[row].term, &self.start.units);
        let mut gradient = vec![0.0; x.len()];
        term.gradient(x, |j, part| gradient[j] += part * units[j]);
        let slope: f64 = gradient.iter().map(|entry| entry.abs()).sum();
        let unresolved: f64 = (0..x.len())
            .map(|j| gradient[j].abs() * self.start.resolution[j] / units[j])
            .sum();
        let magnitudes: Vec<f64> = x.iter().map(|value| value.abs()).collect();
        let mut cancelled = term.offset(x);
        term.gradient_sizes(x, &magnitudes, |j, size| cancelled += size * magnitudes[j]);
        (
            VALUE_NOISE * slope * self.length(x) + 8.0 * f64::EPSILON * cancelled + unresolved,
            slope,
        )
    }

    /// Finds the tangent and the slacks at `x`, from the equations at the nearly equal point `near`.
    /// Rates are taken there, so that those of redundant rows cancel exactly.
    pub(super) fn tangent(
        &self,
        time: f64,
        near: &[f64],
        x: Vec<f64>,
        multipliers: Vec<f64>,
        equations: &Linearized,
        tight: &[usize],
    ) -> Result<PathPoint, Singular> {
        let (rows, time_derivative) = (&self.standard.rows, &equations.time_derivative);
        let (dx, changes) = equations
            .form
            .solve(time_derivative.clone(), Col::zeros(tight.len()));
        let push = (0..x.len())
            .map(|j| (equations.diagonal[j] * dx[j]).abs())
            .fold(0.0, f64::max);
        let noises: Vec<(f64, f64)> = (0..rows.len()).map(|row| self.noise(row, near)).collect();
        let mut rates: Vec<f64> = (0..rows.len()).map(|row| self.slope(row)).collect();
        (0..tight.len()).for_each(|k| rates[tight[k]] = changes[k]);
        let pulls = rates
            .iter()
            .zip(&noises)
            .map(|(rate, noise)| rate.abs() * noise.1);
        let pull = pulls.fold(time_derivative.norm_max(), f64::max);
        let moves = f64::from(push > NEGLIGIBLE_STEP * pull);
        let velocity: Vec<f64> = (0..x.len())
            .map(|j| moves * dx[j] * self.start.units[j])
            .collect();
        let speed = self.start.length(&velocity);

        let values: Vec<f64> = rows.iter().map(|row| row.term.value(&x)).collect();
        let slacks_of = |row: usize| {
            let (equality, (noise, slope)) = (rows[row].equality, noises[row]);
            if self.sides[row] == Side::Tight {
                let noises = (
                    VALUE_NOISE * equations.gradient_scale / slope,
                    RATE_NOISE * pull / slope,
                );
                let slack = |limit: f64, sign: f64| {
                    Slack::new(
                        sign * (limit * time - multipliers[row]),
                        sign * (rates[row] - limit),
                        noises,
                    )
                };
                return match (self.phase, equality) {
                    (Phase::Raise, true) => [slack(-1.0, -1.0), slack(1.0, 1.0)],
                    (Phase::Raise, false) => [slack(0.0, -1.0), slack(1.0, 1.0)],
                    (Phase::Relax, true) => [Slack::OPEN; 2],
                    (Phase::Relax, false) => [slack(0.0, -1.0), Slack::OPEN],
                };
            }
            let mut rate = 0.0;
            rows[row]
                .term
                .gradient(near, |j, part| rate += part * velocity[j]);
            let noises = (noise, RATE_NOISE * slope * speed);
            let slack = |sign: f64| Slack::new(-sign * values[row], sign * rate, noises);
            match (self.phase, self.sides[row]) {
                // A redundant row that still has a multiplier must not move either way.
                (Phase::Relax, _) if equality || multipliers[row] != 0.0 => {
                    [slack(-1.0), slack(1.0)]
                }
                (Phase::Raise, Side::Above) => [slack(-1.0), Slack::OPEN],
                _ => [Slack::OPEN, slack(1.0)],
            }
        };
        let slacks = (0..rows.len()).map(slacks_of).collect();
        if !(largest(&values) + largest(&velocity) + largest(&rates)).is_finite() {
            return Err(Singular::Flat);
        }
        let gradient_scale = equations.gradient_scale;
        Ok(PathPoint {
            time,
            x,
            multipliers,
            velocity,
            rates,
            values,
            slacks,
            gradient_scale,
        })
    }
}
