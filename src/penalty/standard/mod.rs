//! The standard form: minimise convex `f` subject to affine `gᵢ = 0` and convex `hⱼ ≤ 0`.

mod centring;
mod check;
mod lower;
mod term;
mod validate;

pub(crate) use term::{Polynomial, Term};

use super::Program;
use super::sparse::Curvature;

/// A bound this far away mostly stands in for none, and says nothing of a program's scale.
pub(crate) const FAR: f64 = 1e9;

/// A checked program in standard form. Its variables are the user's less the `origin`, or in a
/// geometric program their logarithms.
pub(crate) struct Standard<'a> {
    /// The program as the user wrote it.
    pub program: &'a Program,
    pub objective: Term<'a>,
    /// The objective's curvature, if it is a polynomial.
    pub curvature: Curvature,
    /// One for each of the program's constraints.
    pub rows: Vec<Row<'a>>,
    pub logarithmic: bool,
    pub origin: Vec<f64>,
    /// For each variable, the distance that the user's numbers cannot resolve near the origin.
    pub resolution: Vec<f64>,
    pub warnings: Vec<String>,
}

/// `term = 0` or `term ≤ 0`.
pub(crate) struct Row<'a> {
    pub term: Term<'a>,
    pub equality: bool,
}

impl Standard<'_> {
    /// The number of variables.
    pub fn size(&self) -> usize {
        self.program.variables().len()
    }

    /// Whether this is a quadratic program, whose path is straight between its knots.
    pub fn is_quadratic(&self) -> bool {
        self.objective.polynomial().is_some() && self.rows.iter().all(|row| row.term.is_affine())
    }

    /// Each function, with the row that it belongs to unless it is the objective.
    pub fn terms(&self) -> impl Iterator<Item = (Option<usize>, &Term<'_>)> {
        let rows = self
            .rows
            .iter()
            .enumerate()
            .map(|(index, row)| (Some(index), &row.term));
        std::iter::once((None, &self.objective)).chain(rows)
    }

    /// The least size of variables, values and slopes. Logarithms have no unit, so theirs is 1.
    pub fn least_size(&self) -> f64 {
        f64::from(self.logarithmic)
    }

    /// A point in the user's variables.
    pub fn to_user(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (value, origin) in x.iter_mut().zip(&self.origin) {
            // Adding a zero origin clears the sign of a negative zero.
            *value = if self.logarithmic {
                value.exp().min(f64::MAX)
            } else {
                *value + origin
            };
        }
        x
    }

    /// What messages call the objective (`None`) or a constraint.
    pub fn describe(&self, row: Option<usize>) -> String {
        describe(self.program, row)
    }
}

fn describe(program: &Program, row: Option<usize>) -> String {
    match row {
        None => "the objective".into(),
        Some(row) => format!("constraint \"{}\"", program.constraints()[row].name),
    }
}
