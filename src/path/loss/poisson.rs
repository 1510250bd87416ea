//! The loss of photon counts: `fit − w ln fit`, over `fit ≥ 0`.

use super::{Term, Traits};
use crate::grid::Real;

pub(in crate::path) struct Poisson;

impl Term for Poisson {
    const TRAITS: Traits = Traits {
        name: "Poisson",
        quadratic: false,
        smooth: true,
        counts: true,
        outliers: false,
        convexity: 0.15,
    };

    /// It is infinite where counts were seen and none are expected.
    #[inline(always)]
    fn value(observed: f64, fit: f64) -> f64 {
        if observed == 0.0 {
            fit
        } else {
            fit - observed * fit.max(0.0).ln()
        }
    }

    #[inline(always)]
    fn slope(observed: f64, fit: f64) -> f64 {
        if observed == 0.0 {
            1.0
        } else {
            1.0 - observed / fit
        }
    }

    #[inline(always)]
    fn curvature(observed: f64, fit: f64) -> f64 {
        if observed == 0.0 {
            0.0
        } else {
            observed / (fit * fit)
        }
    }

    /// The root of `fit² − 2·half·fit − step·observed` that is not negative, without cancellation.
    #[inline(always)]
    fn proximal<T: Real>(observed: T, centre: T, step: T) -> T {
        let half = T::of(0.5) * (centre - step);
        let larger = half.abs() + (half * half + step * observed).sqrt();
        if half < T::zero() {
            step * observed / larger
        } else {
            larger
        }
    }
}
