//! Which bound is met first along a tangent.

use std::ops::Range;

use rayon::prelude::*;

use super::{Tangent, Tracer};
use crate::grid::{Plane, TASK_PIXELS, vectorised};
use crate::linalg::vector::largest;
use crate::path::lasso::edges::Run;

/// A relative rate below this is rounding. In particular, the correlation of an edge that would
/// close a cycle stays a fixed multiple of ρ, so it never gains on its bound.
const LEAST_RATE: f64 = 1e-9;

/// The edges that are screened together, in vector instructions.
const SCREENED: usize = 64;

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
        let potential = &tangent.correlations.potential;
        let (height, rows) = (potential.height(), TASK_PIXELS.div_ceil(potential.width()));
        let in_band = |top: usize| {
            vectorised(
                #[inline(always)]
                || self.next_entry(potential, top..height.min(top + rows)),
            )
        };
        let bands = (0..height).into_par_iter().step_by(rows);
        let entry = (bands.filter_map(in_band)).reduce_with(|a, b| if b.0 < a.0 { b } else { a });
        let (mut nearest, mut lowest) =
            entry.map_or((self.point.rho, 0), |(by, slot, _)| (by, slot));
        let mut first = entry.map(|(_, slot, sign)| Event::Enter { slot, sign });

        let (tie, least_rate) = (
            self.coefficient_noise(),
            LEAST_RATE * largest(&tangent.coefficients[1..]),
        );
        for (member, (slot, sign)) in self.support.extend(&self.support.signs).enumerate() {
            let slack = sign * self.point.coefficients[member];
            let rate = -sign * tangent.coefficients[member];
            let distance = if slack > tie { slack / rate } else { 0.0 };
            if rate > least_rate && (distance, slot) < (nearest, lowest) {
                (nearest, lowest, first) = (distance, slot, Some(Event::Leave { member }));
            }
        }
        first.map(|event| (nearest, event))
    }

    /// The ratio test of the correlations from some `rows`, which fall by the differences of
    /// `potential`: the least distance to a bound, its slot and its sign.
    #[inline(always)]
    fn next_entry(&self, potential: &Plane, rows: Range<usize>) -> Option<(f64, usize, f64)> {
        let (rho, tie) = (self.point.rho, self.correlation_noise());
        let (mut nearest, mut first) = (rho, None);
        for y in rows {
            for Run {
                first_slot,
                values,
                from,
                to,
            } in self.point.correlations.runs(potential, y)
            {
                for start in (0..values.len()).step_by(SCREENED) {
                    let part = start..values.len().min(start + SCREENED);
                    let falls = from[part.clone()].iter().zip(&to[part.clone()]);
                    let edges = values[part].iter().zip(falls.map(|(from, to)| to - from));
                    // Nearly every edge is still within its bounds at the nearest event so far.
                    let limit = rho - nearest - tie;
                    let inside = |all, (value, fall): (&f64, f64)| {
                        all & ((value - nearest * fall).abs() < limit)
                    };
                    if edges.clone().fold(true, inside) {
                        continue;
                    }
                    for (slot, (value, fall)) in (first_slot + start..).zip(edges) {
                        for sign in [1.0, -1.0] {
                            let (slack, rate) = (rho - sign * value, 1.0 - sign * fall);
                            let distance = if slack > tie { slack / rate } else { 0.0 };
                            if rate > LEAST_RATE && distance < nearest && !self.ineligible[slot] {
                                (nearest, first) = (distance, Some((distance, slot, sign)));
                            }
                        }
                    }
                }
            }
        }
        first
    }
}
