//! The command `nnls`.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use tvpath::penalty::{Solution, nnls};
use tvpath::{ProgramPath, Table};

use super::common::{LabelOptions, PathOptions, matrix, refusal, table_warnings};
use crate::cli::{Console, Failure, Outcome};

/// Fit least squares with coefficients that are not negative
///
/// Minimises ½‖Ax − b‖² subject to x ≥ 0, along the path from the plain least-squares fit.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tvpath nnls spectra.csv mixture.csv --at 0.5")]
pub(in crate::cli) struct Arguments {
    /// The matrix A, whose header, if it has one, names the coefficients
    #[arg(value_name = "A.csv")]
    a: PathBuf,

    /// The vector b, as one column or one row
    #[arg(value_name = "B.csv")]
    b: PathBuf,

    #[command(flatten)]
    options: PathOptions,

    #[command(flatten)]
    labels: LabelOptions,

    /// As --header, for b
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    b_header: Option<bool>,

    /// As --row-names, for b
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    b_row_names: Option<bool>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Outcome, Failure> {
        let a = self.labels.read(&self.a, None)?;
        let b_labels = LabelOptions {
            header: self.b_header,
            row_names: self.b_row_names,
        };
        let b = b_labels.read(&self.b, Some(&a))?;
        let warnings = [
            table_warnings(&self.a, &a, "--"),
            table_warnings(&self.b, &b, "--b-"),
        ]
        .concat();
        // A doubt about the labels is the likely cause of a misfit.
        self.check_fit(&a, &b)
            .inspect_err(|_| warnings.iter().for_each(|warning| console.notice(warning)))?;
        let destination = self.options.destination(&[&self.a, &self.b])?;

        let mut solution = nnls(&matrix(&a)?, b.values(), &self.options.settings(console))
            .map_err(refusal(&self.a))?;
        solution.warnings.extend(warnings);
        if let Some(names) = a.column_names() {
            rename(&mut solution, names);
        }
        let path = ProgramPath::new(&solution).titled("Nonnegative least squares");
        destination.deliver(path, &solution, &solution, console)
    }

    fn check_fit(&self, a: &Table, b: &Table) -> Result<(), Failure> {
        let (a_name, b_name, rows) = (self.a.display(), self.b.display(), a.rows());
        let mismatch = match (b.rows(), b.columns()) {
            (length, 1) | (1, length) if length != rows => {
                let header = b
                    .column_names()
                    .map(|names| format!(" below the header `{}`", names[0]));
                let header = header.unwrap_or_default();
                format!("{a_name} has {rows} rows, but {b_name} has {length} numbers{header}")
            }
            (_, 1) | (1, _)
                if a.row_names()
                    .zip(b.row_names())
                    .is_some_and(|(a, b)| a != b) =>
            {
                format!(
                    "{a_name} and {b_name} name their rows differently: put them in one order, or remove the names"
                )
            }
            (_, 1) | (1, _) => return Ok(()),
            (_, 2) => format!(
                "{b_name} has 2 columns, and b is one: if those are decimal commas, make `sep=;` its first line, and if the first names the rows, give --b-row-names yes"
            ),
            (_, columns) => format!("{b_name} has {columns} columns, and b is one"),
        };
        Err(Failure::failed(mismatch))
    }
}

/// Calls the coefficients and their bounds by the header's names, if those tell them apart.
fn rename(solution: &mut Solution, names: &[String]) {
    let distinct: HashSet<_> = names.iter().filter(|name| !name.is_empty()).collect();
    if distinct.len() < names.len() {
        solution
            .warnings
            .push("the header has an empty or repeated name, so the columns are numbered".into());
        return;
    }
    let bounds: Vec<String> = names.iter().map(|name| format!("{name}.lower")).collect();
    let renamed: HashMap<_, _> = solution.constraints.iter().zip(&bounds).collect();
    for knot in &mut solution.knots {
        knot.constraint = renamed[&knot.constraint].clone();
    }
    (solution.variables, solution.constraints) = (names.to_vec(), bounds);
}
