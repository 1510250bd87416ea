//! When to check the error, and when to stop.

/// A check costs about six iterations, so at least this many pass between two.
const FEWEST_PER_CHECK: usize = 4;
/// The range of the iteration at which the first check is made.
const FIRST_CHECK: [usize; 2] = [16, 40];
/// The error on a photo falls about like the iterations to minus this power.
const USUAL_ORDER: f64 = 1.5;
/// No more than this multiple of the iterations so far is ever expected.
const FURTHEST_FORECAST: f64 = 5.0;
/// The share of the tolerance to aim at, because a near miss costs one more check.
const AIM: f64 = 0.95;
/// Within this factor of what rounding alone may cause, an error may stop falling.
const NEAR_THE_FLOOR: f64 = 16.0;
/// An error that falls to this share of the best before it is progress.
const PROGRESS: f64 = 0.95;
/// Far from the floor, so many iterations without progress end a solve. A plateau can be long.
const PATIENCE: usize = 10_000;
/// The same near the floor.
const PATIENCE_AT_FLOOR: usize = 32;
/// A solve that has not converged by now is reported as such.
const MOST_ITERATIONS: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Status {
    Converged,
    Continue,
    /// Rounding, or the limit on iterations, stands in the way.
    Stalled,
}

/// The stopping rule of one solve.
pub(super) struct Stopping {
    tolerance: f64,
    pub iterations: usize,
    /// The iteration at which to check next.
    due: usize,
    /// The iterations and the error at the last check.
    last: Option<(usize, f64)>,
    /// The same at the last progress.
    best: (usize, f64),
    /// The iterations that the whole solve is expected to take.
    expected: f64,
    /// The share of the solve that was last reported.
    done: f64,
}

impl Stopping {
    /// For a solve that follows one that needed so many iterations `before`.
    pub fn new(tolerance: f64, before: usize) -> Self {
        let due = (before + before / 8).clamp(FIRST_CHECK[0], FIRST_CHECK[1]);
        Self {
            tolerance,
            iterations: 0,
            due,
            last: None,
            best: (0, f64::INFINITY),
            expected: 2.0 * due as f64,
            done: 0.0,
        }
    }

    /// The iterations that would just have been enough.
    pub fn needed(&self) -> usize {
        self.expected as usize
    }

    pub fn is_check_due(&self) -> bool {
        self.iterations >= self.due
    }

    /// Counts an iteration, and estimates what share of the solve is done. It never goes back.
    pub fn count(&mut self) -> f64 {
        self.iterations += 1;
        let share = self.iterations as f64 / self.expected.max(self.iterations as f64 + 1.0);
        self.done = self.done.max(share);
        self.done
    }

    /// Takes the error that a check found, of which rounding alone may cause `floor`.
    pub fn check(&mut self, error: f64, floor: f64) -> Status {
        if error <= self.tolerance {
            self.expected =
                self.iterations as f64 * (error / self.tolerance).powf(USUAL_ORDER.recip());
            return Status::Converged;
        }
        let now = self.iterations;
        let seen = (self.last.replace((now, error)))
            .map(|(then, before)| (before / error).ln() / (now as f64 / then as f64).ln());
        let order = seen.map_or(USUAL_ORDER, |order| order.max(1.0));
        let growth = (error / (AIM * self.tolerance)).powf(order.recip());
        self.expected = now as f64 * growth.min(FURTHEST_FORECAST);
        // The penalty adapts at each check, so they stay frequent in a long solve.
        let latest = now + (now / 2).max(FIRST_CHECK[1] / 2);
        let earliest = now + (now / 16).max(FEWEST_PER_CHECK);
        self.due = (self.expected.ceil() as usize).clamp(earliest, latest);
        if error < PROGRESS * self.best.1 {
            self.best = (now, error);
        }
        let patience = match error.is_finite() && error <= NEAR_THE_FLOOR * floor {
            true => PATIENCE_AT_FLOOR + now / 4,
            false => PATIENCE + now / 4,
        };
        if now - self.best.0 > patience || error.is_nan() || now >= MOST_ITERATIONS {
            // A solve in higher precision may follow, and deserves fresh patience.
            self.best.0 = now;
            return Status::Stalled;
        }
        Status::Continue
    }
}
