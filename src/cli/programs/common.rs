//! The options, messages and output files that the commands share.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::BoolishValueParser;
use serde::Serialize;
use tvpath::penalty::{self, Listener, Matrix, Progress, Settings, Solution, Status};
use tvpath::{ProgramPath, Store, Table, TableLabels};

use crate::cli::console::Rounded;
use crate::cli::{Console, Failure, Outcome, names, values};

/// The options of a command that follows a path.
#[derive(clap::Args)]
pub(super) struct PathOptions {
    /// Also report the minimiser at each of these weights ρ
    #[arg(long, value_name = "R,R,...", value_delimiter = ',')]
    #[arg(value_parser = values::not_negative, allow_hyphen_values = true)]
    at: Vec<f64>,

    /// The folder for path.csv and path.svg [default: out/NAME, after the input]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,

    /// Stop with the status `limit` after N knots
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_knots)]
    max_knots: usize,

    /// Stop with the status `limit` after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::positive, allow_hyphen_values = true)]
    time_limit: Option<f64>,
}

impl PathOptions {
    pub fn destination(&self, inputs: &[&Path]) -> Result<Destination, Failure> {
        Destination::new(self.output.as_deref(), inputs, ["path.csv", "path.svg"])
    }

    /// The settings hold the progress display, which ends when they are dropped.
    pub fn settings(&self, console: &Console) -> Settings {
        let mut settings = Settings::default();
        settings.at.clone_from(&self.at);
        settings.max_knots = self.max_knots;
        settings.time_limit = self
            .time_limit
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        settings.listener = listener(console, |progress| {
            format!("ρ {}, {} knots", Rounded(progress.rho), progress.steps)
        });
        settings
    }
}

/// The options that settle what labels a matrix has.
#[derive(clap::Args)]
pub(super) struct LabelOptions {
    /// Whether the matrix has a header, even one of numbers [default: as its layout shows]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,

    /// Whether its first column names the rows, even by numbers [default: as its layout shows]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub row_names: Option<bool>,
}

impl LabelOptions {
    pub fn read(&self, file: &Path, companion: Option<&Table>) -> Result<Table, Failure> {
        let mut labels = TableLabels::default();
        (labels.header, labels.row_names) = (self.header, self.row_names);
        Ok(Table::read_labelled(file, labels, companion)?)
    }
}

/// A table's warnings, each with the option that settles it. `prefix` begins those options' names.
pub(super) fn table_warnings(file: &Path, table: &Table, prefix: &str) -> Vec<String> {
    let advised = |warning: String| match warning.rsplit(' ').next() {
        Some("header") => format!("{warning}: give {prefix}header yes or no"),
        Some("rows") => format!("{warning}: give {prefix}row-names yes or no"),
        _ => warning,
    };
    warnings(file, table.warnings()).map(advised).collect()
}

pub(super) fn listener(console: &Console, message: fn(Progress) -> String) -> Listener {
    let bar = console.spinner("solve");
    Listener::new(move |progress| {
        bar.show(
            0.0,
            std::fmt::from_fn(|out| out.write_str(&message(progress))),
        );
        ControlFlow::Continue(())
    })
}

/// Where a command's two files go.
pub(super) struct Destination {
    pub store: Store,
    pub folder: PathBuf,
    pub files: [PathBuf; 2],
}

impl Destination {
    /// Fails at once if a file cannot be written, and not after the solve.
    pub fn new(chosen: Option<&Path>, inputs: &[&Path], names: [&str; 2]) -> Result<Self, Failure> {
        let folder = chosen.map_or_else(
            || Path::new("out").join(names::stem(inputs[0])),
            Path::to_owned,
        );
        let (store, files) = (
            Store::protecting(inputs),
            names.map(|name| folder.join(name)),
        );
        files.iter().try_for_each(|file| store.check(file))?;
        Ok(Self {
            store,
            folder,
            files,
        })
    }

    pub fn written(&self) -> String {
        format!(
            "wrote {} and {}",
            self.files[0].display(),
            self.files[1].display()
        )
    }

    /// Writes a path's files, and prints `record` or the summary.
    pub fn deliver(
        &self,
        path: ProgramPath,
        solution: &Solution,
        record: &impl Serialize,
        console: &Console,
    ) -> Result<Outcome, Failure> {
        solution
            .warnings
            .iter()
            .for_each(|warning| console.notice(warning));
        path.save(&self.store, &self.folder)?;
        console.report(record, || format!("{path}{}", self.written()))?;
        Ok(Outcome::converged(solution.status == Status::Optimal))
    }
}

pub(super) fn matrix(table: &Table) -> Result<Matrix, Failure> {
    Matrix::new(table.rows(), table.columns(), table.values().to_vec()).map_err(Failure::failed)
}

/// A reader's warnings, each with the name of its file.
pub(super) fn warnings<'a>(file: &'a Path, warnings: &'a [String]) -> impl Iterator<Item = String> {
    warnings
        .iter()
        .map(move |warning| format!("{}: {warning}", file.display()))
}

/// Turns a solver's refusal into a failure that names the input.
pub(super) fn refusal(input: &Path) -> impl Fn(penalty::Error) -> Failure {
    move |error| match error {
        penalty::Error::Setting(_) => Failure::usage(error),
        _ => Failure::failed(format!("{}: {error}", input.display())),
    }
}
