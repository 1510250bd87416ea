//! The derivative of `X` with the multipliers. Both correctors linearise to this form.

use std::ops::Range;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};

use super::data::{Block, Data};
use super::deadline::Deadline;
use crate::linalg::vectorised;

/// The numbers in one slab of rotated constraints, which should stay in the cache.
const SLAB: usize = 1 << 16;

/// The map `E ↦ Q (Ω ∘ QᵀEQ) Qᵀ`, block by block: each entry is weighted in an orthonormal basis.
pub(super) struct Jacobian {
    /// `Q` and `Ω` of each block. A zero on the diagonal of `Ω` has only zeros after it.
    pub blocks: Vec<(Mat<f64>, Mat<f64>)>,
}

impl Jacobian {
    pub fn apply(&self, data: &Data, change: &[f64]) -> Vec<f64> {
        data.assemble(|index, block| {
            let (basis, weights) = &self.blocks[index];
            let mut rotated = basis.transpose() * block.of(change) * basis;
            faer::zip!(&mut rotated, weights)
                .for_each(|faer::unzip!(entry, weight)| *entry *= *weight);
            basis * rotated * basis.transpose()
        })
    }

    /// The matrix of `tr(Aᵢ · jacobian(Aⱼ))`, at a cost that falls with the number of zero weights.
    pub fn schur(&self, data: &Data) -> Mat<f64> {
        let mut schur = Mat::zeros(data.constraints(), data.constraints());
        for (block, (basis, weights)) in data.blocks.iter().zip(&self.blocks) {
            let live = (0..block.order).filter(|&i| weights[(i, i)] != 0.0);
            let strips = live.map(|i| Strip::new(i, i..block.order, |j| weights[(j, i)]));
            accumulate(
                &mut schur,
                1.0,
                block,
                basis.as_ref(),
                strips.collect(),
                &data.deadline,
            );
        }
        schur
    }

    /// The same for weights of at most 1, at a cost that falls with the number of ones.
    pub fn schur_by_complement(&self, data: &Data) -> Mat<f64> {
        let mut schur = data.gram.clone();
        for (block, (basis, weights)) in data.blocks.iter().zip(&self.blocks) {
            let live = (0..block.order).filter(|&i| weights[(i, i)] != 1.0);
            let strips = live.map(|i| Strip::new(i, 0..i + 1, |j| 1.0 - weights[(j, i)]));
            accumulate(
                &mut schur,
                -1.0,
                block,
                basis.as_ref(),
                strips.collect(),
                &data.deadline,
            );
        }
        schur
    }
}

/// Part of one column of a triangle of `Ω`.
struct Strip {
    column: usize,
    rows: Range<usize>,
    /// The roots of the weights, where those off the diagonal count twice.
    roots: Vec<f64>,
}

impl Strip {
    fn new(column: usize, rows: Range<usize>, weight: impl Fn(usize) -> f64) -> Self {
        let root = |row| (weight(row) * if row == column { 1.0 } else { 2.0 }).sqrt();
        Self {
            column,
            roots: rows.clone().map(root).collect(),
            rows,
        }
    }
}

/// Adds `sign · BᵀB`, where column `i` of `B` lists `√Ω ∘ QᵀAᵢQ` on the strips. Past the
/// deadline, the sum is left incomplete.
fn accumulate(
    schur: &mut Mat<f64>,
    sign: f64,
    block: &Block,
    basis: MatRef<f64>,
    strips: Vec<Strip>,
    deadline: &Deadline,
) {
    let count = block.parts.len();
    if count == 0 || strips.is_empty() {
        return;
    }
    let transposed = basis.transpose().to_owned();
    let mut sum = Mat::zeros(count, count);
    let mut slab = Vec::new();
    for strips in strips.chunks((SLAB / (count * block.order)).max(2)) {
        if deadline.is_due() {
            return;
        }
        let height: usize = strips.iter().map(|strip| strip.roots.len()).sum();
        slab.clear();
        slab.resize(height * count, 0.0);
        vectorised(
            #[inline(always)]
            || rotate(block, &transposed, strips, &mut slab),
        );
        let rotated = MatRef::from_column_major_slice(&slab, height, count);
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul(
            &mut sum,
            lower,
            Accum::Add,
            rotated.transpose(),
            full,
            rotated,
            full,
            sign,
            Par::Seq,
        );
    }
    for (j, right) in block.parts.iter().enumerate() {
        for (i, left) in block.parts.iter().enumerate().skip(j) {
            schur[(left.constraint, right.constraint)] += sum[(i, j)];
            schur[(right.constraint, left.constraint)] = schur[(left.constraint, right.constraint)];
        }
    }
}

/// Fills the zeroed `slab` with the columns of `B`. Only the rows in which `Aᵢ` has entries cost work.
#[inline(always)]
fn rotate(block: &Block, transposed: &Mat<f64>, strips: &[Strip], mut slab: &mut [f64]) {
    for part in &block.parts {
        for strip in strips {
            let out;
            (out, slab) = slab.split_at_mut(strip.roots.len());
            for row in part.entries.chunk_by(|a, b| a.0 == b.0) {
                let factor: f64 = row
                    .iter()
                    .map(|&(_, column, value)| value * transposed[(strip.column, column)])
                    .sum();
                let basis_row = &transposed.col_as_slice(row[0].0)[strip.rows.clone()];
                out.iter_mut()
                    .zip(basis_row)
                    .for_each(|(out, entry)| *out += factor * entry);
            }
            out.iter_mut()
                .zip(&strip.roots)
                .for_each(|(out, root)| *out *= root);
        }
    }
}
