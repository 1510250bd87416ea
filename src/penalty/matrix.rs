//! Dense and sparse matrices of data.

use faer::MatRef;

use super::sparse::merged;
use super::{Error, Result};

/// A dense matrix of finite numbers, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    /// Takes the values row by row.
    ///
    /// # Errors
    ///
    /// If the matrix is empty, the values do not fill it exactly, or one is not finite.
    pub fn new(rows: usize, columns: usize, values: Vec<f64>) -> Result<Self> {
        if values.is_empty() || rows.checked_mul(columns) != Some(values.len()) {
            return Err(Error::Invalid(format!(
                "{} values do not make a matrix of {rows} rows and {columns} columns",
                values.len()
            )));
        }
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(not_finite(at / columns, at % columns, values[at]));
        }
        Ok(Self {
            rows,
            columns,
            values,
        })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The values, row by row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }
}

/// A matrix of finite numbers, of which only those that are not zero are stored.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    columns: usize,
    /// The entries of each row, in rising order of column.
    rows: Vec<Vec<(usize, f64)>>,
}

impl SparseMatrix {
    /// Takes the row, the column and the value of each entry, counted from 0 and in any order.
    /// Values at one place add up. The matrix may have no rows.
    ///
    /// # Errors
    ///
    /// If an entry lies outside the matrix, or is not finite.
    pub fn new(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let mut lists = Vec::new();
        (lists.try_reserve_exact(rows))
            .map_err(|_| Error::TooLarge(format!("there is no memory for {rows} rows")))?;
        lists.resize(rows, Vec::new());
        for (row, column, value) in entries {
            if row >= rows || column >= columns {
                return Err(Error::Invalid(format!(
                    "({row}, {column}) lies outside a matrix of {rows} rows and {columns} columns"
                )));
            }
            if !value.is_finite() {
                return Err(not_finite(row, column, value));
            }
            lists[row].push((column, value));
        }
        let rows = lists.into_iter().map(merged).collect();
        Ok(Self { columns, rows })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows[row].iter().copied()
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        let found = self.rows[row].binary_search_by_key(&column, |entry| entry.0);
        found.map_or(0.0, |at| self.rows[row][at].1)
    }
}

impl From<&Matrix> for SparseMatrix {
    fn from(matrix: &Matrix) -> Self {
        let row = |values: &[f64]| merged(values.iter().copied().enumerate().collect());
        Self {
            columns: matrix.columns,
            rows: matrix.values.chunks(matrix.columns).map(row).collect(),
        }
    }
}

fn not_finite(row: usize, column: usize, value: f64) -> Error {
    let (row, column) = (row + 1, column + 1);
    Error::Invalid(format!(
        "row {row}, column {column} of the matrix is {value}"
    ))
}
