//! One call of the solver.

use crate::Result;
use crate::grid::Plane;
use crate::path::Loss;

/// Takes the share of a solve that is done, and fails if the user cancels.
pub(in crate::path::lasso) type Report<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// What is to be solved. The weight is above 0 and below `ρ_max`.
pub(in crate::path::lasso) struct Task<'a> {
    pub observed: &'a Plane,
    pub loss: &'a Loss,
    /// The standard deviation of `observed`.
    pub contrast: f64,
    pub rho: f64,
    pub tolerance: f64,
}
