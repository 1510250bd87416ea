//! The options that `denoise` and `path` share.

use std::path::{Path, PathBuf};

use tvpath::{ColorSpace, Depth, ImageReader, Model, Noise, Picture, Settings, Store};

use super::values::{self, Crop};
use super::{Console, Failure};

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(super) struct Options {
    /// The penalty
    #[arg(long, value_enum, default_value_t)]
    model: Model,

    /// The loss
    #[arg(long, value_enum, default_value_t)]
    noise: Noise,

    /// The noise level, where you know it [default: estimated from the image]
    #[arg(long, value_name = "S", value_parser = values::not_negative, allow_hyphen_values = true)]
    sigma: Option<f64>,

    /// Weigh the chroma planes by F·ρ [default: estimated from the image]
    #[arg(long, value_name = "F", value_parser = values::not_negative, allow_hyphen_values = true)]
    chroma: Option<f64>,

    /// The planes that a colour image is denoised in
    #[arg(
        long,
        value_enum,
        default_value_t,
        value_name = "SPACE",
        alias = "colour-space"
    )]
    color_space: ColorSpace,

    /// Stop at this proven RMS distance from the exact minimiser, down to 1e-7
    /// [default: 1/512 of the image's range of values, or ρ/16 if that is less]
    #[arg(long, value_name = "T", value_parser = values::positive, allow_hyphen_values = true)]
    tolerance: Option<f64>,

    /// With the lasso, trace at most N knots, then use the fixed-ρ solver
    /// [default: as many as take a few seconds]
    #[arg(long, value_name = "N")]
    max_knots: Option<usize>,

    /// The result's samples [default: the input's]
    #[arg(long, value_enum, help_heading = "Files")]
    depth: Option<Depth>,

    /// Also report the PSNR and SSIM against this clean image
    #[arg(long, value_name = "CLEAN", help_heading = "Files")]
    reference: Option<PathBuf>,

    /// Work on this part of the upright image only
    #[arg(long, value_name = "WxH+X+Y", value_parser = values::crop, help_heading = "Files")]
    crop: Option<Crop>,
}

impl Options {
    pub fn settings(&self) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.model = self.model;
        settings.noise = self.noise;
        settings.sigma = self.sigma;
        settings.chroma = self.chroma;
        settings.color_space = self.color_space;
        settings.tolerance = self.tolerance;
        settings.max_knots = self.max_knots;
        settings.depth = self.depth;
        settings.validate()?;
        Ok(settings)
    }

    /// The pages of `input`, cropped as asked. There is at least one.
    pub fn open(&self, input: &Path, _console: &Console) -> Result<Vec<Picture>, Failure> {
        self.pages(input)
    }

    /// The pages of the clean image, cropped like the input's.
    pub fn reference(&self) -> Result<Option<Vec<Picture>>, Failure> {
        self.reference
            .as_deref()
            .map(|clean| self.pages(clean))
            .transpose()
    }

    fn pages(&self, input: &Path) -> Result<Vec<Picture>, Failure> {
        let pages = ImageReader::new().open(input)?.pages;
        let Some(Crop {
            width,
            height,
            x,
            y,
        }) = self.crop
        else {
            return Ok(pages);
        };
        pages
            .iter()
            .map(|page| Ok(page.crop(x, y, width, height)?))
            .collect()
    }

    /// A store that protects `inputs`, and the files that these options name.
    pub fn store(&self, inputs: &[impl AsRef<Path>]) -> Store {
        Store::protecting(
            inputs
                .iter()
                .map(AsRef::as_ref)
                .chain(self.reference.as_deref()),
        )
    }
}
