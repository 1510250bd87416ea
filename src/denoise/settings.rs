//! The options of a run.

use crate::grid::blur::Kernel;
use crate::path::{Loss, Model, Noise};
use crate::picture::{ColorSpace, Depth};
use crate::{Error, Result};

/// Everything but the picture and the weight. Start from [`Settings::default`].
///
/// Weights, noise levels and tolerances are on the scale of 0 to 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The penalty. Default: [`Model::Tv`].
    pub model: Model,
    /// The loss. Default: [`Noise::Gaussian`].
    pub noise: Noise,
    /// The blur `K` to undo. Default: none.
    pub blur: Option<Kernel>,
    /// The proven RMS distance from the exact minimiser at which a solve stops.
    /// Default: 1/512 of the picture's range of values, or ρ/16 if that is less. For counts above 1,
    /// that ρ is multiplied by the greatest.
    pub tolerance: Option<f64>,
    /// The chroma planes' weight, as a multiple of ρ. Default: estimated from the picture.
    pub chroma: Option<f64>,
    /// The planes of a colour picture. Default: [`ColorSpace::Opponent`]. Poisson noise is always
    /// solved in RGB, because its loss changes with the basis.
    pub color_space: ColorSpace,
    /// The standard deviation of the noise. Default: estimated from the picture.
    pub sigma: Option<f64>,
    /// The result's sample type. Default: the input's.
    pub depth: Option<Depth>,
    /// How many knots [`Model::Lasso`] traces in each plane before it turns to the fixed-ρ solver.
    /// Default: as many as take a few seconds at the picture's size.
    pub max_knots: Option<usize>,
}

impl Settings {
    /// Checks that each value is in range.
    ///
    /// # Errors
    /// [`Error::Setting`], which names the first value that is not.
    pub fn validate(&self) -> Result<()> {
        if let Some(tolerance) = self.tolerance.filter(|t| !(t.is_finite() && *t > 0.0)) {
            return Err(Error::Setting(format!(
                "the tolerance must be a finite number above 0, not {tolerance}"
            )));
        }
        self.chroma
            .map_or(Ok(()), |chroma| not_negative("the chroma factor", chroma))?;
        self.sigma.map_or(Ok(()), |sigma| not_negative("σ", sigma))
    }

    /// A generous estimate of the bytes that a solve takes at its peak, for each pixel of a picture.
    pub fn bytes_per_pixel(&self) -> u64 {
        self.model.bytes_per_pixel(&self.loss())
    }

    pub(crate) fn loss(&self) -> Loss {
        Loss::new(self.noise, self.blur.clone())
    }

    /// The basis that is really used.
    pub(crate) fn space(&self) -> ColorSpace {
        match self.noise.traits().quadratic {
            true => self.color_space,
            false => ColorSpace::Rgb,
        }
    }
}

pub(crate) fn not_negative(name: &str, value: f64) -> Result<()> {
    if value.is_finite() && value >= 0.0 {
        return Ok(());
    }
    Err(Error::Setting(format!(
        "{name} must be a finite number, 0 or more, not {value}"
    )))
}
