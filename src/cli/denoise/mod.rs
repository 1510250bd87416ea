//! The command `denoise`.

mod batch;
mod plan;
mod report;
mod stack;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use tvpath::{Decoded, Model, Noise, Picture, Progress, Settings, Store};

use super::output::{self, Output};
use super::values::{self, Rho};
use super::{Console, Failure, Options, Outcome};
use batch::{Budget, Tally};
use plan::{Job, Place};
use report::{Failed, Report};

const ABOUT: &str = "\
Denoise images, each at one weight ρ

The result u minimises ½‖w − u‖² + ρ‖Du‖₁, where w is the input and Du holds the differences of \
neighbouring pixels. A larger ρ smooths more. The solver stops at a proven distance from the exact \
minimiser.

Weights, noise levels and tolerances are on the scale of 0 to 1, and may be fractions such as 25/255.";

const EXAMPLES: &str = "\
Examples:
  tvpath denoise photo.jpg
  tvpath denoise photo.jpg -o out/smooth.jpg --rho 0.08
  tvpath denoise holiday/ -o out/holiday --format jpeg --strip
  tvpath denoise stack.tif --noise poisson
  tvpath denoise photo.jpg --blur motion:9,30 --crop 256x256+100+40
  tvpath denoise - -o - < photo.jpg > out/piped.png";

/// Denoise images, each at one weight ρ
#[derive(clap::Args)]
#[command(long_about = ABOUT, after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Images (PNG, JPEG, TIFF, WebP, BMP, GIF, PNM), folders of them, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A file (.png, .jpg, .tif, .webp), a folder, or - for standard output [default: out/]
    #[arg(short, long, value_name = "FILE|DIR")]
    output: Option<PathBuf>,

    /// The weight: a larger ρ smooths more, and auto takes the one with the least estimated error
    #[arg(long, value_name = "R|auto", default_value = "auto")]
    #[arg(value_parser = values::rho, allow_hyphen_values = true)]
    rho: Rho,

    #[command(flatten)]
    options: Options,

    #[command(flatten)]
    writing: Output,

    /// Solve several images at once only while they fit in this many bytes
    #[arg(long, value_name = "BYTES", default_value = "1G")]
    #[arg(value_parser = values::amount, help_heading = "Files")]
    memory: u64,
}

/// What the jobs of one command share.
struct Run<'a> {
    arguments: &'a Arguments,
    console: &'a Console,
    settings: Settings,
    reference: Option<Vec<Picture>>,
    store: Store,
    budget: Budget,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let settings = self.options.settings()?;
        let jobs = plan::jobs(&self.inputs, self.output.as_deref(), console)?;
        let inputs: Vec<_> = jobs.iter().map(|job| &job.input).collect();
        let store = self.options.store(&inputs);
        match &jobs[0].place {
            Place::File(path) => _ = self.writing.target(path, settings.depth, &store, console)?,
            Place::InFolder { folder, .. } => store.check_folder(folder)?,
        }
        let (reference, budget) = (self.options.reference()?, Budget::new(self.memory));
        Run {
            arguments: &self,
            console,
            settings,
            reference,
            store,
            budget,
        }
        .all(&jobs)
    }
}

impl Run<'_> {
    /// Does every job. Where there are several, one that fails does not stop the others.
    fn all(&self, jobs: &[Job]) -> Result<Outcome, Failure> {
        let tally = Tally::new(self.console.bar("denoise"), jobs.len());
        let work = |index: usize| {
            let result = self.one(&jobs[index], &|progress| tally.advance(index, progress));
            tally.finish(index);
            result
        };
        let (mut outcome, mut told) = (Outcome::Done, 0);
        let ended = batch::in_order(jobs.len(), work, |result| {
            told += 1;
            outcome = outcome.max(self.tell(&jobs[told - 1].input, result, jobs.len() == 1)?);
            Ok(())
        });
        match ended {
            Err(Failure::ClosedPipe) if told < jobs.len() => Ok(Outcome::Incomplete),
            Err(Failure::ClosedPipe) | Ok(()) => Ok(outcome),
            Err(failure) => Err(failure),
        }
    }

    fn one(
        &self,
        job: &Job,
        listener: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Result<Report, Failure> {
        let Arguments {
            options,
            writing,
            rho,
            ..
        } = self.arguments;
        let (input, depth) = (&job.input, self.settings.depth);
        let (file, _memory) = self.budget.admit(|| {
            let file = options.input.open(input)?;
            let bytes = self.memory_for(&file.pages);
            Ok((file, bytes))
        })?;
        let Decoded {
            pages,
            mut notices,
            lossless_format,
            ..
        } = file;

        let output = job
            .place
            .path(writing.format_in_folder(lossless_format, depth));
        let target = writing.target(&output, depth, &self.store, self.console)?;
        target.check(&pages)?;
        let clean = self.reference.as_deref();
        clean
            .map_or(Ok(()), |clean| report::check_reference(&pages, clean))
            .map_err(|f| f.about(input))?;

        let solved = stack::solve(pages, &self.settings, *rho, listener);
        let solved = solved.map_err(|error| Failure::from(error).about(input))?;
        target.write(&solved.pictures, &mut notices)?;
        Ok(Report::new(
            input,
            &output,
            solved.figures,
            &solved.pictures,
            clean,
            notices,
        ))
    }

    /// A generous estimate of the bytes that the solve of `pages` takes at its peak.
    fn memory_for(&self, pages: &[Picture]) -> u64 {
        /// Bytes for each pixel that is kept, and for each pixel of the page being solved.
        const KEPT: u64 = 8;
        const PLAIN_SOLVER: u64 = 52;
        const OTHER_SOLVERS: u64 = 200;
        let Settings {
            model, noise, blur, ..
        } = &self.settings;
        let plain = *model != Model::Lasso && *noise == Noise::Gaussian && blur.is_none();
        let pixels = pages
            .iter()
            .map(|page| page.width() as u64 * page.height() as u64);
        let solver = if plain { PLAIN_SOLVER } else { OTHER_SOLVERS };
        KEPT * pixels.clone().sum::<u64>() + solver * pixels.max().unwrap_or(0)
    }

    /// Reports how a job went. The failure of a job that is `alone` is the command's.
    fn tell(
        &self,
        input: &Path,
        result: Result<Report, Failure>,
        alone: bool,
    ) -> Result<Outcome, Failure> {
        let failure = match result {
            Ok(report) => {
                let names = (input, &*report.output);
                output::announce(
                    self.console,
                    names,
                    &report.notices,
                    &report,
                    report.summary(),
                )?;
                return Ok(Outcome::converged(report.figures.converged));
            }
            Err(failure @ (Failure::ClosedPipe | Failure::Usage(_))) if alone => {
                return Err(failure);
            }
            Err(failure) => failure,
        };
        self.console.error(&failure);
        if self.console.is_json() {
            let failed = Failed {
                input,
                output: (),
                error: failure.to_string(),
            };
            match self.console.report(&failed, String::new) {
                Err(Failure::ClosedPipe) => {}
                printed => printed?,
            }
        }
        Ok(Outcome::Incomplete)
    }
}
