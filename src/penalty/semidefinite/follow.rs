//! The path from ρ = 0 to a verdict.

use std::time::Instant;

use super::corrector::Corrector;
use super::data::Data;
use super::dense::{combine, norm};
use super::knots::Crossing;
use super::regularization::Regularization;
use super::sample::Sample;
use super::stepper::Stepper;
use super::verdict::{Monitor, Residuals};
use crate::penalty::{Error, Result, Settings, Status};

/// The least and the most by which a step multiplies ρ.
const GROWTH: (f64, f64) = (1.03, 4.0);

/// Once the path is feasible, ε waits for ρ to grow by this factor. The multipliers grow as ε falls,
/// and should not catch up with ρ.
const RELEASE_DELAY: f64 = 30.0;

/// How a path ended.
pub(super) struct Outcome {
    pub status: Status,
    pub reason: Option<&'static str>,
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
    let began = Instant::now();
    let hurry = || {
        settings
            .time_limit
            .is_some_and(|limit| began.elapsed() >= limit)
    };
    let corrector = Corrector {
        data,
        regularization: Regularization::new(data, decay),
        hurry: &hurry,
    };
    let out_of_range =
        || Error::Invalid("the program's numbers are too far apart in size to compute with".into());
    let mut stepper = Stepper::new(corrector, settings, record).ok_or_else(out_of_range)?;
    let mut monitor = Monitor::new(data, &stepper.here).ok_or_else(out_of_range)?;

    // The share of its size by which X should move in a step. Small programs afford a smooth plot.
    let movement = if data.cost.len() <= 100 { 0.03 } else { 1.0 };
    let (mut goal, mut growth) = (movement * stepper.corrector.unit(), 2f64);
    let ending = loop {
        let before = stepper.here.x.clone();
        if let Some(obstacle) = stepper.advance_to(goal)? {
            break monitor.stop(obstacle);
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
        regularization: stepper.corrector.regularization,
        end,
        residuals,
        knots: stepper.knots,
    })
}
