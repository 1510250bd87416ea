//! `path.json`: what is known of a path and its frames.

use serde::Serialize;

use crate::{Method, Model, Noise};

/// The record of a path that was written to a folder, as its `path.json` holds it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of this layout, which is 1.
    pub format: u32,
    /// The input's name.
    pub input: String,
    /// The frames' number of columns.
    pub width: usize,
    /// Their number of rows.
    pub height: usize,
    /// The penalty.
    pub model: Model,
    /// The loss.
    pub noise: Noise,
    /// Whether the frames are [refined](crate::Settings::refine).
    pub refined: bool,
    /// The weight from which the picture is blank.
    pub rho_max: f64,
    /// The weight of least estimated error.
    pub suggested_rho: f64,
    /// The chroma planes' weight, as a multiple of ρ.
    pub chroma: f64,
    /// The standard deviation of the noise.
    pub sigma: f64,
    /// A frame's file holds `(u − offset)/scale`. This is 0 unless the input leaves the range 0 to 1.
    pub offset: f64,
    /// This is 1 unless the input leaves the range 0 to 1.
    pub scale: f64,
    /// How many of the lasso's knots were traced, in all planes.
    pub knots: usize,
    /// Whether every frame reached the tolerance.
    pub converged: bool,
    /// The time spent on choosing and solving, without reading and writing.
    pub solve_seconds: f64,
    /// The frames, in falling order of ρ.
    pub frames: Vec<Frame>,
    /// The other files that were written, relative to the folder.
    pub files: Vec<String>,
}

/// One picture of a path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Frame {
    /// Its file, relative to the folder.
    pub file: String,
    /// Its weight.
    pub rho: f64,
    /// The objective, summed over the planes. That of a refined frame is NaN, and null in the file.
    pub objective: f64,
    /// A proven RMS distance from the exact minimiser, where the loss gives one.
    pub error_bound: Option<f64>,
    /// Whether it reached the tolerance.
    pub converged: bool,
    /// How it was found.
    pub method: Method,
    /// Its estimated mean squared error: see [`Denoiser::risks`](crate::Denoiser::risks).
    pub risk: f64,
    /// Its PSNR against the reference, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub psnr: Option<f64>,
    /// Its SSIM against the reference, if there is one and the picture is large enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ssim: Option<f64>,
}

impl Manifest {
    pub(super) const FORMAT: u32 = 1;

    /// The frame at the suggested weight, if there is one.
    pub fn suggested(&self) -> Option<&Frame> {
        self.frames
            .iter()
            .find(|frame| frame.rho == self.suggested_rho)
    }
}
