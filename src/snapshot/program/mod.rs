//! What the solve of a convex program leaves: its path as a table, a plot and a summary.

mod axis;
mod coefficients;
mod contour;
mod drawing;
mod summary;
mod trajectory;

use std::path::Path;

use crate::Store;
use crate::error::Result;
use crate::penalty::{Factorization, Matrix, Point, Program, SemidefiniteSolution, Solution};
use crate::text::Sheet;
use drawing::Drawing;

/// The path of a convex program, ready to be written out. It displays as a short summary for people.
///
/// ```
/// use tvpath::ProgramPath;
/// use tvpath::penalty::{Program, Quadratic, Settings, solve};
///
/// let mut program = Program::new(["x"]);
/// program.minimize(Quadratic::distance(&[-2.0])).bound(0, 0.0, 1.0);
/// let solution = solve(&program, &Settings::default())?;
/// let table = ProgramPath::new(&solution).csv();
/// assert_eq!(table, "rho,x,events\n0.0,-2.0,\n2.0,0.0,hit x.lower\n");
/// # Ok::<(), tvpath::penalty::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ProgramPath<'a> {
    solution: &'a Solution,
    names: &'a [String],
    points: &'a [Point],
    /// Whether the last of the values is a semidefinite program's smallest eigenvalue.
    has_eigenvalue: bool,
    program: Option<&'a Program>,
    title: Option<&'a str>,
}

impl<'a> ProgramPath<'a> {
    /// The path of the variables.
    pub fn new(solution: &'a Solution) -> Self {
        Self {
            solution,
            names: &solution.variables,
            points: &solution.path,
            has_eigenvalue: false,
            program: None,
            title: None,
        }
    }

    /// The path of the matrices' entries, and of their smallest eigenvalue.
    pub fn of_semidefinite(solution: &'a SemidefiniteSolution) -> Self {
        Self {
            names: &solution.traced,
            points: &solution.trace,
            has_eigenvalue: true,
            ..Self::new(&solution.solution)
        }
    }

    /// Gives the program that was solved. If it has two variables, the plot then shows their
    /// trajectory over the constraints as well.
    #[must_use]
    pub fn over(self, program: &'a Program) -> Self {
        let plane = program.variables().len() == 2 && self.names.len() == 2;
        Self {
            program: plane.then_some(program),
            ..self
        }
    }

    /// Gives the plot a title.
    #[must_use]
    pub fn titled(self, title: &'a str) -> Self {
        Self {
            title: Some(title),
            ..self
        }
    }

    /// A table with a row for each point: ρ, the values, and the events since the row before.
    pub fn csv(&self) -> String {
        let mut sheet = Sheet::default();
        sheet.text("rho");
        self.names.iter().for_each(|name| sheet.text(name));
        sheet.text("events");
        sheet.end_row();
        let mut knots = self.solution.knots.iter().peekable();
        for point in self.points {
            sheet.numbers([point.rho]);
            sheet.numbers(point.x.iter().copied());
            let passed = std::iter::from_fn(|| knots.next_if(|knot| knot.rho <= point.rho));
            let events: Vec<_> = passed
                .map(|knot| format!("{} {}", knot.event, knot.constraint))
                .collect();
            sheet.text(&events.join("; "));
            sheet.end_row();
        }
        sheet.finish()
    }

    /// A plot of the values against ρ, with the knots marked.
    pub fn svg(&self) -> String {
        let mut drawing =
            Drawing::new(self.title.unwrap_or("Exact penalty path"), &self.headline());
        let mut width = coefficients::draw(&mut drawing, self);
        if let Some(program) = self.program {
            width = trajectory::draw(&mut drawing, self, program, width);
        }
        drawing.finish(width)
    }

    /// Writes `path.csv` and `path.svg` in `folder`.
    ///
    /// # Errors
    /// As for [`Store::write`].
    pub fn save(&self, store: &Store, folder: impl AsRef<Path>) -> Result<()> {
        store.write_bytes(folder.as_ref().join("path.csv"), self.csv())?;
        store.write_bytes(folder.as_ref().join("path.svg"), self.svg())
    }
}

impl Factorization {
    /// Writes the factors as `V.csv` and `W.csv` in `folder`, as numbers alone.
    ///
    /// # Errors
    /// As for [`Store::write`].
    pub fn save(&self, store: &Store, folder: impl AsRef<Path>) -> Result<()> {
        store.write_bytes(folder.as_ref().join("V.csv"), csv(&self.v))?;
        store.write_bytes(folder.as_ref().join("W.csv"), csv(&self.w))
    }
}

fn csv(matrix: &Matrix) -> String {
    let mut sheet = Sheet::default();
    for row in matrix.values().chunks(matrix.columns()) {
        sheet.numbers(row.iter().copied());
        sheet.end_row();
    }
    sheet.finish()
}
