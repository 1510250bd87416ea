//! A sparse matrix laid out for many products with its transpose.

use super::{LEAST_RUN, Sparse};
use crate::linalg::blas::wide;

/// The columns that are summed side by side, enough to hide the latency of an addition.
const LANES: usize = 4;

/// Long stretches of a row are kept as dense vectors. The other entries are kept by columns, most
/// so short that a loop over each would be all overhead. So columns of like length are interleaved
/// in groups, as in the sliced ELLPACK format.
pub(crate) struct Product {
    /// The columns of each group, and how many of the `layers` it has.
    groups: Vec<([u32; LANES], usize)>,
    /// A row and a value from each column of a group. A column that has run out has zeros.
    layers: Vec<([u32; LANES], [f64; LANES])>,
    /// Row, first column and length of each stretch, whose entries follow each other in `values`.
    runs: Vec<(usize, usize, usize)>,
    values: Vec<f64>,
}

impl Product {
    /// Lays out a matrix with `width` columns.
    pub fn new(matrix: &Sparse, width: usize) -> Self {
        let (mut runs, mut dense) = (Vec::new(), Vec::new());
        let mut scattered = Sparse::with_capacity(matrix.rows(), matrix.entries());
        for row in 0..matrix.rows() {
            let (columns, mut values) = matrix.slices(row);
            for run in columns.chunk_by(|a, b| a + 1 == *b) {
                let own;
                (own, values) = values.split_at(run.len());
                if run.len() >= LEAST_RUN {
                    runs.push((row, run[0] as usize, run.len()));
                    dense.extend_from_slice(own);
                } else {
                    scattered.columns.extend(run);
                    scattered.values.extend(own);
                }
            }
            scattered.push([]);
        }

        let columns = scattered.transpose(width);
        let length = |column: u32| columns.row(column as usize).len();
        let mut order: Vec<u32> = (0..width as u32)
            .filter(|&column| length(column) > 0)
            .collect();
        order.sort_unstable_by_key(|&column| (length(column), column));
        let (mut groups, mut layers) = (Vec::new(), Vec::new());
        for group in order.rchunks(LANES) {
            let (first, depth) = (layers.len(), length(group[group.len() - 1]));
            layers.resize(first + depth, ([0; LANES], [0.0; LANES]));
            let mut members = [0; LANES];
            for (lane, &column) in group.iter().enumerate() {
                members[lane] = column;
                for (layer, (row, value)) in
                    layers[first..].iter_mut().zip(columns.row(column as usize))
                {
                    (layer.0[lane], layer.1[lane]) = (row as u32, value);
                }
            }
            groups.push((members, depth));
        }
        Self {
            groups,
            layers,
            runs,
            values: dense,
        }
    }

    /// Adds to `sum` the rows, each multiplied by its factor.
    pub fn add_rows(&self, factors: &[f64], sum: &mut [f64]) {
        let mut layers = &self.layers[..];
        for &(columns, depth) in &self.groups {
            let (own, mut totals);
            ((own, layers), totals) = (layers.split_at(depth), [0.0; LANES]);
            for (rows, values) in own {
                for lane in 0..LANES {
                    totals[lane] += factors[rows[lane] as usize] * values[lane];
                }
            }
            for (column, total) in columns.into_iter().zip(totals) {
                sum[column as usize] += total;
            }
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
