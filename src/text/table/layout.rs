//! Telling the numbers of a table from its title, its header and the names of its rows.
//!
//! The danger is to pass over a row of data because of a slip in it. So a row that could be data is
//! data, and its slip is reported.

use std::ops::Range;

use super::cells::{Row, is_number};
use super::labels::{TableLabels, counts_rows, quotes_row_names, shows_header};
use crate::text::{Fault, quoted};

pub(super) const EMPTY_CELL: &str = "the cell is empty, and every cell needs a number";

pub(super) struct Layout {
    /// The index of the first row of numbers.
    pub first_row: usize,
    /// The columns that hold numbers.
    pub columns: Range<usize>,
    pub label_column: Option<usize>,
    pub column_names: Option<Vec<String>>,
    pub warnings: Vec<String>,
    /// The line that set the width, and its number of cells, filled or not.
    model_line: usize,
    model_length: usize,
}

impl Layout {
    pub fn find(rows: &[Row], labels: TableLabels) -> Result<Self, Fault> {
        let has_number = |row: &&Row| !row.is_comment() && filled(row).any(is_number);
        let mut numeric: Vec<&Row> = rows.iter().filter(has_number).collect();
        // The row of median width is one of the body, whatever a few others look like.
        numeric.sort_by_cached_key(|row| row.width());
        let Some(model) = numeric.get(numeric.len() / 2) else {
            return Err(Fault::new("the file holds no rows of numbers"));
        };
        let (left, right) = (model.indent(), model.width());
        let named = numeric.iter().filter(|row| is_name(row.cell(left))).count();
        let named_rows = labels
            .row_names
            .unwrap_or(named + 1 >= numeric.len() && named > 1);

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
        let header_above = |first_row: usize| {
            let fits = |row: &&Row| row.width() + 1 >= right && !row.is_comment();
            rows[..first_row].last().filter(fits)
        };
        let (first, below) = (&rows[first_row], &rows[first_row + 1..]);
        first_row += usize::from(match labels.header {
            Some(header) => header && header_above(first_row).is_none() && !below.is_empty(),
            None => shows_header(first, below, left, named_rows),
        });

        let (mut title, body) = rows.split_at(first_row);
        let mut names = Vec::new();
        let mut warnings = Vec::new();
        let mut labelled = named_rows || quotes_row_names(body);
        if let Some((header, above)) = title.split_last().filter(|_| labels.header != Some(false)) {
            names = header_cells(header, right);
            if (right + 1..=model.length()).contains(&names.len()) && !header.is_comment() {
                let cause = format!("the column {} has no numbers", quoted(names[right]));
                return Err(Fault::at(header.line, right + 1, cause));
            }
            // R leaves the corner out above its row numbers, and pandas does when it prints.
            let may_be_numbered = labels.row_names.is_none()
                && names.len().min(body.len()) > 1
                && !header.is_comment();
            if names.len() + 1 == right
                && (labelled || (may_be_numbered && counts_rows(body, left)))
            {
                warnings.extend((!labelled).then(|| {
                    format!(
                        "the first column was taken for row numbers, as line {} has no name for it",
                        header.line
                    )
                }));
                names.insert(0, "");
            }
            if names.len() == right {
                title = above
            } else {
                names.clear()
            }
        }
        // The corner is empty in their CSV files, and has this name once pandas has read one again.
        labelled |= matches!(names.get(left), Some(&("" | "Unnamed: 0")));
        let labelled = labels.row_names.unwrap_or(labelled);
        let columns = left + usize::from(labelled)..right;
        if columns.is_empty() {
            return Err(Fault::new("the file holds no column of numbers"));
        }
        warnings.extend(title.iter().find(|row| !row.is_comment()).map(|row| {
            let text = quoted(row.cell(row.indent()));
            format!("line {} was taken for a title: {text}", row.line)
        }));
        Ok(Self {
            first_row,
            label_column: labelled.then_some(left),
            column_names: names
                .get(columns.clone())
                .map(|names| names.iter().map(|&name| name.into()).collect()),
            columns,
            warnings,
            model_line: model.line,
            model_length: model.length(),
        })
    }

    pub fn check_width(&self, row: &Row) -> Result<(), Fault> {
        let left = self.label_column.unwrap_or(self.columns.start);
        if row.indent() < left {
            return Err(Fault::at(self.model_line, row.indent() + 1, EMPTY_CELL));
        }
        let (found, expected) = (row.width(), self.columns.end);
        if found == expected {
            return Ok(());
        } else if found < expected && row.length() >= expected {
            return Err(Fault::at(row.line, found + 1, EMPTY_CELL));
        } else if found > expected && self.model_length >= found {
            return Err(Fault::at(self.model_line, expected + 1, EMPTY_CELL));
        }
        let cause = format!(
            "this row ends after column {found}, and line {} after column {expected}",
            self.model_line
        );
        Err(Fault::at(row.line, found.min(expected) + 1, cause))
    }
}

fn header_cells(header: &Row, width: usize) -> Vec<&str> {
    let cells =
        (0..header.width()).map(|column| header.cell(column).trim_start_matches('#').trim());
    // In a table of blanks, NumPy's `# ` before the header is a cell of its own.
    cells
        .skip(usize::from(header.cell(0) == "#" && header.width() > width))
        .collect()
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
