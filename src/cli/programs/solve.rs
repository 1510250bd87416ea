//! The command `solve`.

use std::path::PathBuf;

use tvpath::ProgramPath;
use tvpath::penalty::{self, Problem, ProblemFile};

use super::common::{PathOptions, refusal, warnings};
use crate::cli::{Console, Failure, Outcome, names};

const EXAMPLES: &str = "\
Examples:
  tvpath solve assets/problems/three-discs.toml --at 0.1,0.2
  tvpath solve plan.mps --json -o out/plan

A problem file:
  format = 1
  variables = [\"x\", \"y\"]
  minimize = \"(x - 2)^2 + (y - 1)^2\"
  [constraints]
  budget = \"x + y <= 1\"";

/// Follow the exact penalty path of a convex program
///
/// For every weight ρ ≥ 0, minimises f(x) + ρ Σ |g(x)| + ρ Σ max(0, h(x)), where g = 0 and h ≤ 0 are the
/// constraints. The path runs from the unconstrained minimum to the constrained one. The program may be
/// linear, quadratic, quadratically constrained, geometric or semidefinite, or any smooth
/// convex formula with exp and log.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Arguments {
    /// The program: .toml, .json, .qps, .mps or .dat-s, with .gz after it if compressed
    file: PathBuf,

    #[command(flatten)]
    options: PathOptions,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let file = ProblemFile::read(&self.file).map_err(Failure::failed)?;
        let destination = self.options.destination(&[&self.file])?;
        let title = file
            .title
            .unwrap_or_else(|| names::stem(&self.file).to_string_lossy().into_owned());
        let warnings = warnings(&self.file, &file.warnings);
        match &file.problem {
            Problem::Program(program) => {
                let mut solution = penalty::solve(program, &self.options.settings(console))
                    .map_err(refusal(&self.file))?;
                solution.warnings.extend(warnings);
                let path = ProgramPath::new(&solution).over(program).titled(&title);
                destination.deliver(path, &solution, &solution, console)
            }
            Problem::Semidefinite(program) => {
                let mut report = program
                    .solve(&self.options.settings(console))
                    .map_err(refusal(&self.file))?;
                report.solution.warnings.extend(warnings);
                let path = ProgramPath::of_semidefinite(&report).titled(&title);
                destination.deliver(path, &report.solution, &report, console)
            }
            _ => Err(Failure::failed("this kind of problem has no solver")),
        }
    }
}
