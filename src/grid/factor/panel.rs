//! The columns of the factor that belong to one group of pixels, as a dense matrix.
//!
//! A substitution through sparse columns is a chain of short, dependent, indirect steps. Inverting
//! the group's own triangle once turns its whole share into one matrix-vector product.

use std::ops::Range;

use sprs::CsMatView;

use crate::linalg::vector::add_scaled;

/// The rows of a panel are stored in runs of one vector register.
const RUN: usize = 8;

pub(super) type Run = [f64; RUN];

pub(super) struct Panel {
    /// The group's pixels, and then the later ones that its columns reach.
    pixels: Vec<u32>,
    /// How many of them are the group's.
    own: usize,
    /// `[D^(-1/2) L₁₁⁻¹; −L₂₁L₁₁⁻¹]`, column after column.
    runs: Vec<Run>,
}

impl Panel {
    /// Takes `columns` of the factor `LDLᵀ`, whose rows are the pixels in `order`.
    pub fn new(
        lower: CsMatView<f64>,
        diagonal: &[f64],
        columns: Range<usize>,
        order: &[usize],
    ) -> Self {
        let entries = |column| {
            let range = lower.indptr().outer_inds_sz(column);
            lower.indices()[range.clone()]
                .iter()
                .zip(&lower.data()[range])
        };
        let reached = columns.clone().flat_map(entries).map(|(&row, _)| row);
        let mut rows: Vec<usize> = columns.clone().chain(reached).collect();
        rows.sort_unstable();
        rows.dedup();

        // From the last column back, each is its unit vector less the later ones that L mixes in.
        let (own, height) = (columns.len(), rows.len().next_multiple_of(RUN));
        let mut matrix = vec![0.0; own * height];
        for (index, column) in columns.clone().enumerate().rev() {
            let (this, later) = matrix[index * height..].split_at_mut(height);
            this[index] = diagonal[column].sqrt().recip();
            for (&row, &entry) in entries(column) {
                if columns.contains(&row) {
                    add_scaled(this, -entry, &later[(row - column - 1) * height..]);
                } else {
                    this[rows.partition_point(|&other| other < row)] -= entry;
                }
            }
        }
        Self {
            pixels: rows.iter().map(|&row| order[row] as u32).collect(),
            own,
            runs: matrix.as_chunks().0.to_vec(),
        }
    }

    /// The runs in a column, which is the room that a substitution needs.
    pub fn height(&self) -> usize {
        self.pixels.len().div_ceil(RUN)
    }

    /// This group's step of the forward substitution.
    #[inline(always)]
    pub fn forward(&self, values: &mut [f64], room: &mut [Run]) {
        let (own, later) = self.pixels.split_at(self.own);
        if own.iter().all(|&pixel| values[pixel as usize] == 0.0) {
            return;
        }
        let sums = &mut room[..self.height()];
        sums.fill([0.0; RUN]);
        for (column, &pixel) in self.runs.chunks_exact(sums.len()).zip(own) {
            let factor = values[pixel as usize];
            for (sum, run) in sums.iter_mut().zip(column) {
                *sum = multiply_add(*sum, *run, [factor; RUN]);
            }
        }
        let (own_sums, later_sums) = sums.as_flattened().split_at(self.own);
        for (&pixel, &sum) in own.iter().zip(own_sums) {
            values[pixel as usize] = sum;
        }
        for (&pixel, &sum) in later.iter().zip(later_sums) {
            values[pixel as usize] += sum;
        }
    }

    /// This group's step of the backward substitution.
    #[inline(always)]
    pub fn backward(&self, values: &mut [f64], room: &mut [Run]) {
        let known = &mut room[..self.height()];
        known[self.height() - 1] = [0.0; RUN];
        for (known, &pixel) in known.as_flattened_mut().iter_mut().zip(&self.pixels) {
            *known = values[pixel as usize];
        }
        for (column, &pixel) in self.runs.chunks_exact(known.len()).zip(&self.pixels) {
            let mut sum = [0.0; RUN];
            for (run, known) in column.iter().zip(&*known) {
                sum = multiply_add(sum, *run, *known);
            }
            let [a, b, c, d, e, f, g, h] = sum;
            values[pixel as usize] = ((a + e) + (c + g)) + ((b + f) + (d + h));
        }
    }
}

#[inline(always)]
fn multiply_add(mut sum: Run, a: Run, b: Run) -> Run {
    for lane in 0..RUN {
        sum[lane] += a[lane] * b[lane];
    }
    sum
}
