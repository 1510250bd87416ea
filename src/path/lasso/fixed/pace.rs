//! When to measure the error, and when to stop.

/// A measurement costs several iterations, so at least this many pass between two.
const SHORTEST_STRIDE: usize = 8;
/// Within this factor of what rounding alone may cause, an error may stop falling.
const NEAR_THE_FLOOR: f64 = 16.0;
/// An error that falls to this share of the best before it is progress.
const PROGRESS: f64 = 0.95;
/// Far from the floor, so many iterations without progress end a solve. A plateau can be long.
const PATIENCE: usize = 10_000;
/// A solve that has not converged by now is reported as such.
const MOST_ITERATIONS: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Converged,
    Continue,
    /// Rounding, or the limit on iterations, stands in the way.
    Stalled,
}

/// The course of one solve's error.
pub(super) struct Pace {
    tolerance: f64,
    pub iterations: usize,
    /// The iterations and the error at the last measurement.
    last: Option<(usize, f64)>,
    /// The same at the last progress.
    best: (usize, f64),
    /// The iterations that the whole solve is expected to take.
    expected: f64,
    /// The share of the solve that was last reported.
    done: f64,
}

impl Pace {
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            iterations: 0,
            last: None,
            best: (0, f64::INFINITY),
            expected: 4.0 * SHORTEST_STRIDE as f64,
            done: 0.0,
        }
    }

    /// The iterations until the next measurement: those expected to remain, within reason.
    pub fn stride(&self) -> usize {
        let remaining = (self.expected as usize).saturating_sub(self.iterations);
        let wanted = remaining.max(self.iterations / 8).min(self.iterations / 2);
        wanted.max(SHORTEST_STRIDE)
    }

    /// Counts an iteration, and estimates what share of the solve is done. It never goes back.
    pub fn count(&mut self) -> f64 {
        self.iterations += 1;
        let share = self.iterations as f64 / self.expected.max(self.iterations as f64 + 1.0);
        self.done = self.done.max(share);
        self.done
    }

    /// Takes a measurement of the error, of which rounding alone may cause `floor`.
    pub fn judge(&mut self, error: f64, floor: f64) -> Verdict {
        if error <= self.tolerance {
            return Verdict::Converged;
        }
        let now = self.iterations;
        if let Some((then, before)) = self.last.replace((now, error)) {
            // The error falls about geometrically, once it falls.
            let rate = (before / error).ln() / (now - then) as f64;
            let remaining = (error / self.tolerance).ln() / rate.max(0.0);
            self.expected = now as f64 + remaining.min(4.0 * now as f64);
        }
        if error < PROGRESS * self.best.1 {
            self.best = (now, error);
        }
        let patience = match error.is_finite() && error <= NEAR_THE_FLOOR * floor {
            true => 4 * SHORTEST_STRIDE + now / 4,
            false => PATIENCE + now / 4,
        };
        if now - self.best.0 > patience || error.is_nan() || now >= MOST_ITERATIONS {
            // A solve in higher precision may follow, and deserves fresh patience.
            self.best.0 = now;
            return Verdict::Stalled;
        }
        Verdict::Continue
    }
}
