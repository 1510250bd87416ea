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
        let is_long = |run: &[u32]| run.len() >= LEAST_RUN;
        // For each column, its number of scattered entries, and then its next layer and its lane.
        let mut places = vec![(0, 0); width];
        for (_, run, _) in stretches(matrix).filter(|each| !is_long(each.1)) {
            run.iter()
                .for_each(|&column| places[column as usize].0 += 1);
        }
        let mut order: Vec<u32> = (0..width as u32).collect();
        order.retain(|&column| places[column as usize].0 > 0);
        order.sort_unstable_by_key(|&column| (places[column as usize].0, column));
        let mut first = 0;
        let group = |group: &[u32]| {
            let (mut members, depth) = ([0; LANES], places[group[group.len() - 1] as usize].0);
            for (lane, &column) in group.iter().enumerate() {
                (members[lane], places[column as usize]) = (column, (first, lane));
            }
            first += depth;
            (members, depth)
        };
        let groups = order.rchunks(LANES).map(group).collect();

        let mut layers = vec![([0; LANES], [0.0; LANES]); first];
        let (mut runs, mut dense) = (Vec::new(), Vec::new());
        for (row, run, values) in stretches(matrix) {
            if is_long(run) {
                runs.push((row, run[0] as usize, run.len()));
                dense.extend_from_slice(values);
                continue;
            }
            for (&column, &value) in run.iter().zip(values) {
                let (layer, lane) = &mut places[column as usize];
                (layers[*layer].0[*lane], layers[*layer].1[*lane]) = (row as u32, value);
                *layer += 1;
            }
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

/// The row, the columns and the values of each stretch without gaps.
fn stretches(matrix: &Sparse) -> impl Iterator<Item = (usize, &[u32], &[f64])> {
    (0..matrix.rows()).flat_map(|row| {
        let (columns, mut values) = matrix.slices(row);
        columns.chunk_by(|a, b| a + 1 == *b).map(move |run| {
            let own;
            (own, values) = values.split_at(run.len());
            (row, run, own)
        })
    })
}
