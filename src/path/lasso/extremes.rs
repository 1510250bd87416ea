//! The two ends of the path, which need no solver.

use super::edges::Edges;
use super::{Data, Lasso};
use crate::grid::Plane;
use crate::path::{Estimate, Method};

/// A weight below this share of the plane's contrast is lost in the rounding of the pixels.
const LEAST_WEIGHT: f64 = 1e-11;

impl Lasso {
    /// The least weight that a solver is given.
    pub(super) fn least_weight(&self) -> f64 {
        match self.problem.loss.noise.traits().quadratic {
            true => LEAST_WEIGHT * self.contrast,
            // The other losses have slopes near 1 on any scale.
            false => LEAST_WEIGHT,
        }
    }

    /// Whether the minimiser at `rho` is the input, up to rounding.
    pub(super) fn is_negligible(&self, rho: f64) -> bool {
        self.problem.loss.blur.is_none() && rho < self.least_weight()
    }

    /// The top of the path.
    pub(super) fn blank(&self) -> (Plane, Estimate) {
        let Data { observed, loss, .. } = &self.problem;
        let constant = observed.values().iter().all(|&w| w == observed.values()[0]);
        let image = if constant {
            observed.clone()
        } else {
            loss.blank(observed)
        };
        let method = if self.budget > 0 {
            Method::Knots
        } else {
            Method::Iterative
        };
        self.closed_form(image, 0.0, 0.0, method)
    }

    /// The bottom of the path. No pixel of the minimiser is further from the input than `|Lφ| ≤ 4ρ`.
    pub(super) fn input(&self, rho: f64, tolerance: f64, method: Method) -> (Plane, Estimate) {
        let observed = &self.problem.observed;
        let length: f64 = Edges::of(observed).values().iter().map(|x| x.abs()).sum();
        let (image, estimate) = self.closed_form(observed.clone(), rho * length, 4.0 * rho, method);
        let converged = !self.problem.loss.proves_distance() || 4.0 * rho <= tolerance;
        (
            image,
            Estimate {
                converged,
                ..estimate
            },
        )
    }

    fn closed_form(
        &self,
        image: Plane,
        penalty: f64,
        distance: f64,
        method: Method,
    ) -> (Plane, Estimate) {
        let Data { observed, loss, .. } = &self.problem;
        let estimate = Estimate {
            objective: loss.value(observed, &image) + penalty,
            error_bound: loss.proves_distance().then_some(distance),
            converged: true,
            method,
        };
        (image, estimate)
    }
}
