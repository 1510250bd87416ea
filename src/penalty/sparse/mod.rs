//! Sparse matrices and their factors.
//!
//! The LU factorisation is our own because Markowitz's rule takes the many singleton rows of a KKT
//! matrix at no cost, where `faer` fixes an order of columns beforehand. On the last KKT matrices
//! of 32 Maros-Meszaros programs, `faer` 0.24 took a median of 5.6 times as long to factorise (from
//! 0.6 to 16 times), and 1.8 times as long to solve.

mod curvature;
mod elimination;
mod lu;
mod product;
mod queue;
#[cfg(test)]
mod tests;

pub(crate) use curvature::Curvature;
pub(crate) use elimination::Elimination;
pub(crate) use lu::Lu;
pub(crate) use product::Product;

use crate::linalg::blas::{add_scaled, dot};

/// A stretch of a row without gaps is worth treating as a dense vector from this length on.
const LEAST_RUN: usize = 16;

/// A matrix in compressed rows, each in rising order of column.
#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    /// A matrix with no rows yet.
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self {
            starts,
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    /// The Hessian of `Σ q·xᵢ·xⱼ` in `size` variables, from the triples `(i, j, q)`.
    pub fn hessian(size: usize, products: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut rows = vec![Vec::new(); size];
        for (i, j, coefficient) in products {
            rows[i].push((j, coefficient));
            rows[j].push((i, coefficient));
        }
        let mut matrix = Self::with_capacity(size, rows.iter().map(Vec::len).sum());
        for row in rows {
            matrix.push(merged(row));
        }
        matrix
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in row {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (columns, values) = self.slices(row);
        let columns = columns.iter().map(|&column| column as usize);
        columns.zip(values.iter().copied())
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let entry = |row: usize| {
            let (columns, values) = self.slices(row);
            let found = columns.binary_search(&(row as u32));
            found.map_or(0.0, |at| values[at])
        };
        (0..self.rows()).map(entry).collect()
    }

    /// The transpose of a matrix with `width` columns.
    pub fn transpose(&self, width: usize) -> Self {
        let mut starts = vec![0; width + 1];
        self.columns
            .iter()
            .for_each(|&column| starts[column as usize + 1] += 1);
        (0..width).for_each(|column| starts[column + 1] += starts[column]);
        let (mut columns, mut values) = (vec![0; self.entries()], vec![0.0; self.entries()]);
        let mut next = starts.clone();
        for row in 0..self.rows() {
            for (column, value) in self.row(row) {
                (columns[next[column]], values[next[column]]) = (row as u32, value);
                next[column] += 1;
            }
        }
        Self {
            starts,
            columns,
            values,
        }
    }

    /// Multiplies each entry by `factor(row, column)`.
    pub fn scale(&mut self, factor: impl Fn(usize, usize) -> f64) {
        for (row, range) in self.starts.windows(2).enumerate() {
            for at in range[0]..range[1] {
                self.values[at] *= factor(row, self.columns[at] as usize);
            }
        }
    }

    /// The inner product of a row with `x`.
    #[inline]
    pub fn dot(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.slices(row);
        match unbroken(columns) {
            Some(first) => dot(values, &x[first..]),
            None => self.row(row).map(|(j, value)| value * x[j]).sum(),
        }
    }

    /// Adds a multiple of a row to `sum`.
    #[inline]
    pub fn add_to(&self, row: usize, factor: f64, sum: &mut [f64]) {
        if factor == 0.0 {
            return;
        }
        let (columns, values) = self.slices(row);
        match unbroken(columns) {
            Some(first) => add_scaled(&mut sum[first..], factor, values),
            None => self
                .row(row)
                .for_each(|(j, value)| sum[j] += factor * value),
        }
    }

    #[inline]
    fn slices(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }
}

/// The first column of a long row without gaps, which can be treated as a dense vector.
#[inline]
fn unbroken(columns: &[u32]) -> Option<usize> {
    let length = columns.len();
    (length >= LEAST_RUN && (columns[length - 1] - columns[0]) as usize == length - 1)
        .then(|| columns[0] as usize)
}

/// The entries in order, with those of one index added up and zeros dropped.
pub(crate) fn merged(mut entries: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
    entries.retain(|entry| entry.1 != 0.0);
    entries
}
