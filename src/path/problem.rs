//! What is minimised for one plane, short of the weight.

use serde::Serialize;

use super::Loss;
use crate::grid::Plane;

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
    /// The peak memory of a solve, with room to spare over that measured on 12 megapixels in colour.
    pub(crate) fn bytes_per_pixel(self, loss: &Loss) -> u64 {
        match self {
            Self::Tv | Self::Isotropic if loss.is_squared_distance() => 52,
            _ => 200,
        }
    }
}

/// One plane's problem.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// The input `w`. Every value is finite.
    pub observed: Plane,
    pub model: Model,
    pub loss: Loss,
    /// How many knots the lasso may trace; `None` chooses from the plane's size.
    pub max_knots: Option<usize>,
    /// Where the lasso's tracer starts; `None` is the blank image.
    pub start: Option<f64>,
}

impl Problem {
    pub fn new(observed: Plane, model: Model, loss: Loss) -> Self {
        Self {
            observed,
            model,
            loss,
            max_knots: None,
            start: None,
        }
    }
}
