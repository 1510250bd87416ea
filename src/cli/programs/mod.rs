//! The commands `solve`, `nnls` and `nmf`.

mod common;
mod nmf;
mod nnls;
mod solve;

use super::{Console, Failure, Outcome};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Solve(solve::Arguments),
    Nnls(nnls::Arguments),
    Nmf(nmf::Arguments),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        match self {
            Self::Solve(arguments) => arguments.run(console),
            Self::Nnls(arguments) => arguments.run(console),
            Self::Nmf(arguments) => arguments.run(console),
        }
    }
}
