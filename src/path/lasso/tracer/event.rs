//! Which bound is met first along a tangent.

use super::{Tangent, Tracer};
use crate::linalg::vector::largest;

/// A relative rate below this is rounding. In particular, the correlation of an edge that would
/// close a cycle stays a fixed multiple of ρ, so it never gains on its bound.
const STILL: f64 = 1e-9;

/// A change of the support.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// The correlation in `slot` has reached `sign · ρ`.
    Enter { slot: usize, sign: f64 },
    /// The coefficient of a member has returned to zero.
    Leave { member: usize },
}

impl Tracer {
    /// The next event along `tangent`, and how far ρ falls until then.
    ///
    /// Of events that are due at once, the one in the lowest slot goes first. That is Murty's rule,
    /// under which a run of ties cannot cycle.
    pub(super) fn next_event(&self, tangent: &Tangent) -> Option<(f64, Event)> {
        let (rho, tie) = (self.point.rho, self.correlation_noise());
        let mut first = None;
        let (mut nearest, mut lowest) = (rho, 0);

        let correlations = self.point.correlations.values();
        for (slot, (value, fall)) in correlations.iter().zip(tangent.fall.values()).enumerate() {
            // Nearly every edge fails this test, which needs no division.
            if (value - nearest * fall).abs() < rho - nearest - tie || self.barred[slot] {
                continue;
            }
            for sign in [1.0, -1.0] {
                let (room, closing) = (rho - sign * value, 1.0 - sign * fall);
                let distance = if room > tie { room / closing } else { 0.0 };
                if closing > STILL && distance < nearest {
                    (nearest, lowest, first) = (distance, slot, Some(Event::Enter { slot, sign }));
                }
            }
        }

        let (tie, still) = (
            self.coefficient_noise(),
            STILL * largest(&tangent.growth[1..]),
        );
        for (member, (slot, sign)) in self.support.extend(&self.support.signs).enumerate() {
            let room = sign * self.point.coefficients[member];
            let closing = -sign * tangent.growth[member];
            let distance = if room > tie { room / closing } else { 0.0 };
            if closing > still && (distance, slot) < (nearest, lowest) {
                (nearest, lowest, first) = (distance, slot, Some(Event::Leave { member }));
            }
        }
        first.map(|event| (nearest, event))
    }
}
