//! Nonnegative least squares.

use super::{Error, Matrix, Result, Settings, Solution};

/// Minimises `½‖Ax − b‖²` subject to `x ≥ 0`.
///
/// The variables are called `x1`, `x2` and so on, and their constraints `x1.lower`, `x2.lower`.
pub fn nnls(_a: &Matrix, _b: &[f64], _settings: &Settings) -> Result<Solution> {
    Err(Error::Invalid("the follower is not written yet".into()))
}
