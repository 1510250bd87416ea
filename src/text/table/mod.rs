//! Tables of numbers, as spreadsheets and scripts save them.

mod cells;
mod layout;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::number::DecimalMark;
use super::{Fault, Text, quoted};
use crate::error::{Error, Result};
use cells::{Delimiter, Row};
use layout::Layout;

/// A rectangle of finite numbers from a CSV file, with the names of its columns and rows.
///
/// The encoding, the delimiter and the decimal mark are found from the file. It may have a title, a
/// header row, a column of row names, empty rows, and comments that begin with `# `.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    columns: usize,
    values: Vec<f64>,
    column_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    warnings: Vec<String>,
    delimiter: Delimiter,
}

impl Table {
    /// Reads a table.
    ///
    /// # Errors
    /// [`Error::Read`], with the line, the column and the cause if the file is wrong or ambiguous.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path.as_ref(), None)
    }

    /// Reads a table that came from the same source as `self`.
    ///
    /// Taken alone, a line `1,5` is two numbers. Beside a table with semicolons it is one.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read_companion(&self, path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(path.as_ref(), Some(self.delimiter))
    }

    fn read_with(path: &Path, companion: Option<Delimiter>) -> Result<Self> {
        Text::read(path)
            .and_then(|text| Ok(Self::parse(text, companion)?))
            .map_err(|cause| Error::Read {
                path: path.to_owned(),
                cause,
            })
    }

    fn parse(text: Text, companion: Option<Delimiter>) -> Result<Self, Fault> {
        let (delimiter, rows) = cells::split(&text.content, companion)?;
        let layout = Layout::find(&rows)?;
        let body = &rows[layout.first_row..];
        let mark = decimal_mark(body, &layout, delimiter)?;

        let mut values = Vec::new();
        for row in body {
            layout.check_width(row)?;
            for column in layout.columns.clone() {
                let cell = row.cell(column);
                let fault = || Fault::at(row.line, column + 1, why_no_number(cell, mark));
                values.push(mark.parse(cell).ok_or_else(fault)?);
            }
        }
        let first_row = &values[..layout.columns.len()];
        let doubt = (layout.column_names.is_none() && looks_like_a_header(first_row)).then(|| {
            format!(
                "line {} was taken for data: if it is a header, remove it",
                body[0].line
            )
        });
        let row_names = |column| body.iter().map(|row| row.cell(column).to_owned()).collect();
        Ok(Self {
            columns: layout.columns.len(),
            values,
            column_names: layout.column_names,
            row_names: layout.label_column.map(row_names),
            warnings: text
                .warning
                .into_iter()
                .chain(layout.warning)
                .chain(doubt)
                .collect(),
            delimiter,
        })
    }

    /// The number of rows of numbers, at least 1.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The number of columns of numbers, at least 1.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The numbers, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The header's name for each column of numbers.
    pub fn column_names(&self) -> Option<&[String]> {
        self.column_names.as_deref()
    }

    /// The name of each row, if the first column holds names.
    pub fn row_names(&self) -> Option<&[String]> {
        self.row_names.as_deref()
    }

    /// What the reader assumed or passed over, for the user to check.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The first cell that only one mark can read decides. Failing that the delimiter does, where custom
/// ties it to a mark.
fn decimal_mark(body: &[Row], layout: &Layout, delimiter: Delimiter) -> Result<DecimalMark, Fault> {
    let mut doubtful = None;
    for row in body {
        for column in layout.columns.start..layout.columns.end.min(row.width()) {
            let cell = row.cell(column);
            match (
                DecimalMark::Point.parse(cell),
                DecimalMark::Comma.parse(cell),
            ) {
                (Some(_), None) => return Ok(DecimalMark::Point),
                (None, Some(_)) => return Ok(DecimalMark::Comma),
                (Some(point), Some(comma)) if point != comma => {
                    let customary = cell.contains(',') == (delimiter == Delimiter::SEMICOLON);
                    if !customary && doubtful.is_none() {
                        let cause = format!(
                            "{} could be {point} or {comma}: save the numbers without thousands \
                             separators, or with other than three decimals",
                            quoted(cell)
                        );
                        doubtful = Some(Fault::at(row.line, column + 1, cause));
                    }
                }
                _ => {}
            }
        }
    }
    match doubtful {
        Some(fault) => Err(fault),
        None if delimiter == Delimiter::SEMICOLON => Ok(DecimalMark::Comma),
        None => Ok(DecimalMark::Point),
    }
}

/// Whether a row counts up from 0, as pandas numbers columns, or through years.
fn looks_like_a_header(row: &[f64]) -> bool {
    let counts_up = row.len() > 2 && row.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    counts_up && (row[0] == 0.0 || (1800.0..2200.0).contains(&row[0]))
}

fn why_no_number(cell: &str, mark: DecimalMark) -> String {
    if cell.is_empty() {
        "the cell is empty, and every cell needs a number".into()
    } else if cells::is_number(cell) {
        let mark = if mark == DecimalMark::Point {
            "point"
        } else {
            "comma"
        };
        format!(
            "{} does not fit the other numbers, which have a decimal {mark}",
            quoted(cell)
        )
    } else {
        format!("{} is not a finite number", quoted(cell))
    }
}
