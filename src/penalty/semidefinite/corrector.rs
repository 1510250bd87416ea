//! From one point of the path to another: by the semismooth corrector, or else the interior one.

use std::cmp::Ordering;
use std::rc::Rc;

use super::data::Data;
use super::dense::norm;
use super::interior::{self, Iterate};
use super::newton::{self, Linearization};
use super::regularization::{Regularization, Weights};
use super::sample::{ConstraintState, Sample};

/// The Newton steps allowed before the interior corrector takes over, and once it has had to.
const MAX_NEWTON_STEPS: [usize; 2] = [15, 3];

/// A constraint whose relative value is below this counts as met exactly.
const ON_BOUNDARY: f64 = 1e-9;

/// The relative step in ρ over which slopes are read from the linearisation.
const PROBE: f64 = 1e-6;

/// A point of the path, with what it takes to go on from there.
pub(super) struct PathPoint {
    pub weights: Weights,
    pub x: Vec<f64>,
    pub state: ConstraintState,
    /// How each constraint's value compares with zero: the paper's sets N, Z and P.
    pub sides: Vec<Ordering>,
    /// The derivatives of that state with ρ, where they could be found.
    pub slopes: Option<ConstraintState>,
    linearization: Linearization,
    /// Whether the interior corrector found this point.
    pub is_interior: bool,
    /// Where the interior corrector may start, and the ρ that this iterate has.
    warm_start: Option<Rc<(Iterate, f64)>>,
}

/// What stays the same along a path, but for the release of ε.
pub(super) struct Corrector<'a> {
    pub data: &'a Data,
    pub regularization: Regularization,
}

impl Corrector<'_> {
    /// The unconstrained minimum `X = −C/ε`, at ρ = 0.
    pub fn start(&self) -> Option<PathPoint> {
        let weights = self.regularization.at(0.0);
        self.settle(
            Linearization::at(self.data, vec![0.0; self.data.constraints()], weights)?,
            weights,
            None,
        )
    }

    /// The point of the path at `rho`, reached from one before it.
    pub fn advance(&self, from: &PathPoint, rho: f64) -> Option<PathPoint> {
        let (data, weights) = (self.data, self.regularization.at(rho));
        let max_steps = MAX_NEWTON_STEPS[usize::from(from.is_interior)];
        let corrected = newton::correct(data, &from.linearization, weights, max_steps);
        corrected
            .and_then(|linearization| self.settle(linearization, weights, from.warm_start.clone()))
            .or_else(|| self.advance_inside(from, weights))
    }

    /// Takes the last Newton step, on the linearisation.
    fn settle(
        &self,
        linearization: Linearization,
        weights: Weights,
        warm_start: Option<Rc<(Iterate, f64)>>,
    ) -> Option<PathPoint> {
        let state = linearization.state(self.data, weights)?;
        let x = linearization.matrix(self.data, weights, &state);
        Some(self.point(weights, x, state, linearization, false, warm_start))
    }

    fn advance_inside(&self, from: &PathPoint, weights: Weights) -> Option<PathPoint> {
        let data = self.data;
        data.deadline.check()?;
        let descend = |start| interior::correct(data, start, weights);
        let warm = from
            .warm_start
            .as_deref()
            .and_then(|(warm_start, rho)| descend(warm_start.raised(data, weights.rho - rho)));
        let minimiser = warm.or_else(|| {
            let dual_scale = norm(&data.adjoint(from.state.linear())) + data.dual_scale;
            descend(Iterate::cold(
                data,
                weights.rho,
                norm(&from.x) + data.size,
                dual_scale,
            ))
        })?;

        let (x, mut multipliers) = (
            minimiser.end.matrix(data),
            minimiser.end.multipliers.clone(),
        );
        let linearization = Linearization::at(data, multipliers.clone(), weights)?;
        let mut values = data.excess(&x);
        values.push(-data.smallest_eigenvalue(&x)?);
        multipliers.push(minimiser.end.trace(data));
        let warm_start = Some(Rc::new((minimiser.warm_start, weights.rho)));
        Some(self.point(
            weights,
            x,
            ConstraintState {
                multipliers,
                values,
            },
            linearization,
            true,
            warm_start,
        ))
    }

    fn point(
        &self,
        weights: Weights,
        x: Vec<f64>,
        state: ConstraintState,
        linearization: Linearization,
        is_interior: bool,
        warm_start: Option<Rc<(Iterate, f64)>>,
    ) -> PathPoint {
        let sides = self.sides(weights.rho, &x, &state);
        let slopes = (!is_interior)
            .then(|| self.slopes(&linearization, weights.rho, &state))
            .flatten();
        PathPoint {
            weights,
            x,
            state,
            sides,
            slopes,
            linearization,
            is_interior,
            warm_start,
        }
    }

    /// A constraint is off its boundary if its value outweighs its multiplier's slack.
    fn sides(&self, rho: f64, x: &[f64], state: &ConstraintState) -> Vec<Ordering> {
        let (data, size) = (self.data, self.data.size + norm(x));
        let side = |(i, (&value, &multiplier)): (usize, (&f64, &f64))| {
            let norm = data.norms.get(i).unwrap_or(&1.0);
            let slacks = if value > 0.0 {
                rho - multiplier
            } else {
                multiplier - data.floor(i, rho)
            };
            let off = value.abs() / (norm * size)
                > ON_BOUNDARY.max(slacks * norm / (data.dual_scale + multiplier.abs() * norm));
            if off {
                value.total_cmp(&0.0)
            } else {
                Ordering::Equal
            }
        };
        state
            .values
            .iter()
            .zip(&state.multipliers)
            .enumerate()
            .map(side)
            .collect()
    }

    /// A difference on the linearisation is as good as a derivative, and settles ties among the bounds.
    fn slopes(
        &self,
        linearization: &Linearization,
        rho: f64,
        here: &ConstraintState,
    ) -> Option<ConstraintState> {
        let step = PROBE * rho.max(self.unit());
        let ahead = linearization.state(self.data, self.regularization.at(rho + step))?;
        let slope = |ahead: &[f64], here: &[f64]| {
            ahead
                .iter()
                .zip(here)
                .map(|(a, b)| (a - b) / step)
                .collect()
        };
        Some(ConstraintState {
            multipliers: slope(&ahead.multipliers, &here.multipliers),
            values: slope(&ahead.values, &here.values),
        })
    }

    /// A ρ below which the penalties cannot move `X` by its own size.
    pub fn unit(&self) -> f64 {
        let data = self.data;
        (data.dual_scale + self.regularization.at(0.0).epsilon * data.size)
            / (1.0 + data.norms.iter().sum::<f64>())
    }

    /// The point at a `rho` so near to a point that its linearisation gives it.
    pub fn beside(&self, point: &PathPoint, rho: f64) -> Sample {
        let weights = self.regularization.at(rho);
        match point
            .slopes
            .as_ref()
            .and_then(|_| point.linearization.state(self.data, weights))
        {
            Some(state) => Sample {
                rho,
                x: point.linearization.matrix(self.data, weights, &state),
                state,
            },
            None => Sample {
                rho,
                ..point.into()
            },
        }
    }
}

impl PathPoint {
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

impl From<&PathPoint> for Sample {
    fn from(point: &PathPoint) -> Self {
        Self {
            rho: point.rho(),
            x: point.x.clone(),
            state: point.state.clone(),
        }
    }
}
