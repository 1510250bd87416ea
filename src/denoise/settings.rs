//! The options of a run.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use crate::grid::blur::Kernel;
use crate::path::{HEAVY_BYTES, Loss, Model, Noise};
use crate::picture::{ColorSpace, Depth, Observed, Picture, Stack};
use crate::select::Specks;
use crate::{Error, Result, refine};

/// The weights between pages that are served. The steps of a solve grow in proportion to a large one.
const Z_WEIGHTS: RangeInclusive<f64> = 1e-6..=1e3;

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
    /// The planes of a colour picture. Default: [`ColorSpace::Opponent`]. Poisson and impulse noise
    /// are always solved in RGB, because their losses change with the basis.
    pub color_space: ColorSpace,
    /// The standard deviation of the noise. Default: estimated from the picture.
    pub sigma: Option<f64>,
    /// The result's sample type. Default: the input's.
    pub depth: Option<Depth>,
    /// How many knots [`Model::Lasso`] traces in each plane before it turns to the fixed-ρ solver.
    /// Default: as many as take a few seconds at the picture's size.
    pub max_knots: Option<usize>,
    /// Samples of this level are missing. It is the number as stored, such as −9999, and not on the
    /// scale of 0 to 1. NaN, the infinities and the file's own no-data value are always missing.
    ///
    /// A pixel with a missing sample comes out unchanged, and has no effect on any other.
    pub nodata: Option<f64>,
    /// The pixels that are not black in this picture are filled from their surroundings.
    pub mask: Option<Picture>,
    /// Whether to replace hot and dead pixels, and salt and pepper, before anything else is done.
    /// Stars and lines that are wider than a pixel stay. Default: no.
    pub despeckle: bool,
    /// Whether a [`StackDenoiser`](crate::StackDenoiser) solves each of
    /// [`Stack::volumes`](crate::Stack::volumes) as a whole. Default: page by page.
    pub volume: bool,
    /// In a volume, the weight of the differences between pages. Default: 1, or for a stack
    /// [`Settings::z_weight_for`].
    pub z_weight: Option<f64>,
    /// Whether to filter the input again in groups of similar patches, with the minimiser as the
    /// guide. That brings texture back, and is the better choice for a photo. Default: no.
    pub refine: bool,
}

impl Settings {
    /// Checks that each value is in range, and that they combine.
    ///
    /// # Errors
    /// [`Error::Setting`], which names the first value that is not.
    pub fn validate(&self) -> Result<()> {
        if let Some(tolerance) = self.tolerance.filter(|t| !(t.is_finite() && *t > 0.0)) {
            return Err(Error::Setting(format!(
                "the tolerance must be a finite number above 0, not {tolerance}"
            )));
        }
        if let Some(weight) = self.z_weight.filter(|weight| !Z_WEIGHTS.contains(weight)) {
            let (least, most) = Z_WEIGHTS.into_inner();
            return Err(Error::Setting(format!(
                "the z weight must be from {least} to {most}, not {weight}"
            )));
        }
        let traits = self.noise.traits();
        if !traits.smooth {
            self.model
                .serves(&format!("{} noise", traits.name), &self.loss())?;
        }
        if self.volume {
            self.model.serves("a volume", &self.loss())?;
        }
        if self.refine && (self.blur.is_some() || traits.outliers) {
            return Err(Error::Setting(match self.blur {
                Some(_) => "refine cannot be combined with a blur".into(),
                None => format!(
                    "refine cannot be combined with {} noise; use despeckle with it",
                    traits.name
                ),
            }));
        }
        if self.mask.is_some() {
            self.model.serves("a mask", &self.loss())?;
        }
        self.chroma
            .map_or(Ok(()), |chroma| not_negative("the chroma factor", chroma))?;
        self.sigma.map_or(Ok(()), |sigma| not_negative("σ", sigma))
    }

    /// The weight between the pages of `stack`: [`Settings::z_weight`], or else its pixel size over
    /// its page spacing where the file gives both, or else 1.
    pub fn z_weight_for(&self, stack: &Stack) -> f64 {
        let ratio = stack
            .voxel_size()
            .map(|[width, _, spacing]| width / spacing);
        let stated = ratio.filter(|ratio| Z_WEIGHTS.contains(ratio));
        self.z_weight.or(stated).unwrap_or(1.0)
    }

    /// A generous estimate of the bytes that a solve takes at its peak, for each pixel of a picture.
    pub fn bytes_per_pixel(&self) -> u64 {
        let refinement = if self.refine {
            refine::BYTES_PER_PIXEL
        } else {
            0
        };
        let solver = self.model.bytes_per_pixel(&self.loss());
        (solver + u64::from(self.is_heavy()) * HEAVY_BYTES).max(refinement)
    }

    /// Whether a solve is likely to outgrow the engines that take the least memory.
    pub(crate) fn is_heavy(&self) -> bool {
        /// About where single precision ends, on the scale of 0 to 1.
        const TIGHT: f64 = 1e-4;
        self.mask.is_some() || self.tolerance.is_some_and(|tolerance| tolerance < TIGHT)
    }

    /// What the results of `noisy` are to be compared with: `clean`, less the pixels that stay
    /// missing. Their depth may have no value by which [`Picture::psnr`] could tell those.
    ///
    /// # Errors
    /// If `clean` or the mask has another size than `noisy`.
    pub fn reference<'a>(&self, noisy: &Picture, clean: &'a Picture) -> Result<Cow<'a, Picture>> {
        clean.without_holes_of(&self.with_holes(noisy)?)
    }

    fn with_holes<'a>(&self, picture: &'a Picture) -> Result<Observed<'a>> {
        let observed = Observed::new(picture, self.nodata);
        if observed.holes().is_some() {
            self.model.serves("missing pixels", &self.loss())?;
        }
        match &self.mask {
            Some(mask) => observed.masked(mask),
            None => Ok(observed),
        }
    }

    /// `picture` with its holes found, and its specks removed if that is asked for.
    pub(crate) fn observe<'a>(&self, picture: &'a Picture) -> Result<Observed<'a>> {
        let observed = self.with_holes(picture)?;
        Ok(match (self.despeckle, self.noise.traits().counts) {
            (false, _) => observed,
            (true, false) => Specks::Isolated.remove(observed),
            (true, true) => Specks::AmongCounts.remove(observed),
        })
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
