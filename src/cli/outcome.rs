//! How a command ends, and the exit status that tells it.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use super::names;

/// How a command that ran to its end went. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outcome {
    /// Status 0.
    Done,
    /// Status 3: the tolerance or an optimum was not reached.
    Unconverged,
    /// Status 1: some inputs failed, and have been reported.
    Incomplete,
}

impl Outcome {
    pub fn converged(converged: bool) -> Self {
        if converged {
            Self::Done
        } else {
            Self::Unconverged
        }
    }
}

impl From<Outcome> for ExitCode {
    fn from(outcome: Outcome) -> Self {
        Self::from(match outcome {
            Outcome::Done => 0,
            Outcome::Incomplete => 1,
            Outcome::Unconverged => 3,
        })
    }
}

/// Why a command stopped early.
#[derive(Debug)]
pub(super) enum Failure {
    /// Status 1: an input or output failed.
    Failed(String),
    /// Status 2: the arguments are wrong.
    Usage(String),
    /// Status 0: the reader of standard output has seen enough.
    ClosedPipe,
}

impl Failure {
    pub fn failed(message: impl Display) -> Self {
        Self::Failed(message.to_string())
    }

    pub fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    /// This failure, with the name of the `input` that it is about.
    pub fn about(self, input: &Path) -> Self {
        let name = |message| format!("{}: {message}", names::shown(input));
        match self {
            Self::Failed(message) => Self::Failed(name(message)),
            Self::Usage(message) => Self::Usage(name(message)),
            Self::ClosedPipe => self,
        }
    }

    /// The failure of work on `input`. An error in reading or writing names its file already.
    pub fn of_work(error: tvpath::Error, input: &Path) -> Self {
        match error {
            tvpath::Error::Read { .. } | tvpath::Error::Write { .. } => error.into(),
            _ => Self::from(error).about(input),
        }
    }

    /// A failed write to standard output.
    pub fn of_standard_output(cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::failed(format!("cannot write to standard output: {cause}")),
        }
    }

    /// The parser's complaint and its tips, in one line. A request for help is served at once.
    pub fn from_clap(error: &clap::Error) -> Self {
        let rendered = error.to_string();
        let Some(complaint) = rendered.strip_prefix("error: ") else {
            error.exit()
        };
        let parts: Vec<String> = complaint
            .split("\n\n")
            .filter(|part| !part.starts_with("Usage:") && !part.starts_with("For more"))
            .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        Self::usage(parts.join("; "))
    }

    /// Tells the user, and gives the exit status.
    pub fn conclude(self) -> ExitCode {
        let status = match self {
            Self::Failed(_) => 1,
            Self::Usage(_) => 2,
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        let _ = writeln!(io::stderr(), "error: {self}");
        ExitCode::from(status)
    }
}

impl Display for Failure {
    /// One line, even where a file's name has line breaks in it.
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Failed(message) | Self::Usage(message) => {
                out.write_str(&names::escaped(message.trim_end()))
            }
            Self::ClosedPipe => out.write_str("standard output is closed"),
        }
    }
}

impl From<tvpath::Error> for Failure {
    fn from(error: tvpath::Error) -> Self {
        match error {
            tvpath::Error::Setting(_) => Self::usage(error),
            tvpath::Error::Read { ref cause, .. }
                if cause.kind() == io::ErrorKind::FileTooLarge =>
            {
                Self::failed(format!("{error}; --max-pixels raises it"))
            }
            _ => Self::failed(error),
        }
    }
}
