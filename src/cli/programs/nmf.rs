//! The command `nmf`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use tvpath::penalty::{NmfSettings, nmf};

use super::common::{Destination, LabelOptions, listener, matrix, refusal, table_warnings};
use crate::cli::console::Rounded;
use crate::cli::{Console, Failure, Outcome, values};

/// Factorise a matrix into two that are not negative
///
/// Minimises ‖X − VW‖ over V ≥ 0 and W ≥ 0, by solving for each in turn along the path of nonnegative
/// least squares. The problem is not convex, so another seed may find a better minimum.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tvpath nmf counts.csv --rank 5 -o out/topics")]
pub(in crate::cli) struct Arguments {
    /// The matrix X
    #[arg(value_name = "X.csv")]
    x: PathBuf,

    /// The number of columns of V, and of rows of W
    #[arg(long, value_name = "R")]
    rank: NonZeroUsize,

    /// The seed of the first guess
    #[arg(long, value_name = "N", default_value_t = NmfSettings::default().seed)]
    seed: u64,

    /// Stop once a sweep lowers the error by less than this fraction
    #[arg(long, value_name = "T", default_value_t = NmfSettings::default().tolerance)]
    #[arg(value_parser = values::not_negative, allow_hyphen_values = true)]
    tolerance: f64,

    /// Stop after N sweeps in any case, with exit status 3
    #[arg(long, value_name = "N", default_value_t = NmfSettings::default().max_sweeps)]
    max_sweeps: usize,

    /// The folder for V.csv and W.csv [default: out/NAME, after the input]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,

    #[command(flatten)]
    labels: LabelOptions,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let table = self.labels.read(&self.x, None)?;
        table_warnings(&self.x, &table, "--")
            .iter()
            .for_each(|warning| console.notice(warning));
        let destination = Destination::new(self.output.as_deref(), &[&self.x], ["V.csv", "W.csv"])?;

        let factors = nmf(&matrix(&table)?, self.rank.get(), &self.settings(console))
            .map_err(refusal(&self.x))?;
        factors.save(&destination.store, &destination.folder)?;
        console.report(&factors, || {
            let error = Rounded(factors.errors.last().copied().unwrap_or(f64::NAN));
            let state = if factors.converged {
                "settled"
            } else {
                "still falling"
            };
            format!(
                "‖X − VW‖ = {error}, {state} after sweep {}\n{}",
                factors.errors.len(),
                destination.written()
            )
        })?;
        Ok(Outcome::converged(factors.converged))
    }

    fn settings(&self, console: &Console) -> NmfSettings {
        let mut settings = NmfSettings::default();
        (settings.seed, settings.tolerance, settings.max_sweeps) =
            (self.seed, self.tolerance, self.max_sweeps);
        settings.listener = listener(console, |progress| format!("sweep {}", progress.steps));
        settings
    }
}
