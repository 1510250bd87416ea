//! The options that `denoise` and `path` share.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use tvpath::{ColorSpace, Depth, Model, Noise, Picture, Settings, Stack, Store};

use super::blur::Blur;
use super::input::Input;
use super::{Console, Failure, names, values};

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(super) struct Options {
    /// Filter the input again in groups of similar patches, which keeps texture: use it for photos
    ///
    /// The minimiser at ρ is the guide, and ρ sets the strength. The result minimises nothing, so the
    /// report has no objective and no error bound.
    #[arg(long)]
    refine: bool,

    /// The penalty
    #[arg(long, value_enum, default_value_t)]
    model: Model,

    /// The loss
    #[arg(long, value_enum, default_value_t)]
    noise: Noise,

    /// Undo a blur: gaussian:S, motion:LEN,DEG, or a kernel in a CSV or image file
    ///
    /// The kernel is scaled to sum 1, and the borders are mirrored. A Gaussian is cut off at 4S,
    /// and DEG turns anticlockwise from the horizontal.
    #[arg(long, value_name = "K", value_parser = Blur::parser())]
    blur: Option<Blur>,

    /// Treat the pages of a stack as one volume
    ///
    /// It runs along Z where the file names its axes, and otherwise along T or the pages. Channels
    /// stay apart.
    #[arg(long)]
    volume: bool,

    /// The weight of differences between pages
    /// [default: the pixel size over the page spacing where the file gives both, or else 1]
    #[arg(long, value_name = "F", requires = "volume")]
    #[arg(value_parser = values::positive, allow_hyphen_values = true)]
    z_weight: Option<f64>,

    /// Replace hot and dead pixels first, and salt and pepper; stars wider than a pixel stay
    #[arg(long)]
    despeckle: bool,

    /// Fill the pixels that are not black in this image from their surroundings
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    /// Samples of this value, as the file stores it, are missing and come out unchanged
    ///
    /// So are NaN, the infinities and a GeoTIFF's own no-data value, with no option.
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    nodata: Option<f64>,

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

    /// Stop at this RMS distance from the exact minimiser, down to 1e-7
    /// [default: 1/512 of the image's range of values, or ρ/16 if that is less]
    ///
    /// The distance is proven for Gaussian noise without a blur. Otherwise it is a measure of
    /// optimality, and the report has no error bound.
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

    #[command(flatten)]
    pub input: Input,
}

impl Options {
    pub fn settings(&self) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.refine = self.refine;
        settings.model = self.model;
        settings.noise = self.noise;
        settings.blur = self.blur.as_ref().map(Blur::kernel).transpose()?;
        settings.sigma = self.sigma;
        settings.chroma = self.chroma;
        settings.color_space = self.color_space;
        settings.tolerance = self.tolerance;
        settings.max_knots = self.max_knots;
        settings.depth = self.depth;
        settings.volume = self.volume;
        settings.z_weight = self.z_weight;
        settings.despeckle = self.despeckle;
        settings.mask = self
            .mask
            .as_deref()
            .map(|file| self.open_mask(file))
            .transpose()?;
        settings.nodata = self.nodata;
        settings.validate()?;
        Ok(settings)
    }

    /// The mask, cropped like the input.
    fn open_mask(&self, file: &Path) -> Result<Picture, Failure> {
        let mask = self.input.open_reference(file)?;
        match mask.page_count() {
            1 => Ok(mask.into_page(0)?),
            pages => Err(Failure::failed(format!("a mask has one page, not {pages}")).about(file)),
        }
    }

    /// The pages of `input`, cropped as asked.
    pub fn open(&self, input: &Path, console: &Console) -> Result<Stack, Failure> {
        let stack = self.input.open_stack(input)?;
        for notice in stack.notices() {
            console.notice(format_args!("{}: {notice}", names::shown(input)));
        }
        Ok(stack)
    }

    /// The pages of the clean image, cropped like the input's.
    pub fn reference(&self) -> Result<Option<Stack>, Failure> {
        self.reference
            .as_deref()
            .map(|clean| self.input.open_reference(clean))
            .transpose()
    }

    /// A store that protects `inputs`, and the files that these options name.
    pub fn store(&self, inputs: &[impl AsRef<Path>]) -> Store {
        let named = [
            self.reference.as_deref(),
            self.mask.as_deref(),
            self.blur.as_ref().and_then(Blur::file),
        ];
        let inputs = inputs
            .iter()
            .map(AsRef::as_ref)
            .chain(named.into_iter().flatten());
        Store::protecting(inputs.map(names::on_disk))
    }

    /// The words that repeat these options in another command, but for `--chroma` and `--reference`.
    /// Defaults are left out, and so is `--sigma` where it bears only on the choice of ρ.
    pub fn flags(&self) -> Vec<String> {
        fn name(choice: impl ValueEnum) -> Option<String> {
            Some(choice.to_possible_value()?.get_name().into())
        }
        fn unusual<T: ValueEnum + Default + PartialEq>(choice: T) -> Option<String> {
            (choice != T::default()).then_some(choice).and_then(name)
        }
        let valued = [
            ("--model", unusual(self.model)),
            ("--noise", unusual(self.noise)),
            (
                "--blur",
                self.blur
                    .as_ref()
                    .map(|blur| blur.text.display().to_string()),
            ),
            (
                "--mask",
                self.mask.as_ref().map(|file| file.display().to_string()),
            ),
            ("--z-weight", self.z_weight.map(|weight| weight.to_string())),
            ("--nodata", self.nodata.map(|level| format!("{level:?}"))),
            (
                "--sigma",
                self.sigma
                    .filter(|_| self.refine)
                    .map(|sigma| sigma.to_string()),
            ),
            ("--color-space", unusual(self.color_space)),
            (
                "--tolerance",
                self.tolerance.map(|tolerance| format!("{tolerance:e}")),
            ),
            ("--max-knots", self.max_knots.map(|knots| knots.to_string())),
            ("--depth", self.depth.and_then(name)),
            ("--crop", self.input.crop.map(|crop| crop.to_string())),
            (
                "--max-pixels",
                self.input.max_pixels.map(|pixels| pixels.to_string()),
            ),
        ];
        let pairs = valued
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.into(), value?]));
        pairs
            .flatten()
            .chain(self.volume.then(|| "--volume".into()))
            .chain(self.refine.then(|| "--refine".into()))
            .chain(self.despeckle.then(|| "--despeckle".into()))
            .chain(self.input.strip.then(|| "--strip".into()))
            .collect()
    }
}
