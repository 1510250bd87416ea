//! The command `denoise`.

mod batch;
mod plan;
mod quality;
mod report;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use tvpath::{Progress, Settings, Stack, StackDenoiser, Store};

use super::output::{self, Output};
use super::values::{self, Rho};
use super::{Console, Failure, Options, Outcome};
use batch::{BatchProgress, Budget};
use plan::{Job, Place};
use quality::Comparison;
use report::{Failed, Figures, Report};

const ABOUT: &str = "\
Denoise images, each at one weight ρ

The result u minimises ½‖w − u‖² + ρ‖Du‖₁, where w is the input and Du holds the differences of \
neighbouring pixels. A larger ρ smooths more. For Gaussian noise without a blur, the solver stops \
at a proven distance from the exact minimiser.

Weights, noise levels and tolerances are on the scale of 0 to 1, and may be fractions such as 25/255.";

const EXAMPLES: &str = "\
Examples:
  tvpath denoise photo.jpg
  tvpath denoise photo.jpg -o out/smooth.jpg --rho 0.08
  tvpath denoise holiday/ -o out/holiday --format jpeg --strip
  tvpath denoise stack.tif --volume --noise poisson --despeckle
  tvpath denoise photo.jpg --blur motion:9,30 --crop 256x256+100+40
  tvpath denoise - -o - < photo.jpg > out/piped.png";

/// Denoise images, each at one weight ρ
#[derive(clap::Args)]
#[command(long_about = ABOUT, after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Images (PNG, JPEG, HEIC, TIFF, WebP, BMP, GIF, PNM), folders of them, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A file (.png, .jpg, .tif, .webp), a folder, or - for standard output [default: out/]
    #[arg(short, long, value_name = "FILE|DIR")]
    output: Option<PathBuf>,

    /// The weight: a larger ρ smooths more, and auto takes the one with the least estimated error
    ///
    /// For a stack with several channels, R,R,... gives each its own.
    #[arg(
        long,
        value_name = "R|auto",
        default_value = "auto",
        value_delimiter = ','
    )]
    #[arg(value_parser = values::rho, allow_hyphen_values = true, action = clap::ArgAction::Set)]
    rho: Vec<Rho>,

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
    /// One for each channel or one for all, unless they are to be chosen.
    weights: Option<Vec<f64>>,
    reference: Option<Stack>,
    store: Store,
    budget: Budget,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let (settings, weights) = (self.options.settings()?, self.weights()?);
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
            weights,
            reference,
            store,
            budget,
        }
        .all(&jobs)
    }

    fn weights(&self) -> Result<Option<Vec<f64>>, Failure> {
        let given = |rho: &Rho| match *rho {
            Rho::Given(rho) => Ok(rho),
            Rho::Auto => Err(Failure::usage(
                "--rho takes either auto or a weight for each channel",
            )),
        };
        match self.rho[..] {
            [Rho::Auto] => Ok(None),
            _ => self
                .rho
                .iter()
                .map(given)
                .collect::<Result<_, _>>()
                .map(Some),
        }
    }
}

impl Run<'_> {
    /// Does every job. Where there are several, one that fails does not stop the others.
    fn all(&self, jobs: &[Job]) -> Result<Outcome, Failure> {
        let progress = BatchProgress::new(self.console.bar("denoise"), jobs.len());
        let work = |index: usize| {
            let result = self.one(&jobs[index], &|own| progress.advance(index, own));
            progress.finish(index);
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
            options, writing, ..
        } = self.arguments;
        let (input, depth) = (&*job.input, self.settings.depth);
        let about_input = |error| Failure::of_work(error, input);

        let turn = self.budget.turn();
        let stack = options.input.open_stack(input)?;
        let mut denoiser = self
            .denoiser(&stack)
            .map_err(about_input)?
            .on_progress(listener);
        let _share = turn.take(denoiser.peak_bytes(), |used| {
            denoiser.check_memory(used).is_ok()
        });

        let output = (job.place).path(writing.format_in_folder(stack.lossless_format(), depth));
        let target = writing.target(&output, depth, &self.store, self.console)?;
        target.check(&stack)?;
        let comparison = self
            .reference
            .as_ref()
            .map(|clean| Comparison::new(&stack, clean, &self.settings));
        let mut comparison = comparison
            .transpose()
            .map_err(|failure| failure.about(input))?;

        let mut pages = denoiser.by_ref().map(|page| match &mut comparison {
            Some(comparison) => page.and_then(|page| comparison.add(&page).map(|()| page)),
            None => page,
        });
        let notices = target.write((input, &stack), &mut pages)?;
        let figures = Figures::new(&self.settings, denoiser.summary(), self.weights.is_none());
        let quality = comparison.map(Comparison::mean);
        Ok(Report::new(
            (input, &output),
            &stack,
            figures,
            quality,
            notices,
        ))
    }

    fn denoiser<'s>(&self, stack: &'s Stack) -> tvpath::Result<StackDenoiser<'s>> {
        let denoiser = StackDenoiser::new(stack, &self.settings)?;
        match &self.weights {
            Some(weights) => denoiser.with_rho(weights),
            None => Ok(denoiser),
        }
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
