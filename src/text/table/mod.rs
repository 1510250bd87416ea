//! Tables of numbers, as spreadsheets and scripts save them.

mod cells;
mod labels;
mod layout;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::number::DecimalMark;
use super::{Fault, Text, quoted};
use crate::error::{Error, Result};
use crate::memory;
use cells::{Delimiter, Row};
pub use labels::TableLabels;
use labels::{is_index_name, is_likely_axis};
use layout::{EMPTY_CELL, Layout};

/// The memory that reading takes. A cell of two bytes has a place in its record and a number.
const BYTES_PER_BYTE: usize = 12;
const BYTES_PER_LINE: usize = 200;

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
        Self::read_labelled(path, TableLabels::default(), None)
    }

    /// Reads a table that came from the same source as `self`.
    ///
    /// Taken alone, a line `1,5` is two numbers. Beside a table with semicolons it is one.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read_companion(&self, path: impl AsRef<Path>) -> Result<Self> {
        Self::read_labelled(path, TableLabels::default(), Some(self))
    }

    /// Reads a table whose labels are known, as [`Table::read_companion`] does if there is a
    /// `companion`.
    ///
    /// # Errors
    /// As for [`Table::read`].
    pub fn read_labelled(
        path: impl AsRef<Path>,
        labels: TableLabels,
        companion: Option<&Self>,
    ) -> Result<Self> {
        let (path, companion) = (path.as_ref(), companion.map(|table| table.delimiter));
        let parse = |text: Text| {
            Self::parse(&text, labels, companion).map_err(|fault| fault.or_fence_in(&text.content))
        };
        Text::read(path)
            .and_then(|text| {
                let Text { content, .. } = &text;
                let lines = content.bytes().filter(|&byte| byte == b'\n').count();
                memory::ensure((BYTES_PER_BYTE * content.len() + BYTES_PER_LINE * lines) as u64)?;
                Ok(parse(text)?)
            })
            .map_err(|cause| Error::Read {
                path: path.to_owned(),
                cause,
            })
    }

    fn parse(
        text: &Text,
        labels: TableLabels,
        companion: Option<Delimiter>,
    ) -> Result<Self, Fault> {
        let (delimiter, rows) = cells::split(&text.content, companion)?;
        let layout = Layout::find(&rows, labels)?;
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
        let row_names = |column| body.iter().map(|row| row.cell(column).to_owned()).collect();
        let mut table = Self {
            columns: layout.columns.len(),
            values,
            column_names: layout.column_names,
            row_names: layout.label_column.map(row_names),
            warnings: text
                .warning
                .iter()
                .cloned()
                .chain(layout.warnings)
                .collect(),
            delimiter,
        };
        table.warn_of_doubts(body, labels, layout.label_column);
        Ok(table)
    }

    /// Names what was read as data but is likely to be labels, and what may be a missing value.
    fn warn_of_doubts(&mut self, body: &[Row], labels: TableLabels, label_column: Option<usize>) {
        let row = |i: usize| self.values.chunks(self.columns).nth(i).unwrap_or_default();
        let column =
            |j: usize| Vec::from_iter(self.values[j..].iter().copied().step_by(self.columns));
        if labels.header.is_none() && self.column_names.is_none() && self.rows() > 1 {
            let corner = label_column.map(|left| body[0].cell(left));
            let least_length = if corner.is_some() { 2 } else { 3 };
            if corner.is_some_and(is_index_name) || is_likely_axis(row(0), row(1), least_length) {
                let line = body[0].line;
                self.warnings.push(format!(
                    "line {line} was taken for data, but may be a header"
                ));
            }
        }
        if labels.row_names.is_none() && self.row_names.is_none() && self.columns > 1 {
            let corner = self.column_names.as_ref().map(|names| names[0].as_str());
            let least_length = if corner.is_some() { 3 } else { 4 };
            if corner.is_some_and(is_index_name)
                || is_likely_axis(&column(0), &column(1), least_length)
            {
                self.warnings
                    .push("the first column was taken for data, but may name the rows".into());
            }
        }
        // In a lone column, an empty cell is an empty line. Some files have one after every row.
        let gaps: Vec<_> = body
            .windows(2)
            .filter(|pair| pair[1].line > pair[0].line + 1)
            .collect();
        if body[0].length() == 1 && (1..body.len() - 1).contains(&gaps.len()) {
            let line = gaps[0][0].line + 1;
            self.warnings.push(format!(
                "line {line} was passed over, but may be an empty cell"
            ));
        }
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

fn why_no_number(cell: &str, mark: DecimalMark) -> String {
    if cell.is_empty() {
        EMPTY_CELL.into()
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
