//! The columns of the factor that belong to one group of pixels, as a dense matrix.
//!
//! A substitution through sparse columns is a chain of short, dependent, indirect steps. Inverting
//! the group's own triangle once turns its whole share into one matrix-vector product.

use std::ops::Range;

use pulp::Simd;
use sprs::CsMatView;

use crate::linalg::vector::add_scaled;

/// Columns are padded to a multiple of this, so that they fill vector registers of any width.
const RUN: usize = 8;

pub(super) struct Panel {
    /// The group's pixels, and then the later ones that its columns reach.
    pixels: Vec<u32>,
    /// How many of them are the group's.
    own: usize,
    /// `[D^(-1/2) L₁₁⁻¹; −L₂₁L₁₁⁻¹]`, column after column.
    matrix: Vec<f64>,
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
            matrix,
        }
    }

    /// The length of a column, which is the room that a substitution needs.
    pub fn height(&self) -> usize {
        self.pixels.len().next_multiple_of(RUN)
    }

    /// This group's step of the forward substitution.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, values: &mut [f64], room: &mut [f64]) {
        let (own, later) = self.pixels.split_at(self.own);
        if own.iter().all(|&pixel| values[pixel as usize] == 0.0) {
            return;
        }
        let sums = S::as_mut_simd_f64s(&mut room[..self.height()]).0;
        sums.fill(simd.splat_f64s(0.0));
        let columns = S::as_simd_f64s(&self.matrix).0.chunks_exact(sums.len());
        for (column, &pixel) in columns.zip(own) {
            let factor = simd.splat_f64s(values[pixel as usize]);
            for (sum, &entries) in sums.iter_mut().zip(column) {
                *sum = simd.mul_add_e_f64s(entries, factor, *sum);
            }
        }
        for (&pixel, &sum) in own.iter().zip(&*room) {
            values[pixel as usize] = sum;
        }
        for (&pixel, &sum) in later.iter().zip(&room[self.own..]) {
            values[pixel as usize] += sum;
        }
    }

    /// This group's step of the backward substitution.
    #[inline(always)]
    pub fn backward<S: Simd>(&self, simd: S, values: &mut [f64], room: &mut [f64]) {
        let known = &mut room[..self.height()];
        known[self.height() - RUN..].fill(0.0);
        for (known, &pixel) in known.iter_mut().zip(&self.pixels) {
            *known = values[pixel as usize];
        }
        let known = S::as_simd_f64s(known).0;
        let columns = S::as_simd_f64s(&self.matrix).0.chunks_exact(known.len());
        for (column, &pixel) in columns.zip(&self.pixels) {
            let mut sum = simd.splat_f64s(0.0);
            for (&entries, &known) in column.iter().zip(known) {
                sum = simd.mul_add_e_f64s(entries, known, sum);
            }
            values[pixel as usize] = simd.reduce_sum_f64s(sum);
        }
    }
}
