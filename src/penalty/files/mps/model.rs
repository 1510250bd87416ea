//! The meaning of each section, and the program that they add up to.

use std::collections::{BTreeMap, HashMap};

use super::card::{Card, Field};
use super::comment;
use super::quadratic::Products;
use super::section::{Listing, Section};
use crate::penalty::{Problem, ProblemFile, Program, Quadratic, Relation};
use crate::text::{Fault, quoted};

const NO_INTEGERS: &str = "integer variables are not supported: the program must be convex";

#[derive(Default)]
pub(super) struct Model<'a> {
    pub title: Option<&'a str>,
    pub objective_name: Option<&'a str>,
    /// How many columns were first named after COLUMNS.
    pub late_columns: usize,
    /// Whether OBJSENSE asks for a maximum.
    maximizes: Option<bool>,
    /// The line of a comment that declares a sense, and whether that is a maximum.
    declared_sense: Option<(usize, bool)>,
    /// The first line of a comment that only speaks of maximising.
    hinted_sense: Option<usize>,
    rows: Vec<Row<'a>>,
    columns: Vec<Column<'a>>,
    row_index: HashMap<&'a str, usize>,
    column_index: HashMap<&'a str, usize>,
    /// The first set of right sides, of ranges and of bounds, which are the ones that count.
    sets: Vec<(Section, &'a str)>,
    /// The row whose quadratic terms are being listed.
    quadratic_row: usize,
    warnings: Vec<String>,
}

#[derive(Default)]
struct Row<'a> {
    name: &'a str,
    /// None for a row of type N.
    relation: Option<Relation>,
    coefficients: BTreeMap<usize, f64>,
    products: Option<Products<'a>>,
    right_side: Option<f64>,
    range: Option<f64>,
}

struct Column<'a> {
    name: &'a str,
    lower: Option<f64>,
    upper: Option<f64>,
}

impl<'a> Model<'a> {
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Whether a row or a column has this name.
    pub fn knows(&self, name: &str) -> bool {
        self.row_index.contains_key(name) || self.column_index.contains_key(name)
    }

    pub fn add_comment(&mut self, text: &str, line: usize) {
        if let Some(maximizes) = comment::declared_sense(text) {
            self.declared_sense = Some((line, maximizes));
        } else if comment::speaks_of_maximising(text) {
            self.hinted_sense.get_or_insert(line);
        }
    }

    pub fn set_sense(&mut self, word: &str, line: usize) -> Result<(), Fault> {
        let unknown = || {
            Fault::on_line(
                line,
                format!("OBJSENSE is MIN or MAX, not {}", quoted(word)),
            )
        };
        let maximizes = comment::sense(word).ok_or_else(unknown)?;
        if self.maximizes.replace(maximizes) == Some(!maximizes) {
            self.warn(format!("line {line} overrules an earlier OBJSENSE"));
        }
        Ok(())
    }

    pub fn add_row(&mut self, &Card { code, name, .. }: &Card<'a>) -> Result<(), Fault> {
        let relation = match code.text {
            "N" | "n" => None,
            "E" | "e" => Some(Relation::Equal),
            "L" | "l" => Some(Relation::AtMost),
            "G" | "g" => Some(Relation::AtLeast),
            other => {
                return Err(code.fault(format!(
                    "a row's type is N, E, L or G, not {}",
                    quoted(other)
                )));
            }
        };
        if self
            .row_index
            .insert(named(name)?, self.rows.len())
            .is_some()
        {
            return Err(name.fault(format!("there is a row {} already", quoted(name.text))));
        }
        self.rows.push(Row {
            name: name.text,
            relation,
            ..Row::default()
        });
        Ok(())
    }

    pub fn add_coefficients(&mut self, card: &Card<'a>) -> Result<(), Fault> {
        if card.pairs[0].0.text == "'MARKER'" {
            return Err(card.pairs[0].0.fault(NO_INTEGERS));
        }
        let column = self.declare(named(card.name)?);
        for &(name, value) in &card.pairs {
            if self
                .row(name)?
                .coefficients
                .insert(column, value.number()?)
                .is_some()
            {
                return Err(name.fault(format!(
                    "this column has a value in row {} already",
                    quoted(name.text)
                )));
            }
        }
        Ok(())
    }

    pub fn add_sides(&mut self, card: &Card<'a>, section: Section) -> Result<(), Fault> {
        for &(name, value) in &card.pairs {
            let counts = self.counts(section, card.name);
            let (row, value) = (self.row(name)?, value.limit()?);
            let slot = if section == Section::Ranges {
                &mut row.range
            } else {
                &mut row.right_side
            };
            if counts && slot.replace(value).is_some() {
                return Err(name.fault(format!(
                    "row {} has a value in this section already",
                    quoted(name.text)
                )));
            }
        }
        Ok(())
    }

    pub fn add_bound(&mut self, card: &Card<'a>) -> Result<(), Fault> {
        let (name, value) = card.pairs[0];
        let index = self.column(name)?;
        if !self.counts(Section::Bounds, card.name) {
            return Ok(());
        }
        let (lower, upper) = match card.code.text.to_ascii_uppercase().as_str() {
            "LO" => (Some(value.limit()?), None),
            "UP" => (None, Some(value.limit()?)),
            "FX" => (Some(value.number()?), Some(value.number()?)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" | "LI" | "UI" | "SC" | "SI" => return Err(card.code.fault(NO_INTEGERS)),
            other => {
                let cause = format!(
                    "a bound's type is LO, UP, FX, FR, MI or PL, not {}",
                    quoted(other)
                );
                return Err(card.code.fault(cause));
            }
        };
        let column = &mut self.columns[index];
        let changes = |old: Option<f64>, new| {
            old.zip(new)
                .is_some_and(|(old, new)| old.is_finite() && old != new)
        };
        let replaces = changes(column.lower, lower) || changes(column.upper, upper);
        (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
        if replaces {
            let (line, name) = (name.line, quoted(name.text));
            self.warnings
                .push(format!("line {line} replaces an earlier bound of {name}"));
        }
        Ok(())
    }

    /// Opens the quadratic terms of the row so named, or of the objective.
    pub fn begin_quadratic(
        &mut self,
        listing: Listing,
        name: &str,
        line: usize,
    ) -> Result<(), Fault> {
        let row = if name.is_empty() {
            self.objective()
        } else {
            self.row_index.get(name).copied()
        };
        self.quadratic_row =
            row.ok_or_else(|| Fault::on_line(line, "ROWS has no row for these quadratic terms"))?;
        match self.rows[self.quadratic_row]
            .products
            .replace(Products::new(listing))
        {
            Some(_) => Err(Fault::on_line(
                line,
                "this row has a quadratic section already",
            )),
            None => Ok(()),
        }
    }

    pub fn add_product(&mut self, card: &Card<'a>) -> Result<(), Fault> {
        for &(name, value) in &card.pairs {
            let (i, j) = (self.column(card.name)?, self.column(name)?);
            if let Some(products) = &mut self.rows[self.quadratic_row].products {
                products.insert(i, j, value)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<ProblemFile, Fault> {
        let maximizes = self.settle_sense();
        self.warn_of_unused();
        let mut program = Program::new(self.columns.iter().map(|column| column.name));
        match (
            self.objective().map(|index| &self.rows[index]),
            self.objective_name,
        ) {
            (Some(row), _) => {
                let objective = row.function(-row.right_side.unwrap_or(0.0))?;
                if maximizes {
                    program.maximize(objective)
                } else {
                    program.minimize(objective)
                };
            }
            (None, Some(name)) => {
                return Err(Fault::new(format!(
                    "OBJNAME's {} is no row of type N",
                    quoted(name)
                )));
            }
            (None, None) => {}
        }
        for row in &self.rows {
            let Some((lower, upper)) = row.sides() else {
                continue;
            };
            // A range's `NAME.lower` must not be a variable's too.
            let clashes = row.range.is_some() && self.column_index.contains_key(row.name);
            let name = format!("{}{}", row.name, if clashes { ".row" } else { "" });
            program.between(name, lower, row.function(0.0)?, upper);
        }
        for (index, column) in self.columns.iter().enumerate() {
            let upper = column.upper.unwrap_or(f64::INFINITY);
            let freed = column.lower.is_none() && upper < 0.0;
            if freed {
                let name = quoted(column.name);
                self.warnings.push(format!(
                    "{name} has a negative upper bound, so its lower bound is −∞ and not 0"
                ));
            }
            program.bound(
                index,
                column
                    .lower
                    .unwrap_or(if freed { f64::NEG_INFINITY } else { 0.0 }),
                upper,
            );
        }
        Ok(ProblemFile {
            problem: Problem::Program(program),
            title: self.title.map(Into::into),
            warnings: self.warnings,
        })
    }

    /// Whether the objective is maximised: OBJSENSE decides, or else a comment that declares it.
    fn settle_sense(&mut self) -> bool {
        let warning = match (self.maximizes, self.declared_sense, self.hinted_sense) {
            (Some(section), Some((line, comment)), _) if section != comment => {
                Some(format!("OBJSENSE overrules the comment on line {line}"))
            }
            (None, Some((line, true)), _) => Some(format!(
                "the objective is maximised, as the comment on line {line} says"
            )),
            (None, None, Some(line)) => Some(format!(
                "the comment on line {line} speaks of a maximum, but without OBJSENSE MAX the \
                 objective is minimised"
            )),
            _ => None,
        };
        self.warnings.extend(warning);
        let declared = self.declared_sense.map(|(_, maximizes)| maximizes);
        self.maximizes.or(declared).unwrap_or(false)
    }

    fn warn_of_unused(&mut self) {
        let objective = self.objective();
        for (index, row) in self.rows.iter().enumerate() {
            let unused = match row.relation {
                None if Some(index) != objective => {
                    "is of type N but not the objective, so it is dropped"
                }
                None if row.range.is_some() => "is the objective, so its range is dropped",
                _ if row.products.as_ref().is_some_and(Products::repeats_a_pair) => {
                    "lists quadratic terms in both triangles where one is expected: each pair counts once"
                }
                _ => continue,
            };
            self.warnings
                .push(format!("row {} {unused}", quoted(row.name)));
        }
    }

    fn objective(&self) -> Option<usize> {
        let chosen = |row: &Row| self.objective_name.is_none_or(|name| name == row.name);
        self.rows
            .iter()
            .position(|row| row.relation.is_none() && chosen(row))
    }

    /// Whether a card belongs to the first set of its section.
    fn counts(&mut self, section: Section, set: Field<'a>) -> bool {
        let Some(&(_, first)) = self
            .sets
            .iter()
            .find(|first| first.0 == section && !set.text.is_empty())
        else {
            self.sets
                .extend((!set.text.is_empty()).then_some((section, set.text)));
            return true;
        };
        if first != set.text {
            let first = quoted(first);
            self.warn(format!(
                "only the set {first} is used, and not the others in its section"
            ));
        }
        first == set.text
    }

    fn row(&mut self, name: Field) -> Result<&mut Row<'a>, Fault> {
        match self.row_index.get(named(name)?) {
            Some(&index) => Ok(&mut self.rows[index]),
            None => Err(name.fault(format!("ROWS has no row {}", quoted(name.text)))),
        }
    }

    /// A column that has no coefficients is left out of COLUMNS by some writers.
    fn column(&mut self, name: Field<'a>) -> Result<usize, Fault> {
        if !self.column_index.contains_key(named(name)?) {
            self.late_columns += 1;
            let (line, name) = (name.line, quoted(name.text));
            self.warnings.push(format!(
                "line {line} adds the column {name}, which COLUMNS lacks"
            ));
        }
        Ok(self.declare(name.text))
    }

    fn declare(&mut self, name: &'a str) -> usize {
        *self.column_index.entry(name).or_insert_with(|| {
            self.columns.push(Column {
                name,
                lower: None,
                upper: None,
            });
            self.columns.len() - 1
        })
    }
}

impl Row<'_> {
    fn function(&self, constant: f64) -> Result<Quadratic, Fault> {
        let affine = Quadratic::affine(
            self.coefficients
                .iter()
                .map(|(&column, &value)| (column, value)),
            constant,
        );
        match &self.products {
            Some(products) => products.add_to(affine),
            None => Ok(affine),
        }
    }

    /// The least and the most that a constraint's function may be.
    fn sides(&self) -> Option<(f64, f64)> {
        let side = self.right_side.unwrap_or(0.0);
        Some(match (self.relation?, self.range) {
            (Relation::AtMost, None) => (f64::NEG_INFINITY, side),
            (Relation::AtLeast, None) => (side, f64::INFINITY),
            (Relation::Equal, None) => (side, side),
            (Relation::AtMost, Some(range)) => (side - range.abs(), side),
            (Relation::AtLeast, Some(range)) => (side, side + range.abs()),
            (Relation::Equal, Some(range)) => (side + range.min(0.0), side + range.max(0.0)),
        })
    }
}

fn named(name: Field<'_>) -> Result<&str, Fault> {
    if name.text.is_empty() {
        Err(name.fault("a name is missing"))
    } else {
        Ok(name.text)
    }
}
