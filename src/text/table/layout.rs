//! Telling the numbers of a table from its title, its header and the names of its rows.
//!
//! The danger is to pass over a row of data because of a slip in it. So a row that could be data is
//! data, and its slip is reported.

use std::ops::Range;

use super::cells::{Row, is_number};
use crate::text::{Fault, quoted};

pub(super) struct Layout {
    /// The index of the first row of numbers.
    pub first_row: usize,
    /// The columns that hold numbers.
    pub columns: Range<usize>,
    pub label_column: Option<usize>,
    pub column_names: Option<Vec<String>>,
    pub warning: Option<String>,
    /// The line that set the width.
    model_line: usize,
}

impl Layout {
    pub fn find(rows: &[Row]) -> Result<Self, Fault> {
        let has_number = |row: &&Row| !row.is_comment() && filled(row).any(is_number);
        let mut numeric: Vec<&Row> = rows.iter().filter(has_number).collect();
        // The row of median width is one of the body, whatever a few others look like.
        numeric.sort_by_cached_key(|row| row.width());
        let Some(model) = numeric.get(numeric.len() / 2) else {
            return Err(Fault::new("the file holds no rows of numbers"));
        };
        let (left, right) = (model.indent(), model.width());
        let named = numeric.iter().filter(|row| is_name(row.cell(left))).count();
        let named_rows = named + 1 >= numeric.len() && named > 1;

        let is_data = |row: &Row| {
            let full = row.width() == right;
            let mut cells = filled(row).skip(usize::from(named_rows && full));
            !row.is_comment()
                && if full {
                    cells.any(|cell| !is_name(cell))
                } else {
                    cells.next().is_some_and(|cell| !is_name(cell))
                }
        };
        let mut first_row = rows.iter().position(is_data).unwrap_or(0);
        if is_numbered_header(&rows[first_row..], left, named_rows) {
            first_row += 1;
        }

        let mut title = &rows[..first_row];
        let mut names = Vec::new();
        if let Some((header, above)) = title.split_last() {
            let cells = (0..header.width())
                .map(|column| header.cell(column).trim_start_matches('#').trim());
            // In a table of blanks, NumPy's `# ` before the header is a cell of its own.
            names = cells
                .skip(usize::from(header.cell(0) == "#" && header.width() > right))
                .collect();
            if (right + 1..=model.length()).contains(&names.len()) && !header.is_comment() {
                let cause = format!("the column {} has no numbers", quoted(names[right]));
                return Err(Fault::at(header.line, right + 1, cause));
            }
            if named_rows && names.len() + 1 == right {
                names.insert(0, "");
            }
            if names.len() == right {
                title = above
            } else {
                names.clear()
            }
        }
        // R and pandas leave the corner empty above their row numbers.
        let labelled = named_rows || names.get(left) == Some(&"");
        let columns = left + usize::from(labelled)..right;
        if columns.is_empty() {
            return Err(Fault::new("the file holds no column of numbers"));
        }
        Ok(Self {
            first_row,
            label_column: labelled.then_some(left),
            column_names: names
                .get(columns.clone())
                .map(|names| names.iter().map(|&name| name.into()).collect()),
            columns,
            warning: title.iter().find(|row| !row.is_comment()).map(|row| {
                format!(
                    "line {} was taken for a title: {}",
                    row.line,
                    quoted(row.cell(row.indent()))
                )
            }),
            model_line: model.line,
        })
    }

    pub fn check_width(&self, row: &Row) -> Result<(), Fault> {
        let left = self.label_column.unwrap_or(self.columns.start);
        if row.indent() < left {
            let cause = format!("this column is empty on line {}", self.model_line);
            return Err(Fault::at(row.line, row.indent() + 1, cause));
        }
        let (found, expected) = (row.width(), self.columns.end);
        if found == expected {
            return Ok(());
        }
        let cause = format!(
            "this row ends after column {found}, and line {} after column {expected}",
            self.model_line
        );
        Err(Fault::at(row.line, found.min(expected) + 1, cause))
    }
}

fn filled(row: &Row) -> impl Iterator<Item = &str> {
    (0..row.width())
        .map(|column| row.cell(column))
        .filter(|cell| !cell.is_empty())
}

/// Whether a cell is a word, and not a number, a mistyped number or the mark of a missing one.
fn is_name(cell: &str) -> bool {
    const MISSING: [&str; 9] = [
        "na", "n/a", "#n/a", "nan", "inf", "-inf", "null", "#div/0!", "#value!",
    ];
    let numberlike = cell
        .chars()
        .all(|c| c.is_ascii_digit() || "+-−.,".contains(c))
        && cell.matches('-').count() < 2;
    !(numberlike
        || cell.parse::<f64>().is_ok()
        || is_number(cell)
        || MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark)))
}

/// Whether the first of `rows` is a header although it holds numbers: its corner is empty, and the
/// rows below have names or are numbered from 0.
fn is_numbered_header(rows: &[Row], left: usize, named_rows: bool) -> bool {
    let [first, below @ ..] = rows else {
        return false;
    };
    let numbered =
        || (below.iter().enumerate()).all(|(index, row)| row.cell(left).parse() == Ok(index));
    !below.is_empty() && first.cell(left).is_empty() && (named_rows || numbered())
}
