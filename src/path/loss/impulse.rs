//! The loss of salt and pepper: `|fit − w|`. A speck pulls no harder for being further off.

use super::{Term, Traits};
use crate::grid::Real;

pub(in crate::path) struct Impulse;

impl Term for Impulse {
    const TRAITS: Traits = Traits {
        name: "impulse",
        quadratic: false,
        smooth: false,
        counts: false,
        outliers: true,
        convexity: 0.0,
    };

    #[inline(always)]
    fn value(observed: f64, fit: f64) -> f64 {
        (fit - observed).abs()
    }

    /// At the kink it is the least subgradient.
    #[inline(always)]
    fn slope(observed: f64, fit: f64) -> f64 {
        f64::from(fit > observed) - f64::from(fit < observed)
    }

    #[inline(always)]
    fn curvature(_: f64, _: f64) -> f64 {
        0.0
    }

    /// Soft thresholding, which lands on `observed` exactly.
    #[inline(always)]
    fn proximal<T: Real>(observed: T, centre: T, step: T) -> T {
        let (low, high) = (centre - step, centre + step);
        let fit = if observed < low { low } else { observed };
        if fit > high { high } else { fit }
    }

    /// A median.
    fn best_constant(data: impl Iterator<Item = f64>) -> f64 {
        let mut data: Vec<_> = data.collect();
        let middle = data.len() / 2;
        *data.select_nth_unstable_by(middle, f64::total_cmp).1
    }
}
