//! A sparse matrix laid out for many products with its transpose.

use super::Sparse;
use crate::linalg::blas::wide;

/// A stretch of a row without gaps is worth treating as a dense vector from this length on.
const LEAST_RUN: usize = 16;

/// Most rows are so short that a loop over each would be all overhead. Their entries are therefore
/// kept in one flat list, apart from the long stretches.
pub(crate) struct Product {
    /// Row, column and value.
    scattered: Vec<(u32, u32, f64)>,
    /// Row, first column and length of each stretch, whose entries follow each other in `values`.
    runs: Vec<(usize, usize, usize)>,
    values: Vec<f64>,
}

impl Product {
    pub fn new(matrix: &Sparse) -> Self {
        let (mut scattered, mut runs, mut dense) = (Vec::new(), Vec::new(), Vec::new());
        for row in 0..matrix.rows() {
            let (columns, mut values) = matrix.slices(row);
            for run in columns.chunk_by(|a, b| a + 1 == *b) {
                let (own, rest) = values.split_at(run.len());
                if run.len() >= LEAST_RUN {
                    runs.push((row, run[0] as usize, run.len()));
                    dense.extend_from_slice(own);
                } else {
                    scattered.extend(
                        run.iter()
                            .zip(own)
                            .map(|(&j, &value)| (row as u32, j, value)),
                    );
                }
                values = rest;
            }
        }
        Self {
            scattered,
            runs,
            values: dense,
        }
    }

    /// Adds to `sum` the rows, each multiplied by its factor.
    pub fn add_rows(&self, factors: &[f64], sum: &mut [f64]) {
        for &(row, column, value) in &self.scattered {
            sum[column as usize] += factors[row as usize] * value;
        }
        wide(
            self.values.len(),
            #[inline(always)]
            move || {
                let mut values = &self.values[..];
                for &(row, first, length) in &self.runs {
                    let (factor, (run, rest)) = (factors[row], values.split_at(length));
                    if factor != 0.0 {
                        sum[first..]
                            .iter_mut()
                            .zip(run)
                            .for_each(|(sum, value)| *sum += factor * value);
                    }
                    values = rest;
                }
            },
        );
    }
}
