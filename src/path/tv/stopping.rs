//! When to check an engine's distance from the minimiser, and when to give up on it.
//!
//! A certificate costs as much as two steps of the chains or ten primal-dual steps, and an estimate
//! from a sample a tenth of that or less. The distance falls like a power of the steps, so each check
//! predicts the step at which the goal will be met.

use super::plan::Attempt;
use crate::Result;

/// The share of the goal to aim at, because a near miss costs one more check.
const AIM: f64 = 0.95;
/// An engine has stalled when doubling its steps leaves this share of the distance.
const STALLED: f64 = 0.92;
/// The range of the order of convergence that is believed, as two checks show it.
const ORDERS: [f64; 2] = [1.0, 2.5];

pub(super) struct Stopping {
    attempt: Attempt,
    pub steps: usize,
    /// The step at which to check next.
    due: usize,
    /// The step at which the goal is expected.
    expected: f64,
    /// The last check: its step, and its distance.
    last: Option<(f64, f64)>,
    best: f64,
    /// The last test for a stall: its step, and the best distance until then.
    milestone: (usize, f64),
}

impl Stopping {
    /// For an engine that needed `before` steps at the last weight.
    pub fn new(attempt: Attempt, before: usize) -> Self {
        let due = attempt.first_check(before);
        Self {
            attempt,
            steps: 0,
            due,
            expected: 3.0 * due as f64,
            last: None,
            best: f64::INFINITY,
            milestone: (attempt.patience, f64::INFINITY),
        }
    }

    pub fn steps_to_check(&self) -> usize {
        self.due - self.steps
    }

    /// Takes the steps up to the next check. `report` hears an estimate of the share that is done.
    pub fn advance(
        &mut self,
        mut take_steps: impl FnMut(usize),
        report: impl Fn(f64) -> Result<()>,
    ) -> Result<()> {
        while self.steps < self.due {
            report((self.steps as f64 / self.expected).min(1.0))?;
            let steps = self.attempt.kind.interval().min(self.steps_to_check());
            take_steps(steps);
            self.steps += steps;
        }
        Ok(())
    }

    /// Whether no check can yet end the attempt short of its goal.
    pub fn is_early(&self) -> bool {
        self.steps < self.attempt.max_steps.min(2 * self.attempt.patience)
    }

    /// The steps that would just have met the goal, if the last of them reached `distance`.
    pub fn needed(&self, distance: f64) -> usize {
        let share = (distance / self.attempt.goal).min(1.0);
        (self.steps as f64 * share.powf(self.attempt.kind.order().recip())).ceil() as usize
    }

    /// Notes the distance that a check found, and tells whether to go on.
    pub fn goes_on(&mut self, distance: f64) -> bool {
        let Attempt {
            goal, max_steps, ..
        } = self.attempt;
        if distance <= goal || self.steps >= max_steps {
            return false;
        }
        self.best = self.best.min(distance);
        if self.steps >= 2 * self.milestone.0 {
            if self.best > STALLED * self.milestone.1 {
                return false;
            }
            self.milestone = (self.steps, self.best);
        }
        self.schedule(distance, false);
        true
    }

    /// Sets the next check, after one that found `distance`, and may have been an estimate.
    pub fn schedule(&mut self, distance: f64, is_estimate: bool) {
        let (Attempt { kind, goal, .. }, steps) = (self.attempt, self.steps as f64);
        let seen =
            (self.last).map(|(then, earlier)| (earlier / distance).ln() / (steps / then).ln());
        let order = (seen.filter(|order| order.is_finite()))
            .map_or(kind.order(), |order| order.clamp(ORDERS[0], ORDERS[1]));
        self.last = Some((steps, distance));
        self.expected = steps * (distance / (AIM * goal)).powf(order.recip());
        let [least, most] = kind.round(self.steps, is_estimate);
        let lack = (self.expected - steps).ceil() as usize;
        self.due = self.steps + lack.min(most).max(least);
    }
}
