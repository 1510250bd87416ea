//! The path from ρ = 0 to a verdict.

use std::time::Instant;

use super::data::Data;
use super::dense::{combine, norm};
use super::knots::Crossing;
use super::schedule::Schedule;
use super::station::{Course, Sample};
use super::verdict::{Judge, Residuals};
use super::walk::Walk;
use crate::penalty::{Error, Result, Settings, Status};

/// The least and the most by which a stride multiplies ρ.
const GROWTH: (f64, f64) = (1.03, 4.0);

/// Once the path is feasible, ε waits for ρ to grow by this factor. The multipliers grow as ε falls,
/// and should not catch up with ρ.
const HEAD_START: f64 = 30.0;

/// How a path ended.
pub(super) struct Journey {
    pub status: Status,
    pub reason: Option<&'static str>,
    pub schedule: Schedule,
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
) -> Result<Journey> {
    let began = Instant::now();
    let hurry = || {
        settings
            .time_limit
            .is_some_and(|limit| began.elapsed() >= limit)
    };
    let course = Course {
        data,
        schedule: Schedule::new(data, decay),
        hurry: &hurry,
    };
    let out_of_range =
        || Error::Invalid("the program's numbers are too far apart in size to compute with".into());
    let mut walk = Walk::new(course, settings, record).ok_or_else(out_of_range)?;
    let mut judge = Judge::new(data, &walk.here).ok_or_else(out_of_range)?;

    // The share of its size by which X should move in a stride. Small programs afford a smooth plot.
    let movement = if data.cost.len() <= 100 { 0.03 } else { 1.0 };
    let (mut goal, mut growth) = (movement * walk.course.unit(), 2f64);
    let ending = loop {
        let before = walk.here.x.clone();
        if let Some(obstacle) = walk.stride(goal)? {
            break judge.stop(obstacle);
        }
        if let Some(ending) = judge.examine(&walk.here, &walk.course) {
            break ending;
        }
        if walk.here.is_feasible(data) {
            walk.course.schedule.release(HEAD_START * goal);
        } else if judge.was_feasible {
            // A feasible set without an interior is approached, but never reached.
            walk.course.schedule.release(goal);
        }
        let moved = norm(&combine([(1.0, &walk.here.x), (-1.0, &before)]))
            / (data.size + norm(&walk.here.x));
        growth = growth
            .powf((movement / moved).min(2.0))
            .clamp(GROWTH.0, GROWTH.1);
        goal = (goal * growth).min(walk.course.schedule.decade_after(goal));
    };
    let ((status, reason), (end, residuals)) = (ending, judge.best);
    Ok(Journey {
        status,
        reason,
        schedule: walk.course.schedule,
        end,
        residuals,
        knots: walk.knots,
    })
}
