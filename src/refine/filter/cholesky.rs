//! Ridge systems of up to 64 rows and 64 columns, solved in registers.
//!
//! A general library spends longer on its blocking than these sizes take. Here a matrix is four
//! strips of 16 columns, and every loop adds multiples of one row of a strip to a few others that
//! stay in registers. Each sum has the same order whatever their number, and so the same rounding.

use pulp::Simd;

use super::batch::Batch;
use super::tile::PIXELS;
use crate::grid::lanes::{LANES, transpose};
use crate::grid::vector::Vector;

/// The strips of a matrix.
pub(super) const BATCHES: usize = 4;
/// The diagonal grows by this share, which exceeds the usual rounding errors of `XXᵀ` and its factor.
pub(super) const JITTER: f32 = 1e-5;

/// Entry `(i, j)` is `[j / 16].0[i][j % 16]`.
pub(super) type Matrix = [Batch; BATCHES];

pub(super) struct System {
    pub x: Matrix,
    pub y: Matrix,
    /// `Xᵀ`, and later the solution.
    spare: Matrix,
    /// `U`, with `UᵀU = XXᵀ + λI`. What lies below its diagonal is never read.
    factor: Matrix,
    /// The reciprocals of that diagonal.
    pivots: [f32; PIXELS],
}

impl System {
    pub const EMPTY: Self = Self {
        x: [Batch::ZERO; BATCHES],
        y: [Batch::ZERO; BATCHES],
        spare: [Batch::ZERO; BATCHES],
        factor: [Batch::ZERO; BATCHES],
        pivots: [0.0; PIXELS],
    };

    /// `Y − λ(XXᵀ + λI)⁻¹Y` for the first `order` rows of `X` and `Y`.
    ///
    /// Where `X` is so far above `λ` that rounding breaks the factorisation, it is `Y`.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, order: usize, ridge: f32) -> &Matrix {
        // Eight accumulators hide the latency of a multiply-add, and leave registers to spare.
        if S::F32_LANES >= LANES {
            self.solve_in_blocks::<S, 8>(simd, order, ridge);
        } else {
            self.solve_in_blocks::<S, 4>(simd, order, ridge);
        }
        &self.y
    }

    #[inline(always)]
    fn solve_in_blocks<S: Simd, const R: usize>(&mut self, simd: S, order: usize, ridge: f32) {
        let padded = order.next_multiple_of(R);
        for strip in self.x.iter_mut().chain(&mut self.y) {
            strip.0[order..order.next_multiple_of(LANES)].fill([0.0; LANES]);
        }
        if !self.factorise::<S, R>(simd, padded, ridge) {
            return;
        }
        for top in (0..padded).step_by(R) {
            for (y, z) in self.y.iter().zip(&mut self.spare) {
                let mut rows = load::<S, R>(simd, y, top);
                accumulate::<S, R, true>(simd, &mut rows, &self.factor, top, &z.0[..top]);
                for i in 0..R {
                    rows[i] = rows[i] * Vector::splat(simd, self.pivots[top + i]);
                    z.0[top + i] = rows[i].lanes;
                    eliminate(simd, &mut rows, i, &self.factor, top);
                }
            }
        }
        for top in (0..padded).step_by(R).rev() {
            for (y, z) in self.y.iter_mut().zip(&mut self.spare) {
                let mut rows = load::<S, R>(simd, z, top);
                for j in (top + R..padded).rev() {
                    let (solved, above) = (
                        Vector::new(simd, z.0[j]),
                        &self.factor[j / LANES].0[top..][..R],
                    );
                    for (row, u) in rows.iter_mut().zip(above) {
                        *row = Vector::splat(simd, u[j % LANES]).negate_mul_add(solved, *row);
                    }
                }
                let diagonal = &self.factor[top / LANES].0[top..][..R];
                for j in (0..R).rev() {
                    let solved = rows[j] * Vector::splat(simd, self.pivots[top + j]);
                    z.0[top + j] = solved.lanes;
                    let given = Vector::new(simd, y.0[top + j]);
                    y.0[top + j] = Vector::splat(simd, ridge)
                        .negate_mul_add(solved, given)
                        .lanes;
                    for i in 0..j {
                        let u = diagonal[i].as_chunks::<R>().0[top % LANES / R][j];
                        rows[i] = Vector::splat(simd, u).negate_mul_add(solved, rows[i]);
                    }
                }
            }
        }
    }

    /// Cholesky's factorisation, which forms each block of `XXᵀ` as it reaches it.
    /// Returns false if it breaks down.
    #[inline(always)]
    fn factorise<S: Simd, const R: usize>(&mut self, simd: S, order: usize, ridge: f32) -> bool {
        let strips = order.div_ceil(LANES);
        for (strip, to) in self.spare[..strips].iter_mut().enumerate() {
            for (from, to) in self.x.iter().zip(to.0.as_chunks_mut().0) {
                transpose(&from.0.as_chunks().0[strip], to);
            }
        }
        for top in (0..order).step_by(R) {
            let first = top / LANES;
            for strip in first..strips {
                let mut rows = [Vector::splat(simd, 0.0); R];
                accumulate::<S, R, false>(simd, &mut rows, &self.spare, top, &self.spare[strip].0);
                // The ridge joins the diagonal only as a pivot is taken, since nothing reads it before.
                let mut shifts = [ridge; R];
                if strip == first {
                    for i in 0..R {
                        self.factor[strip].0[top + i] = rows[i].lanes;
                        shifts[i] += JITTER * self.factor[strip].0[top + i][top % LANES + i];
                    }
                }
                let above = &self.factor[strip].0[..top];
                accumulate::<S, R, true>(simd, &mut rows, &self.factor, top, above);
                for i in 0..R {
                    if strip == first {
                        self.factor[strip].0[top + i] = rows[i].lanes;
                        let pivot = self.factor[strip].0[top + i][top % LANES + i] + shifts[i];
                        // Without rounding, no pivot is below its shift.
                        if pivot < 0.5 * shifts[i] {
                            return false;
                        }
                        self.pivots[top + i] = pivot.sqrt().recip();
                    }
                    rows[i] = rows[i] * Vector::splat(simd, self.pivots[top + i]);
                    self.factor[strip].0[top + i] = rows[i].lanes;
                    eliminate(simd, &mut rows, i, &self.factor, top);
                }
            }
        }
        true
    }
}

#[inline(always)]
fn load<S: Simd, const R: usize>(simd: S, strip: &Batch, top: usize) -> [Vector<S, f32>; R] {
    let mut rows = [Vector::splat(simd, 0.0); R];
    for (row, &lanes) in rows.iter_mut().zip(&strip.0[top..][..R]) {
        *row = Vector::new(simd, lanes);
    }
    rows
}

/// Adds or subtracts rows `top..top + R` of `AᵀB`, where `b` is the first rows of one strip of `B`.
#[inline(always)]
fn accumulate<S: Simd, const R: usize, const SUBTRACT: bool>(
    simd: S,
    rows: &mut [Vector<S, f32>; R],
    a: &Matrix,
    top: usize,
    b: &[[f32; LANES]],
) {
    for (a, &b) in a[top / LANES].0.iter().zip(b) {
        let (factors, b) = (&a.as_chunks::<R>().0[top % LANES / R], Vector::new(simd, b));
        for (row, &factor) in rows.iter_mut().zip(factors) {
            let factor = Vector::splat(simd, factor);
            *row = if SUBTRACT {
                factor.negate_mul_add(b, *row)
            } else {
                factor.mul_add(b, *row)
            };
        }
    }
}

/// Subtracts the multiples of row `i` of a block from the rows below it.
#[inline(always)]
fn eliminate<S: Simd, const R: usize>(
    simd: S,
    rows: &mut [Vector<S, f32>; R],
    i: usize,
    factor: &Matrix,
    top: usize,
) {
    let factors = &factor[top / LANES].0[top + i].as_chunks::<R>().0[top % LANES / R];
    for below in i + 1..R {
        rows[below] = Vector::splat(simd, factors[below]).negate_mul_add(rows[i], rows[below]);
    }
}
