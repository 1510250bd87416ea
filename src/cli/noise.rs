//! The command `noise`.

use std::path::{Path, PathBuf};

use serde::Serialize;
use tvpath::{Degradation, Depth, Store};

use super::blur::{self, Blur};
use super::console::Rounded;
use super::input::Input;
use super::output::{self, Output};
use super::{Console, Failure, Outcome, names, values};

const EXAMPLES: &str = "\
Examples:
  tvpath noise clean.png -o out/noisy.png --sigma 25/255
  tvpath noise clean.png -o out/counts.tif --poisson 30 --depth float
  tvpath noise clean.png -o out/blurred.png --blur gaussian:1.6 --sigma 2/255 --seed 7";

/// Add noise, and perhaps a blur, to a clean image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("level").required(true))]
pub(super) struct Arguments {
    /// The clean image, or - for standard input
    #[arg(value_name = "INPUT")]
    clean: PathBuf,

    /// The result, in the format that its extension names, or - for standard output
    #[arg(short, long = "output", value_name = "FILE")]
    output: PathBuf,

    /// Add Gaussian noise with this standard deviation, on the scale of 0 to 1
    #[arg(long, group = "level", value_name = "S")]
    #[arg(value_parser = values::not_negative, allow_hyphen_values = true)]
    sigma: Option<f64>,

    /// Draw photon counts with mean PEAK·u, and write them divided by PEAK
    #[arg(long, group = "level", value_name = "PEAK")]
    #[arg(value_parser = values::positive, allow_hyphen_values = true)]
    poisson: Option<f64>,

    #[arg(long, value_name = "K", value_parser = Blur::parser())]
    #[arg(help = format!("Blur first: {}", blur::HELP))]
    blur: Option<Blur>,

    /// The same seed gives the same noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The result's samples; integers clip the noise [default: the input's]
    #[arg(long, value_enum, help_heading = "Files")]
    depth: Option<Depth>,

    #[command(flatten)]
    reading: Input,

    #[command(flatten)]
    writing: Output,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(serialize_with = "names::as_text")]
    input: &'a Path,
    #[serde(serialize_with = "names::as_text")]
    output: &'a Path,
    sigma: Option<f64>,
    poisson: Option<f64>,
    seed: u64,
    /// Of the first page.
    psnr: f64,
    notices: &'a [String],
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let (input, output) = (&*self.clean, &*self.output);
        let kernel_file = self.blur.as_ref().and_then(Blur::file);
        let store = Store::protecting(kernel_file.into_iter().chain([names::on_disk(input)]));
        let target = self.writing.target(output, self.depth, &store, console)?;
        let clean = self.reading.open_stack(input)?;
        target.check(&clean)?;

        let mut degradation = self.degradation()?;
        let (mut psnr, mut clips) = (None, false);
        let degrade = |index: usize| {
            // Each page has noise of its own, which no nearby seed repeats.
            degradation.seed = self.seed ^ ((index as u64) << 32);
            let page = clean.page(index)?;
            let noisy = page.degraded(&degradation)?;
            if index == 0 {
                psnr = Some(noisy.psnr(&page)?);
            }
            let may_exceed = self.poisson.is_some() || page.depth() == Depth::Float;
            clips |= may_exceed && noisy.depth() != Depth::Float;
            Ok(noisy)
        };
        let mut notices =
            target.write((input, &clean), &mut (0..clean.page_count()).map(degrade))?;
        if clips {
            let what = match self.poisson {
                Some(_) => "counts above the peak",
                None => "values outside 0 to 1",
            };
            notices.push(format!(
                "{what} are clipped; --depth float and a TIFF keep them"
            ));
        }

        let report = Report {
            input,
            output,
            sigma: self.sigma,
            poisson: self.poisson,
            seed: self.seed,
            psnr: psnr.unwrap_or(f64::NAN),
            notices: &notices,
        };
        let level = match self.poisson {
            Some(peak) => format!("peak {}", Rounded(peak)),
            None => format!("σ {}", Rounded(self.sigma.unwrap_or_default())),
        };
        let details = format!("{level}, PSNR {:.2} dB", report.psnr);
        output::announce(console, (input, output), report.notices, &report, details)?;
        Ok(Outcome::Done)
    }

    fn degradation(&self) -> Result<Degradation, Failure> {
        let mut degradation = Degradation::default();
        degradation.blur = self.blur.as_ref().map(Blur::kernel).transpose()?;
        degradation.peak = self.poisson;
        degradation.sigma = self.sigma.unwrap_or_default();
        degradation.depth = self.depth;
        Ok(degradation)
    }
}
