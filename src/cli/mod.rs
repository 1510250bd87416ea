//! The command line: arguments, progress bars and messages.

mod blur;
mod console;
mod denoise;
mod input;
mod interrupt;
mod manual;
mod names;
mod noise;
mod options;
mod outcome;
mod output;
mod path;
mod programs;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use console::Console;
use options::Options;
use outcome::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  tvpath denoise photo.jpg              Choose ρ, and write out/photo.png
  tvpath denoise photo.jpg --rho 0.05   Smooth by a weight of your own
  tvpath path photo.jpg                 See the whole range of weights on one page
  tvpath help denoise                   Read about one command

Exit status:
  0  Done
  1  An input or an output failed
  2  Wrong usage
  3  Finished without reaching the tolerance or an optimum";

const ABOUT: &str = "\
Total-variation denoising along the regularization path.

For an image w, tvpath finds the image u that minimises ½‖w − u‖² + ρ‖Du‖₁, where Du holds the \
differences of neighbouring pixels. A larger ρ smooths more. It also follows the exact penalty \
paths of convex programs.";

#[derive(Parser)]
#[command(name = "tvpath", bin_name = "tvpath", version, max_term_width = 100)]
#[command(about = "Total-variation denoising along the regularization path")]
#[command(long_about = ABOUT, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object for each input, one a line
    #[arg(long, global = true, help_heading = "Every command")]
    json: bool,

    /// Print no summary, notices or progress bar
    #[arg(short, long, global = true, help_heading = "Every command")]
    quiet: bool,

    /// Use N threads; the result does not depend on it [default: one for each core]
    #[arg(long, global = true, help_heading = "Every command", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Denoise(denoise::Arguments),
    Path(path::Arguments),
    Noise(noise::Arguments),
    #[command(flatten)]
    Programs(programs::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

/// Runs the command that the arguments name, and gives the exit status.
pub fn run() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return Failure::from_clap(&error).conclude(),
    };
    interrupt::clean_up_on_signals();
    arguments
        .run()
        .map_or_else(Failure::conclude, ExitCode::from)
}

impl Arguments {
    fn run(self) -> Result<Outcome, Failure> {
        let console = &Console::new(self.json, self.quiet);
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .build_global()
            .map_err(|cause| Failure::failed(format!("cannot start the threads: {cause}")))?;
        match self.command {
            Command::Denoise(arguments) => arguments.run(console),
            Command::Path(arguments) => arguments.run(console),
            Command::Noise(arguments) => arguments.run(console),
            Command::Manual(command) => command.run(Self::command(), console),
            Command::Programs(command) => command.run(console),
        }
    }
}
