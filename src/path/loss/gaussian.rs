//! The loss of additive noise: `½(fit − w)²`.

use super::{Term, Traits};
use crate::grid::Real;

pub(in crate::path) struct Gaussian;

impl Term for Gaussian {
    const TRAITS: Traits = Traits {
        name: "Gaussian",
        quadratic: true,
        smooth: true,
        counts: false,
        outliers: false,
        convexity: 0.3,
    };

    #[inline(always)]
    fn value(observed: f64, fit: f64) -> f64 {
        0.5 * (fit - observed).powi(2)
    }

    #[inline(always)]
    fn slope(observed: f64, fit: f64) -> f64 {
        fit - observed
    }

    #[inline(always)]
    fn curvature(_: f64, _: f64) -> f64 {
        1.0
    }

    /// The division depends on `step` alone, so a loop with one step needs none.
    #[inline(always)]
    fn proximal<T: Real>(observed: T, centre: T, step: T) -> T {
        centre + step / (T::one() + step) * (observed - centre)
    }
}
