//! The meaning of each section, and the program that they add up to.

use std::collections::{BTreeMap, HashMap};

use super::Section;
use super::card::{Card, Field};
use super::quadratic::{Listing, Products};
use crate::penalty::{Problem, ProblemFile, Program, Quadratic, Relation};
use crate::text::{Fault, quoted};

const NO_INTEGERS: &str = "integer variables are not supported: the program must be convex";

#[derive(Default)]
pub(super) struct Model<'a> {
    pub title: Option<&'a str>,
    pub objective_name: Option<&'a str>,
    maximizes: bool,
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
    upper: f64,
}

impl<'a> Model<'a> {
    pub fn set_sense(&mut self, word: &str, line: usize) -> Result<(), Fault> {
        self.maximizes = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => {
                return Err(Fault::on_line(
                    line,
                    format!("OBJSENSE is MIN or MAX, not {}", quoted(word)),
                ));
            }
        };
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
        let column = *self
            .column_index
            .entry(named(card.name)?)
            .or_insert_with(|| {
                self.columns.push(Column {
                    name: card.name.text,
                    lower: None,
                    upper: f64::INFINITY,
                });
                self.columns.len() - 1
            });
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
        let column = &mut self.columns[index];
        match card.code.text.to_ascii_uppercase().as_str() {
            "LO" => column.lower = Some(value.limit()?),
            "UP" => column.upper = value.limit()?,
            "FX" => (column.lower, column.upper) = (Some(value.number()?), value.number()?),
            "FR" => (column.lower, column.upper) = (Some(f64::NEG_INFINITY), f64::INFINITY),
            "MI" => column.lower = Some(f64::NEG_INFINITY),
            "PL" => column.upper = f64::INFINITY,
            "BV" | "LI" | "UI" | "SC" | "SI" => return Err(card.code.fault(NO_INTEGERS)),
            other => {
                let cause = format!(
                    "a bound's type is LO, UP, FX, FR, MI or PL, not {}",
                    quoted(other)
                );
                return Err(card.code.fault(cause));
            }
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
        let mut program = Program::new(self.columns.iter().map(|column| column.name));
        match (
            self.objective().map(|index| &self.rows[index]),
            self.objective_name,
        ) {
            (Some(row), _) => {
                let objective = row.function(-row.right_side.unwrap_or(0.0))?;
                if self.maximizes {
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
            let freed = column.lower.is_none() && column.upper < 0.0;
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
                column.upper,
            );
        }
        Ok(ProblemFile {
            problem: Problem::Program(program),
            title: self.title.map(Into::into),
            warnings: self.warnings,
        })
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
            let warning = format!(
                "only the set {} is used, and not the others in its section",
                quoted(first)
            );
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        first == set.text
    }

    fn row(&mut self, name: Field) -> Result<&mut Row<'a>, Fault> {
        match self.row_index.get(named(name)?) {
            Some(&index) => Ok(&mut self.rows[index]),
            None => Err(name.fault(format!("ROWS has no row {}", quoted(name.text)))),
        }
    }

    fn column(&self, name: Field) -> Result<usize, Fault> {
        let unknown = || name.fault(format!("COLUMNS has no column {}", quoted(name.text)));
        self.column_index
            .get(named(name)?)
            .copied()
            .ok_or_else(unknown)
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
