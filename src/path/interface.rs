//! What every solver of a path offers, and what it tells of a point.

use serde::Serialize;

use super::Monitor;
use crate::Result;
use crate::grid::Rows;

/// A solver that remembers where it stands on the path, so that the next point costs little.
pub(crate) trait PlanePath: Send + Sync {
    /// Moves to the minimiser at `rho`, to an RMS distance of `tolerance`.
    ///
    /// `rho` is finite, not negative, and no larger than in the call before. The only error is
    /// a cancellation; a missed tolerance is told by [`Estimate::converged`].
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate>;

    /// The minimiser that the last call of [`PlanePath::descend`] reached, if it succeeded.
    fn image(&self) -> &dyn Rows;

    /// Frees what it can but the image. The walk cannot go on afterwards.
    fn finish(&mut self) {}

    /// The knots passed so far, in falling order of ρ.
    fn knots(&self) -> &[Knot] {
        &[]
    }
}

/// What is known of one point of a plane's path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub objective: f64,
    /// A proven RMS distance from the exact minimiser, where the loss gives one.
    pub error_bound: Option<f64>,
    pub converged: bool,
    pub method: Method,
}

/// How a point of the path was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// By tracing the lasso's knots.
    Knots,
    /// By a solver for one fixed ρ.
    Iterative,
}

/// A weight at which the lasso's support changes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Knot {
    /// The weight.
    pub rho: f64,
    /// Whether the difference enters or leaves.
    pub event: KnotEvent,
    /// The difference's first pixel, as `(x, y)`.
    pub from: (usize, usize),
    /// Its second pixel: the next to the right, or the next below.
    pub to: (usize, usize),
    /// How many differences are in the support after the knot.
    pub support: usize,
}

/// What happens to a difference at a [`Knot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KnotEvent {
    /// It becomes free to be nonzero.
    Enter,
    /// It returns to zero.
    Leave,
}
