//! The command line: arguments, progress bars and messages.

mod console;
mod denoise;
mod names;
mod options;
mod outcome;
mod path;
mod programs;
mod values;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tvpath::Store;

use console::Console;
use options::Options;
use outcome::{Failure, Outcome};

/// The status that shells give a program ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Total-variation denoising along the regularization path
#[derive(Parser)]
#[command(name = "tvpath", version, max_term_width = 100)]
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
    #[command(flatten)]
    Programs(programs::Command),
}

/// Runs the command that the arguments name, and gives the exit status.
pub fn run() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return Failure::from_clap(&error).conclude(),
    };
    // Without a handler, Ctrl-C still leaves each result whole, but a hidden draft may remain.
    let _ = ctrlc::set_handler(|| Store::abandon_and_exit(INTERRUPTED));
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
            Command::Programs(command) => command.run(console),
        }
    }
}
