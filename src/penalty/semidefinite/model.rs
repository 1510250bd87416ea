//! A semidefinite program as the user writes it.

use std::collections::HashSet;

use crate::penalty::error::ensure_memory;
use crate::penalty::{Error, Relation, Result};
use crate::text::quoted;

/// The largest order of a block. Each step of the path decomposes every block in full.
pub(crate) const MAX_ORDER: usize = 2000;

/// The most constraints. Each step factors a dense matrix of this order.
pub(crate) const MAX_CONSTRAINTS: usize = 10_000;

/// The most entries in all the blocks together.
const MAX_ENTRIES: usize = MAX_ORDER * MAX_ORDER;

/// The memory for each block, each of its entries, each term of a constraint, and each pair of
/// constraints, with a few points of the path and the interior corrector's iterates alive.
const BYTES_PER_BLOCK: usize = 2000;
const BYTES_PER_ENTRY: usize = 400;
const BYTES_PER_TERM: usize = 250;
const BYTES_PER_PAIR: usize = 64;

/// The name of the constraint `−ν₁ ≤ 0`.
pub(super) const CONE: &str = "semidefinite";

/// Larger numbers could overflow when they are squared twice.
const MAX_MAGNITUDE: f64 = 1e60;

/// A linear program in symmetric matrices that must be positive semidefinite, and in free scalars.
///
/// Nothing is checked until the program is [solved](Semidefinite::solve).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Semidefinite {
    pub(super) variables: Vec<Variable>,
    pub(super) objective: Vec<(Entry, f64)>,
    pub(super) constant: f64,
    pub(super) maximizes: bool,
    pub(super) constraints: Vec<Row>,
    pub(super) decay: Option<f64>,
    /// Whether this is the dual of what the user wrote, as in an SDPA file.
    pub(super) is_dual: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Variable {
    pub name: String,
    pub order: usize,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Matrix,
    Diagonal,
    /// A scalar of either sign.
    Free,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub name: String,
    pub terms: Vec<(Entry, f64)>,
    pub relation: Relation,
    pub bound: f64,
}

/// A matrix among the unknowns of a [`Semidefinite`] program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatrixVariable(usize);

/// One unknown of a [`Semidefinite`] program: a scalar, or an entry of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry {
    pub(super) variable: usize,
    /// Never below the diagonal.
    pub(super) row: usize,
    pub(super) column: usize,
}

impl MatrixVariable {
    /// The entry in this row and column, counted from 0. Its mirror image is the same unknown, so
    /// `tr(AX)` has the coefficient `2aᵢⱼ` on it.
    pub fn entry(self, row: usize, column: usize) -> Entry {
        Entry {
            variable: self.0,
            row: row.min(column),
            column: row.max(column),
        }
    }
}

impl Semidefinite {
    /// An empty program that reports in the convention of SDPA files.
    pub(crate) fn sdpa() -> Self {
        Self {
            is_dual: true,
            ..Self::default()
        }
    }

    /// Adds a symmetric matrix that must be positive semidefinite.
    pub fn matrix(&mut self, name: impl Into<String>, order: usize) -> MatrixVariable {
        self.declare(name.into(), order, Shape::Matrix)
    }

    /// Adds a diagonal matrix, whose entries must not be negative.
    pub fn diagonal(&mut self, name: impl Into<String>, order: usize) -> MatrixVariable {
        self.declare(name.into(), order, Shape::Diagonal)
    }

    /// Adds a scalar of either sign.
    pub fn scalar(&mut self, name: impl Into<String>) -> Entry {
        self.declare(name.into(), 1, Shape::Free).entry(0, 0)
    }

    fn declare(&mut self, name: String, order: usize, shape: Shape) -> MatrixVariable {
        self.variables.push(Variable { name, order, shape });
        MatrixVariable(self.variables.len() - 1)
    }

    /// Sets the objective to minimise: unknowns with their coefficients, and a constant.
    pub fn minimize(
        &mut self,
        terms: impl IntoIterator<Item = (Entry, f64)>,
        constant: f64,
    ) -> &mut Self {
        (self.objective, self.constant, self.maximizes) =
            (terms.into_iter().collect(), constant, false);
        self
    }

    /// Sets the objective to maximise. Multipliers are those of minimising its negative.
    pub fn maximize(
        &mut self,
        terms: impl IntoIterator<Item = (Entry, f64)>,
        constant: f64,
    ) -> &mut Self {
        self.minimize(terms, constant).maximizes = true;
        self
    }

    /// Adds a linear constraint, such as `Σ coefficient · unknown = bound`.
    pub fn constrain(
        &mut self,
        name: impl Into<String>,
        terms: impl IntoIterator<Item = (Entry, f64)>,
        relation: Relation,
        bound: f64,
    ) -> &mut Self {
        self.constraints.push(Row {
            name: name.into(),
            terms: terms.into_iter().collect(),
            relation,
            bound,
        });
        self
    }

    /// Makes the vanishing weight `ε(ρ) = exp(−rate · ρ)`, as Zhou and Lange have it. The rate must
    /// be small enough for ρ to pass the multipliers before ε is gone. By default, ε suits itself to
    /// the program.
    pub fn decay(&mut self, rate: f64) -> &mut Self {
        self.decay = Some(rate);
        self
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = |cause: String| Err(Error::Invalid(cause));
        let size = |each: &Variable| {
            each.order
                .saturating_pow(if each.shape == Shape::Matrix { 2 } else { 1 })
        };
        if self
            .variables
            .iter()
            .map(size)
            .fold(0, usize::saturating_add)
            > MAX_ENTRIES
        {
            return Err(Error::TooLarge(format!(
                "its matrices have more than {MAX_ENTRIES} entries"
            )));
        }
        if self.constraints.len() > MAX_CONSTRAINTS {
            return Err(Error::TooLarge(format!(
                "it has more than {MAX_CONSTRAINTS} constraints"
            )));
        }
        if self.variables.iter().all(|each| each.shape == Shape::Free)
            || self.variables.iter().any(|each| each.order == 0)
        {
            return invalid("a semidefinite program needs a matrix, and each needs a row".into());
        }
        if self
            .decay
            .is_some_and(|rate| !(rate.is_finite() && rate > 0.0))
        {
            return invalid("the rate of decay must be finite and positive".into());
        }
        let mut seen = HashSet::from([CONE]);
        if let Some(row) = self
            .constraints
            .iter()
            .find(|row| !seen.insert(row.name.as_str()))
        {
            return invalid(format!("two constraints are called {}", quoted(&row.name)));
        }
        let rows = self
            .constraints
            .iter()
            .map(|row| (quoted(&row.name), &row.terms, row.bound));
        for (name, terms, constant) in
            rows.chain([("the objective".into(), &self.objective, self.constant)])
        {
            let mut numbers = terms.iter().map(|term| term.1).chain([constant]);
            if let Some(number) =
                numbers.find(|number| number.is_nan() || number.abs() > MAX_MAGNITUDE)
            {
                return invalid(format!(
                    "{name} holds {number:e}, but numbers must lie within ±{MAX_MAGNITUDE:e}"
                ));
            }
            if let Some((Entry { row, column, .. }, _)) =
                terms.iter().find(|term| !self.has(term.0))
            {
                return invalid(format!(
                    "{name} uses ({row}, {column}), which is no entry of its matrix"
                ));
            }
        }
        Ok(())
    }

    /// Fails unless there is memory for a solve.
    pub(super) fn ensure_memory(&self) -> Result<()> {
        let bytes = |each: &Variable| match each.shape {
            Shape::Matrix => BYTES_PER_BLOCK + BYTES_PER_ENTRY * each.order.pow(2),
            _ => (BYTES_PER_BLOCK + BYTES_PER_ENTRY) * each.order,
        };
        let terms: usize = self.constraints.iter().map(|row| row.terms.len()).sum();
        let rest = BYTES_PER_TERM * terms + BYTES_PER_PAIR * self.constraints.len().pow(2);
        ensure_memory(self.variables.iter().map(bytes).sum::<usize>() + rest, 1)
    }

    /// Every unknown, with each matrix's upper triangle row by row.
    pub(super) fn unknowns(&self) -> Vec<Entry> {
        let mut unknowns = Vec::new();
        for (variable, &Variable { order, shape, .. }) in self.variables.iter().enumerate() {
            for row in 0..order {
                let end = if shape == Shape::Matrix {
                    order
                } else {
                    row + 1
                };
                unknowns.extend((row..end).map(|column| Entry {
                    variable,
                    row,
                    column,
                }));
            }
        }
        unknowns
    }

    /// An unknown's name, as a problem file writes it.
    pub(super) fn name(&self, entry: Entry) -> String {
        match &self.variables[entry.variable] {
            Variable {
                name,
                shape: Shape::Free,
                ..
            } => name.clone(),
            Variable { name, .. } => format!("{name}[{},{}]", entry.row + 1, entry.column + 1),
        }
    }

    fn has(&self, entry: Entry) -> bool {
        self.variables.get(entry.variable).is_some_and(|variable| {
            entry.column < variable.order
                && (variable.shape == Shape::Matrix || entry.row == entry.column)
        })
    }
}
