//! What is minimised for one plane, short of the weight.

use std::sync::Arc;

use serde::Serialize;

use super::Loss;
use crate::grid::Rows;
use crate::grid::holes::Holes;
use crate::{Error, Result};

/// The bytes for each pixel of a plane that is solved, and waits for the others.
pub(crate) const RESULT_BYTES: u64 = 8;
/// The bytes for each pixel that a solver adds when it turns to double precision or to the cosine
/// transform. While it changes over, it takes about as many again.
pub(crate) const HEAVY_BYTES: u64 = 24;

/// The penalty that the weight ρ multiplies.
///
/// Below, `u` is the result, `f` the loss, and `D` takes the differences of neighbouring pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Anisotropic total variation, `f(u) + ρ‖Du‖₁`
    #[default]
    Tv,
    /// Zhou and Lange's relaxation with exact knots, `f(Bx) + ρ‖x₋‖₁` with `u = Bx`
    Lasso,
    /// Rudin, Osher and Fatemi's model, `f(u) + ρ Σ √(Δᵥ² + Δₕ²)`
    Isotropic,
}

impl Model {
    /// Refuses a `feature` of the local solvers with the lasso or a blur, whose solvers work under
    /// the cosine transform and need a whole plane and a smooth loss.
    pub(crate) fn serves(self, feature: &str, loss: &Loss) -> Result<()> {
        let other = match (self, &loss.blur) {
            (Self::Lasso, _) => "the lasso",
            (_, Some(_)) => "a blur",
            (Self::Tv | Self::Isotropic, None) => return Ok(()),
        };
        Err(Error::Setting(format!(
            "{other} cannot be combined with {feature}"
        )))
    }

    /// The least weight at which the dual problem allows this flow out of one pixel.
    #[inline(always)]
    pub(super) fn dual_norm<const AXES: usize>(self, flow: [f64; AXES]) -> f64 {
        match self {
            Self::Isotropic => flow.into_iter().fold(0.0, f64::hypot),
            Self::Tv | Self::Lasso => flow.into_iter().map(f64::abs).fold(0.0, f64::max),
        }
    }

    /// The peak memory of a solve beside the picture's own: the solver of one plane, and the
    /// results of two others in double precision. It is counted from the planes that each holds.
    pub(crate) fn bytes_per_pixel(self, loss: &Loss) -> u64 {
        match self {
            Self::Tv | Self::Isotropic if loss.is_squared_distance() => 36,
            Self::Lasso if loss.is_squared_distance() => 60,
            _ => 120,
        }
    }
}

/// Where a path starts.
#[derive(Clone, Copy)]
pub(crate) struct Top {
    /// The value of the blank image.
    pub level: f64,
    /// `ρ_max`: a weight from which on the minimiser is blank. Missing pixels are bridged as masked
    /// ones are, so with them it is an estimate.
    pub rho_max: f64,
}

/// One plane's problem.
pub(crate) struct Problem<'a> {
    /// The input `w`. Every value is finite, and those in holes are within the range of the data.
    pub observed: Box<dyn Rows + 'a>,
    pub holes: Option<Arc<Holes>>,
    pub model: Model,
    pub loss: Loss,
    /// The top of the path, if it is known already.
    pub top: Option<Top>,
    /// How many knots the lasso may trace; `None` chooses from the plane's size.
    pub max_knots: Option<usize>,
    /// Where the lasso's tracer starts; `None` is the blank image.
    pub start: Option<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(observed: Box<dyn Rows + 'a>, model: Model, loss: Loss) -> Self {
        Self {
            observed,
            holes: None,
            model,
            loss,
            top: None,
            max_knots: None,
            start: None,
        }
    }
}
