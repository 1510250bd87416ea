//! When to judge an engine, and when to give up on it.
//!
//! Judging costs as much as a step of the chains, or ten primal-dual steps. The distance falls
//! like a power of the steps, so each look predicts the step at which the goal will be met.

use super::plan::Stage;
use crate::Result;

/// The share of the goal to aim at, because a near miss costs one more look.
const AIM: f64 = 0.95;
/// An engine has stalled when doubling its steps leaves this share of the distance.
const STALLED: f64 = 0.92;

pub(super) struct Schedule {
    goal: f64,
    pace: usize,
    usual_order: f64,
    limit: usize,
    pub taken: usize,
    /// The step at which to judge next.
    due: usize,
    /// The step at which the goal is expected.
    expected: f64,
    /// The last look: its step, and its distance.
    last: Option<(f64, f64)>,
    best: f64,
    /// The last test for a stall: its step, and the best distance until then.
    milestone: (usize, f64),
}

impl Schedule {
    /// For an engine with the given pace, which took `before` steps at the last weight.
    pub fn new(stage: Stage, pace: usize, before: usize) -> Self {
        let first_milestone = pace * stage.patience;
        let due = (before / 2).clamp(pace, 8 * pace);
        Self {
            goal: stage.goal,
            pace,
            usual_order: stage.kind.order(),
            limit: pace * stage.paces,
            taken: 0,
            due,
            expected: 3.0 * due as f64,
            last: None,
            best: f64::INFINITY,
            milestone: (first_milestone, f64::INFINITY),
        }
    }

    /// Takes the steps up to the next look. `report` hears an estimate of the share that is done.
    pub fn advance(
        &mut self,
        mut take_steps: impl FnMut(usize),
        report: impl Fn(f64) -> Result<()>,
    ) -> Result<()> {
        while self.taken < self.due {
            report((self.taken as f64 / self.expected).min(1.0))?;
            let steps = self.pace.min(self.due - self.taken);
            take_steps(steps);
            self.taken += steps;
        }
        Ok(())
    }

    /// Notes the distance that was just judged, and tells whether to go on.
    pub fn goes_on(&mut self, distance: f64) -> bool {
        if distance <= self.goal || self.taken >= self.limit {
            return false;
        }
        self.best = self.best.min(distance);
        if self.taken >= 2 * self.milestone.0 {
            if self.best > STALLED * self.milestone.1 {
                return false;
            }
            self.milestone = (self.taken, self.best);
        }

        let taken = self.taken as f64;
        let seen = self
            .last
            .map(|(step, earlier)| (earlier / distance).ln() / (taken / step).ln());
        let order = seen
            .filter(|order| order.is_finite())
            .map_or(self.usual_order, |order| order.clamp(1.0, 2.5));
        self.last = Some((taken, distance));
        self.expected = taken * (distance / (AIM * self.goal)).powf(order.recip());
        // Early looks predict poorly, and late ones meet faster convergence than predicted.
        let furthest = if self.taken < 4 * self.pace { 3.0 } else { 1.5 };
        let least = (self.pace / 4).max(self.taken / 16);
        self.due = (self.expected.min(furthest * taken).ceil() as usize).max(self.taken + least);
        true
    }
}
