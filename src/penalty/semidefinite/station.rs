//! A point of the path, with what it takes to go on from there.

use std::cmp::Ordering;
use std::rc::Rc;

use super::data::Data;
use super::dense::{combine, norm};
use super::interior::{self, Iterate};
use super::newton::{self, Linearization};
use super::schedule::{Schedule, Weights};
use super::verdict::smallest_eigenvalue;

/// The Newton steps allowed before the interior corrector takes over, and once it has had to.
const PATIENCE: [usize; 2] = [15, 3];

/// A constraint whose relative value is below this counts as met exactly.
const ON_BOUNDARY: f64 = 1e-9;

/// The relative step in ρ over which slopes are read from the linearisation.
const PROBE: f64 = 1e-6;

/// One number for each constraint, and a last one for `−ν₁ ≤ 0`.
#[derive(Clone)]
pub(super) struct Readings {
    pub multipliers: Vec<f64>,
    /// `tr(AᵢX) − bᵢ`, and `−ν₁`.
    pub values: Vec<f64>,
}

pub(super) struct Station {
    pub weights: Weights,
    pub x: Vec<f64>,
    pub readings: Readings,
    /// How each constraint's value compares with zero: the paper's sets N, Z and P.
    pub sides: Vec<Ordering>,
    /// The derivatives of the readings with ρ, where they could be found.
    pub slopes: Option<Readings>,
    linearization: Linearization,
    /// Whether the interior corrector found this point.
    pub is_interior: bool,
    /// Where the interior corrector may start, and the ρ that this iterate has.
    shadow: Option<Rc<(Iterate, f64)>>,
}

/// A point of the path, as it is kept.
pub(super) struct Sample {
    pub rho: f64,
    pub x: Vec<f64>,
    pub readings: Readings,
}

/// What stays the same along a path, but for the release of ε.
pub(super) struct Course<'a> {
    pub data: &'a Data,
    pub schedule: Schedule,
    /// Tells when the time is up.
    pub hurry: &'a dyn Fn() -> bool,
}

impl Course<'_> {
    /// The unconstrained minimum `X = −C/ε`, at ρ = 0.
    pub fn start(&self) -> Option<Station> {
        let weights = self.schedule.at(0.0);
        self.settle(
            Linearization::at(self.data, vec![0.0; self.data.constraints()], weights)?,
            weights,
            None,
        )
    }

    /// The point of the path at `rho`, reached from one before it.
    pub fn advance(&self, from: &Station, rho: f64) -> Option<Station> {
        let (data, weights) = (self.data, self.schedule.at(rho));
        let patience = PATIENCE[usize::from(from.is_interior)];
        let corrected = newton::correct(data, &from.linearization, weights, patience);
        corrected
            .and_then(|linearization| self.settle(linearization, weights, from.shadow.clone()))
            .or_else(|| self.advance_inside(from, weights))
    }

    /// Takes the last Newton step, on the linearisation.
    fn settle(
        &self,
        linearization: Linearization,
        weights: Weights,
        shadow: Option<Rc<(Iterate, f64)>>,
    ) -> Option<Station> {
        let readings = linearization.readings(self.data, weights)?;
        let x = linearization.matrix(self.data, weights, &readings);
        Some(self.station(weights, x, readings, linearization, false, shadow))
    }

    fn advance_inside(&self, from: &Station, weights: Weights) -> Option<Station> {
        let data = self.data;
        let descend = |start| interior::correct(data, start, weights, self.hurry);
        let warm = from
            .shadow
            .as_deref()
            .and_then(|(shadow, rho)| descend(shadow.raised(data, weights.rho - rho)));
        let descent = warm.or_else(|| {
            let force = norm(&data.adjoint(from.readings.linear())) + data.force;
            descend(Iterate::cold(
                data,
                weights.rho,
                norm(&from.x) + data.size,
                force,
            ))
        })?;

        let (x, mut multipliers) = (descent.end.matrix(data), descent.end.multipliers.clone());
        let linearization = Linearization::at(data, multipliers.clone(), weights)?;
        let mut values = combine([(1.0, &data.apply(&x)), (-1.0, &data.bounds)]);
        values.push(-smallest_eigenvalue(data, &x)?);
        multipliers.push(descent.end.trace(data));
        let shadow = Some(Rc::new((descent.shadow, weights.rho)));
        Some(self.station(
            weights,
            x,
            Readings {
                multipliers,
                values,
            },
            linearization,
            true,
            shadow,
        ))
    }

    fn station(
        &self,
        weights: Weights,
        x: Vec<f64>,
        readings: Readings,
        linearization: Linearization,
        is_interior: bool,
        shadow: Option<Rc<(Iterate, f64)>>,
    ) -> Station {
        let sides = self.sides(weights.rho, &x, &readings);
        let slopes = (!is_interior)
            .then(|| self.slopes(&linearization, weights.rho, &readings))
            .flatten();
        Station {
            weights,
            x,
            readings,
            sides,
            slopes,
            linearization,
            is_interior,
            shadow,
        }
    }

    /// A constraint is off its boundary if its value outweighs what its multiplier has to spare.
    fn sides(&self, rho: f64, x: &[f64], readings: &Readings) -> Vec<Ordering> {
        let (data, size) = (self.data, self.data.size + norm(x));
        let side = |(i, (&value, &multiplier)): (usize, (&f64, &f64))| {
            let norm = data.norms.get(i).unwrap_or(&1.0);
            let spare = if value > 0.0 {
                rho - multiplier
            } else {
                multiplier - data.floor(i, rho)
            };
            let off = value.abs() / (norm * size)
                > ON_BOUNDARY.max(spare * norm / (data.force + multiplier.abs() * norm));
            if off {
                value.total_cmp(&0.0)
            } else {
                Ordering::Equal
            }
        };
        readings
            .values
            .iter()
            .zip(&readings.multipliers)
            .enumerate()
            .map(side)
            .collect()
    }

    /// A difference on the linearisation is as good as a derivative, and settles ties among the bounds.
    fn slopes(&self, linearization: &Linearization, rho: f64, here: &Readings) -> Option<Readings> {
        let step = PROBE * rho.max(self.unit());
        let ahead = linearization.readings(self.data, self.schedule.at(rho + step))?;
        let slope = |ahead: &[f64], here: &[f64]| {
            ahead
                .iter()
                .zip(here)
                .map(|(a, b)| (a - b) / step)
                .collect()
        };
        Some(Readings {
            multipliers: slope(&ahead.multipliers, &here.multipliers),
            values: slope(&ahead.values, &here.values),
        })
    }

    /// A ρ below which the penalties cannot move `X` by its own size.
    pub fn unit(&self) -> f64 {
        let data = self.data;
        (data.force + self.schedule.at(0.0).epsilon * data.size)
            / (1.0 + data.norms.iter().sum::<f64>())
    }

    /// The point at a `rho` so near to a station that its linearisation gives it.
    pub fn beside(&self, station: &Station, rho: f64) -> Sample {
        let weights = self.schedule.at(rho);
        match station
            .slopes
            .as_ref()
            .and_then(|_| station.linearization.readings(self.data, weights))
        {
            Some(readings) => Sample {
                rho,
                x: station.linearization.matrix(self.data, weights, &readings),
                readings,
            },
            None => Sample {
                rho,
                ..station.into()
            },
        }
    }
}

impl Station {
    pub fn rho(&self) -> f64 {
        self.weights.rho
    }

    pub fn is_feasible(&self, data: &Data) -> bool {
        let is_equality = |i| data.is_equality.get(i) == Some(&true);
        self.sides
            .iter()
            .enumerate()
            .all(|(i, side)| side.is_eq() || side.is_lt() && !is_equality(i))
    }
}

impl Readings {
    /// λ, without the multiplier of `ν₁`.
    pub fn linear(&self) -> &[f64] {
        &self.multipliers[..self.multipliers.len() - 1]
    }

    /// `ν₁`.
    pub fn smallest_eigenvalue(&self) -> f64 {
        -self.values[self.values.len() - 1]
    }
}

impl From<&Station> for Sample {
    fn from(station: &Station) -> Self {
        Self {
            rho: station.rho(),
            x: station.x.clone(),
            readings: station.readings.clone(),
        }
    }
}
