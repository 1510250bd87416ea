//! Headers and row names that look like numbers.
//!
//! They are taken as labels where the layout of the file shows it. Where only their values suggest
//! it, they stay data, and a warning names them.

use super::cells::Row;

/// What people and pandas call a column that only tells the rows apart.
const INDEX_NAMES: [&str; 11] = [
    "id",
    "idx",
    "index",
    "no",
    "nr",
    "row",
    "sample",
    "subject",
    "wavelength",
    "wavenumber",
    "year",
];

/// Steps between labels that were printed with few digits agree to this fraction.
const EVEN: f64 = 1e-2;

/// What the caller knows of a table's labels. The reader finds out whatever is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableLabels {
    /// Whether a row above the numbers names the columns.
    pub header: Option<bool>,
    /// Whether the first column names the rows.
    pub row_names: Option<bool>,
}

/// Whether the layout shows `first` to be a header, although it holds numbers. R quotes such a
/// header, or leaves its corner out. pandas leaves the corner empty.
pub(super) fn shows_header(first: &Row, below: &[Row], left: usize, named_rows: bool) -> bool {
    let Some(second) = below.first() else {
        return false;
    };
    let has_index = || named_rows || counts_rows(below, left);
    let counts_columns =
        || (left + 1..first.width()).all(|j| first.cell(j).parse() == Ok(j - left - 1));
    (first.ends_with_text() && !below.iter().any(Row::ends_with_text))
        || (first.cell(left).is_empty() && (has_index() || counts_columns()))
        || (first.width() + 1 == second.width()
            && first.width() > 1
            && below.len() > 1
            && has_index()
            && !first.cell(left).starts_with(char::is_alphabetic))
}

/// Whether R has quoted the first column, and it alone.
pub(super) fn quotes_row_names(body: &[Row]) -> bool {
    body.iter()
        .all(|row| row.begins_with_text() && !row.ends_with_text())
}

/// Whether a column counts up from 0 or from 1.
pub(super) fn counts_rows(body: &[Row], column: usize) -> bool {
    let counts_from = |start| {
        (start..)
            .zip(body)
            .all(|(index, row): (usize, _)| row.cell(column).parse() == Ok(index))
    };
    counts_from(0) || counts_from(1)
}

/// Whether the first row, or column, of numbers is likely to label the rest: as years, channels
/// and wavelengths do, it runs in one direction, by even steps or far from the other values.
pub(super) fn is_likely_axis(first: &[f64], next: &[f64], least_length: usize) -> bool {
    let steps = |line: &[f64]| {
        line.windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect::<Vec<_>>()
    };
    let is_even = |line: &[f64]| {
        let steps = steps(line);
        steps.len() > 1
            && steps
                .iter()
                .all(|step| (step / steps[0] - 1.0).abs() < EVEN)
    };
    let is_monotone = first.is_sorted_by(|a, b| a < b) || first.is_sorted_by(|a, b| a > b);
    let stands_apart = first
        .iter()
        .zip(next)
        .all(|(label, value)| label.abs() > 10.0 * value.abs());
    first.len() >= least_length
        && is_monotone
        && (stands_apart || (is_even(first) && !is_even(next)))
}

pub(super) fn is_index_name(name: &str) -> bool {
    let name = name.trim_end_matches('.').to_lowercase();
    INDEX_NAMES.contains(&name.as_str()) || name.ends_with("_id")
}
