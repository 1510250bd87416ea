//! The commands `solve`, `nnls` and `nmf`.

use super::{Console, Failure, Outcome};

#[derive(clap::Subcommand)]
pub(super) enum Command {}

impl Command {
    pub fn run(self, _console: &Console) -> Result<Outcome, Failure> {
        match self {}
    }
}
