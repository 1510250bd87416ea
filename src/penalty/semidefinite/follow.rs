//! The path from ρ = 0 to a verdict.

use super::corrector::Corrector;
use super::data::Data;
use super::dense::{combine, norm};
use super::knots::Crossing;
use super::regularization::Regularization;
use super::sample::{ConstraintState, Sample};
use super::stepper::{Obstacle, Stepper};
use super::verdict::{Monitor, Residuals};
use crate::penalty::{Error, Result, Settings, Status};

/// The least and the most by which a step multiplies ρ.
const GROWTH: (f64, f64) = (1.03, 4.0);

/// The share of its size by which `X` should move in a step: with up to `SMALL` entries, where a
/// smooth plot costs little, and with more.
const MOVEMENT: (f64, f64) = (0.03, 1.0);
const SMALL: usize = 100;

/// Once the path is feasible, ε waits for ρ to grow by this factor. The multipliers grow as ε falls,
/// and should not catch up with ρ.
const RELEASE_DELAY: f64 = 30.0;

/// How a path ended.
pub(super) struct Outcome {
    pub status: Status,
    pub reason: Option<&'static str>,
    /// Whether a limit in the settings ended it.
    pub was_stopped: bool,
    pub regularization: Regularization,
    /// The point to report.
    pub end: Sample,
    pub residuals: Residuals,
    pub knots: Vec<Crossing>,
}

/// Follows the path, and hands its points to `record` in order. They include every knot and every ρ
/// that the settings ask for.
pub(super) fn follow(
    data: &Data,
    decay: Option<f64>,
    settings: &Settings,
    record: &mut dyn FnMut(Sample),
) -> Result<Outcome> {
    let regularization = Regularization::new(data, decay);
    let corrector = Corrector {
        data,
        regularization,
    };
    let out_of_range =
        || Error::Invalid("the program's numbers are too far apart in size to compute with".into());
    let Some(mut stepper) = Stepper::new(corrector, settings, record) else {
        data.deadline.unless_cancelled()?;
        let outcome = data
            .deadline
            .is_due()
            .then(|| unstarted(data, regularization));
        return outcome
            .flatten()
            .inspect(|outcome| record(outcome.end.clone()))
            .ok_or_else(out_of_range);
    };
    let mut monitor = Monitor::new(data, &stepper.here).ok_or_else(out_of_range)?;

    let movement = if data.cost.len() <= SMALL {
        MOVEMENT.0
    } else {
        MOVEMENT.1
    };
    let (mut goal, mut growth) = (movement * stepper.corrector.unit(), 2f64);
    let mut was_stopped = false;
    let ending = loop {
        let before = stepper.here.x.clone();
        if let Some(obstacle) = stepper.advance_to(goal) {
            data.deadline.unless_cancelled()?;
            was_stopped = obstacle != Obstacle::Rounding;
            break monitor.stop(obstacle.reason());
        }
        if let Some(ending) = monitor.examine(&stepper.here, &stepper.corrector) {
            break ending;
        }
        if stepper.here.is_feasible(data) {
            stepper
                .corrector
                .regularization
                .release(RELEASE_DELAY * goal);
        } else if monitor.was_feasible {
            // A feasible set without an interior is approached, but never reached.
            stepper.corrector.regularization.release(goal);
        }
        let moved = norm(&combine([(1.0, &stepper.here.x), (-1.0, &before)]))
            / (data.size + norm(&stepper.here.x));
        growth = growth
            .powf((movement / moved).min(2.0))
            .clamp(GROWTH.0, GROWTH.1);
        goal = (goal * growth).min(stepper.corrector.regularization.decade_after(goal));
    };
    let ((status, reason), (end, residuals)) = (ending, monitor.best);
    Ok(Outcome {
        status,
        reason,
        was_stopped,
        regularization: stepper.corrector.regularization,
        end,
        residuals,
        knots: stepper.knots,
    })
}

/// The outcome of a path whose time ran out before its first step: the start, `X = −C/ε`.
fn unstarted(data: &Data, regularization: Regularization) -> Option<Outcome> {
    let x = combine([(-regularization.at(0.0).epsilon.recip(), &data.cost)]);
    let mut values = data.excess(&x);
    values.push(-data.smallest_eigenvalue(&x)?);
    let state = ConstraintState {
        multipliers: vec![0.0; values.len()],
        values,
    };
    Some(Outcome {
        status: Status::Limit,
        reason: Some(Obstacle::TimeLimit.reason()),
        was_stopped: true,
        regularization,
        residuals: Residuals::of(data, &x, state.linear())?,
        end: Sample { rho: 0.0, x, state },
        knots: Vec::new(),
    })
}
