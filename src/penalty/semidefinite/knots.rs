//! Foreseeing and locating the weights at which a constraint changes sides.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::corrector::{Corrector, PathPoint};
use crate::penalty::Event;

/// A knot within this relative distance of a point is placed by the point's slopes. The error is
/// about the square of it, unless another knot lies in between.
pub(super) const NEAR: f64 = 1e-4;
/// A trial between two points keeps this share of their distance from both.
const MARGIN: f64 = 0.02;

/// A constraint's change of sides.
pub(super) struct Crossing {
    pub rho: f64,
    pub constraint: usize,
    pub event: Event,
}

impl Corrector<'_> {
    /// A ρ just past the first knot that the slopes at `point` foresee.
    pub fn predict_knot(&self, point: &PathPoint) -> f64 {
        let exits = (0..point.sides.len())
            .flat_map(|i| [Less, Greater].map(|towards| self.root(point, i, towards)));
        // A root on top of the point is one that it has just passed.
        let ahead = exits
            .flatten()
            .filter(|&rho| rho > point.rho() * (1.0 + NEAR * NEAR) + self.resolution(0.0));
        ahead.fold(f64::INFINITY, f64::min) * (1.0 + NEAR / 2.0)
    }

    /// The knots between two points, in order. If they are too far apart to tell, gives a ρ at which
    /// to look in between.
    pub fn crossings(&self, from: &PathPoint, to: &PathPoint) -> Result<Vec<Crossing>, f64> {
        let (start, end) = (from.rho(), to.rho());
        let (near, width) = (self.resolution(end), end - start);
        let mut crossings = Vec::new();
        for constraint in (0..from.sides.len()).filter(|&i| from.sides[i] != to.sides[i]) {
            let (before, after) = (from.sides[constraint], to.sides[constraint]);
            let within = |root: &f64| (start - near..=end + near).contains(root);
            let forward = self.root(from, constraint, after).filter(within);
            let backward = self.root(to, constraint, before).filter(within);
            // Of the two estimates, the better is the one that is nearer to its own point.
            let estimates = [
                forward.map(|root| (root - start, root)),
                backward.map(|root| (end - root, root)),
            ];
            let best = estimates
                .into_iter()
                .flatten()
                .min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            let passes_through = before != Equal && after != Equal;
            let rho = match best {
                _ if width <= near => best.map_or(start + width / 2.0, |best| best.1),
                Some((distance, root)) if distance.abs() <= near && !passes_through => root,
                Some((_, root)) if !passes_through => {
                    return Err(
                        (root + near / 2.0).clamp(start + MARGIN * width, end - MARGIN * width)
                    );
                }
                _ => return Err(start + width / 2.0),
            };
            let events = [(before, Event::Hit), (after, Event::Escape)]
                .into_iter()
                .filter(|each| each.0 != Equal);
            crossings.extend(events.map(|(_, event)| Crossing {
                rho: rho.clamp(start, end),
                constraint,
                event,
            }));
        }
        crossings.sort_by(|a, b| a.rho.total_cmp(&b.rho));
        Ok(crossings)
    }

    /// The distance within which a point places a knot near `rho`.
    fn resolution(&self, rho: f64) -> f64 {
        NEAR * (rho + NEAR * self.unit())
    }

    /// Where the tangent at `point` has a constraint change sides: where its value is zero, or, on
    /// the boundary, where its multiplier meets the bound that lets it go `towards` a side.
    fn root(&self, point: &PathPoint, constraint: usize, towards: Ordering) -> Option<f64> {
        let (here, slopes, rho) = (&point.state, point.slopes.as_ref()?, point.rho());
        let (margin, slope) = if point.sides[constraint] == Equal {
            let bound = if towards == Greater {
                1.0
            } else {
                self.data.floor(constraint, 1.0)
            };
            (
                here.multipliers[constraint] - bound * rho,
                slopes.multipliers[constraint] - bound,
            )
        } else {
            (here.values[constraint], slopes.values[constraint])
        };
        Some(rho - margin / slope).filter(|root| root.is_finite())
    }
}
