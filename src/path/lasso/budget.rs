//! How much tracing fits in a few seconds. It is counted in work, so that every machine agrees.

use crate::path::{Loss, Noise};

/// Knots times pixels, for the plain loss: a knot costs a few passes over the plane.
const WORK: usize = 150_000_000;
/// A knot also costs the square of the support, which this limits on small planes.
const MOST_KNOTS: usize = 4000;
/// Fewer knots than this reach no frame worth seeing, and are not begun.
const FEWEST_KNOTS: usize = 50;
/// A knot costs about this many times more under a blur, and where the path bends.
const BLUR_COST: usize = 2;
const CURVE_COST: usize = 16;

/// The default for the number of knots.
pub(super) fn knots(pixels: usize, loss: &Loss) -> usize {
    let blur = if loss.blur.is_some() { BLUR_COST } else { 1 };
    let curve = if loss.noise == Noise::Poisson {
        CURVE_COST
    } else {
        1
    };
    let knots = (WORK / (pixels * blur * curve)).min(MOST_KNOTS / curve.isqrt());
    if knots < FEWEST_KNOTS { 0 } else { knots }
}

/// The largest support from which a tracer with this budget of knots will start.
pub(super) fn support(pixels: usize, knots: usize) -> usize {
    // A column costs less than half a knot.
    2usize.saturating_mul(knots.max(self::knots(pixels, &Loss::default())))
}
