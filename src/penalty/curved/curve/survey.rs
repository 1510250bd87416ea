//! The tangent at a point of the path, and the room that each row has there.

use faer::Col;

use super::{Curve, Linearized, Stage};
use crate::linalg::sweep::largest;
use crate::penalty::curved::forms::Singular;
use crate::penalty::curved::station::{Room, Station};
use crate::penalty::side::Side;

/// Rounding errors, as fractions of the terms that cancel in values and in their rates.
const VALUE_NOISE: f64 = 2e-13;
const RATE_NOISE: f64 = 1e-10;
/// A motion that takes less than this fraction of the forces at work is only their rounding.
const STILL: f64 = 1e-13;

impl Curve<'_> {
    /// The rounding error in a row's value, and the size of its gradient.
    pub(super) fn noise(&self, row: usize, x: &[f64]) -> (f64, f64) {
        let (term, units) = (&self.standard.rows[row].term, &self.start.units);
        let mut gradient = vec![0.0; x.len()];
        term.gradient(x, |j, part| gradient[j] += part * units[j]);
        let slope: f64 = gradient.iter().map(|entry| entry.abs()).sum();
        let reach: Vec<f64> = x.iter().map(|value| value.abs()).collect();
        let mut cancelled = term.offset();
        term.gradient_sizes(x, &reach, |j, size| cancelled += size * reach[j]);
        (
            VALUE_NOISE * slope * self.length(x) + 8.0 * f64::EPSILON * cancelled,
            slope,
        )
    }

    /// Finds the tangent and the rooms at `x`, from the equations at the nearly equal point `near`.
    /// Rates are taken there, so that those of redundant rows cancel exactly.
    pub(super) fn survey(
        &self,
        time: f64,
        near: &[f64],
        x: Vec<f64>,
        multipliers: Vec<f64>,
        equations: &Linearized,
        tight: &[usize],
    ) -> Result<Station, Singular> {
        let (rows, drive) = (&self.standard.rows, &equations.drive);
        let (dx, changes) = equations.form.solve(drive.clone(), Col::zeros(tight.len()));
        let push = (0..x.len())
            .map(|j| (equations.stiffness[j] * dx[j]).abs())
            .fold(0.0, f64::max);
        let noises: Vec<(f64, f64)> = (0..rows.len()).map(|row| self.noise(row, near)).collect();
        let mut rates: Vec<f64> = (0..rows.len()).map(|row| self.slope(row)).collect();
        (0..tight.len()).for_each(|k| rates[tight[k]] = changes[k]);
        let pulls = rates
            .iter()
            .zip(&noises)
            .map(|(rate, noise)| rate.abs() * noise.1);
        let pull = pulls.fold(drive.norm_max(), f64::max);
        let moves = f64::from(push > STILL * pull);
        let velocity: Vec<f64> = (0..x.len())
            .map(|j| moves * dx[j] * self.start.units[j])
            .collect();
        let speed = self.start.length(&velocity);

        let values: Vec<f64> = rows.iter().map(|row| row.term.value(&x)).collect();
        let rooms_of = |row: usize| {
            let (equality, (noise, slope)) = (rows[row].equality, noises[row]);
            if self.sides[row] == Side::Tight {
                let noises = (
                    VALUE_NOISE * equations.forces / slope,
                    RATE_NOISE * pull / slope,
                );
                let room = |limit: f64, sign: f64| {
                    Room::new(
                        sign * (limit * time - multipliers[row]),
                        sign * (rates[row] - limit),
                        noises,
                    )
                };
                return match (self.stage, equality) {
                    (Stage::Raise, true) => [room(-1.0, -1.0), room(1.0, 1.0)],
                    (Stage::Raise, false) => [room(0.0, -1.0), room(1.0, 1.0)],
                    (Stage::Relax, true) => [Room::OPEN; 2],
                    (Stage::Relax, false) => [room(0.0, -1.0), Room::OPEN],
                };
            }
            let mut rate = 0.0;
            rows[row]
                .term
                .gradient(near, |j, part| rate += part * velocity[j]);
            let noises = (noise, RATE_NOISE * slope * speed);
            let room = |sign: f64| Room::new(-sign * values[row], sign * rate, noises);
            match (self.stage, self.sides[row]) {
                // A redundant row that still bears a multiplier must not move either way.
                (Stage::Relax, _) if equality || multipliers[row] != 0.0 => [room(-1.0), room(1.0)],
                (Stage::Raise, Side::Above) => [room(-1.0), Room::OPEN],
                _ => [Room::OPEN, room(1.0)],
            }
        };
        let rooms = (0..rows.len()).map(rooms_of).collect();
        if !(largest(&values) + largest(&velocity) + largest(&rates)).is_finite() {
            return Err(Singular::Flat);
        }
        let forces = equations.forces;
        Ok(Station {
            time,
            x,
            multipliers,
            velocity,
            rates,
            values,
            rooms,
            forces,
        })
    }
}
