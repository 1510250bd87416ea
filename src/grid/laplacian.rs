//! The Laplacian `L = DᵀD`, and solves with it by Hockney's method.
//!
//! The cosine transform of the rows leaves one [`tridiagonal`](super::tridiagonal) system in each
//! column, and those need no second transform.

use rayon::prelude::*;

use super::cosine::{Domain, Line};
use super::tridiagonal::{BAND, Factor};
use super::{Plane, Real, TASK_PIXELS, vectorised};

/// The pseudoinverse of a product `(L + s₁)(L + s₂)⋯`, for planes of one size.
pub(crate) struct InverseLaplacian<T> {
    across: Line<T>,
    factors: Vec<Factor<T>>,
}

/// Writes row `y` of a right-hand side.
pub(crate) type RightSide<'a, T> = &'a (dyn Fn(usize, &mut [T]) + Sync);

/// A set of rows.
pub(crate) type RowSet<'a> = &'a (dyn Fn(usize) -> bool + Sync);

impl<T: Real> InverseLaplacian<T> {
    /// Plans for the `shifts` `sᵢ`, none of which is negative.
    pub fn new(width: usize, height: usize, shifts: &[f64]) -> Self {
        let factor = |&shift| Factor::new(width, height, shift);
        Self {
            across: Line::new(width),
            factors: shifts.iter().map(factor).collect(),
        }
    }

    /// Solves in place. If a shift is 0, the mean is left out of both sides.
    pub fn solve(&self, plane: &mut Plane<T>) {
        self.run(&|_, _| (), [&|_| true; 2], plane);
    }

    /// The same for a right-hand side that is made row by row, just before it is needed.
    pub fn solve_for(&self, right_side: RightSide<T>, plane: &mut Plane<T>) {
        self.run(right_side, [&|_| true; 2], plane);
    }

    /// Solves in place for a plane that is zero but in the rows `given`. Only the rows `wanted`
    /// hold the solution afterwards.
    pub fn solve_sparse(&self, given: RowSet, wanted: RowSet, plane: &mut Plane<T>) {
        self.run(&|_, _| (), [given, wanted], plane);
    }

    fn run(&self, right_side: RightSide<T>, [given, wanted]: [RowSet; 2], plane: &mut Plane<T>) {
        let width = self.across.length();
        assert_eq!(plane.width(), width);
        // For each band, what the recurrences pass on or start from: downwards, and upwards.
        let mut carries = Plane::filled(2 * width, plane.height().div_ceil(BAND), T::zero());
        let carries = carries.values_mut();
        // Each pass over the plane finishes one factor and begins the next.
        for pass in 0..=self.factors.len() {
            let finished = pass.checked_sub(1).map(|index| &self.factors[index]);
            let begun = self.factors.get(pass);
            let bands = plane.values_mut().par_chunks_mut(BAND * width);
            let bands = bands.zip(carries.par_chunks_mut(2 * width)).enumerate();
            let tasks = bands.with_min_len(TASK_PIXELS.div_ceil(BAND * width));
            tasks.for_each(|(index, (band, carries))| {
                let (top, across) = (index * BAND, &self.across);
                let any = |set: RowSet| (top..top + band.len() / width).any(set);
                match finished {
                    Some(_) if begun.is_none() && !any(wanted) => return,
                    Some(factor) => factor.substitute(band, carries),
                    None if !any(given) => return,
                    None => {
                        let rows = (top..).zip(band.chunks_mut(width));
                        rows.for_each(|(y, row)| right_side(y, row));
                        across.transform_some(band, Domain::Coefficients, &|y| given(top + y));
                    }
                }
                match begun {
                    Some(factor) => factor.sum(band, carries),
                    None => across.transform_some(band, Domain::Samples, &|y| wanted(top + y)),
                }
            });
            if let Some(factor) = begun {
                vectorised(
                    #[inline(always)]
                    || factor.join(carries),
                );
                if factor.singular {
                    solve_first_column(plane);
                }
            }
        }
    }
}

/// Applies the pseudoinverse of a line's Laplacian to the first column, by integrating twice.
fn solve_first_column<T: Real>(plane: &mut Plane<T>) {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let mut column: Vec<f64> = plane.rows().map(|row| row[0].wide()).collect();
    let (source, mut slope, mut level) = (mean(&column), 0.0, 0.0);
    for value in &mut column {
        slope -= std::mem::replace(value, level) - source;
        level += slope;
    }
    let offset = mean(&column);
    for (row, value) in plane.rows_mut().zip(column) {
        row[0] = T::of(value - offset);
    }
}

/// Replaces each `out[x]` by `combine(out[x], (L · plane)(x, y))`.
#[inline(always)]
pub(crate) fn laplacian_row<T: Real, U: Copy>(
    plane: &Plane<T>,
    y: usize,
    out: &mut [U],
    combine: impl Fn(U, T) -> U,
) {
    let rows = [y.saturating_sub(1), y, (y + 1).min(plane.height() - 1)];
    let [above, here, below] = rows.map(|y| &plane.row(y)[..out.len()]);
    let last = out.len() - 1;
    let laplacian = |u: T, [above, below, left, right]: [T; 4]| {
        (u - above) + (u - below) + (u - left) + (u - right)
    };
    for x in [0, last].into_iter().take(out.len()) {
        let around = [
            above[x],
            below[x],
            here[x.saturating_sub(1)],
            here[last.min(x + 1)],
        ];
        out[x] = combine(out[x], laplacian(here[x], around));
    }
    let vertical = above[1..].iter().zip(&below[1..]);
    for (out, (row, (&above, &below))) in out[1..].iter_mut().zip(here.windows(3).zip(vertical)) {
        *out = combine(*out, laplacian(row[1], [above, below, row[0], row[2]]));
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::grid::cosine::Cosine;

    fn assert_solves<T: Real>(input: &Plane, shifts: &[f64], tolerance: f64) {
        let (width, height) = (input.width(), input.height());
        let (cosine, mut expected) = (Cosine::new(width, height), input.clone());
        let inverse = cosine.spectrum(|_, _, eigenvalue| {
            let product: f64 = shifts.iter().map(|shift| eigenvalue + shift).product();
            if product > 0.0 { product.recip() } else { 0.0 }
        });
        cosine.filter(&mut expected, &inverse);
        let mut found = input.map(T::of);
        InverseLaplacian::new(width, height, shifts).solve(&mut found);
        let size = crate::linalg::vector::largest(expected.values());
        for (a, b) in found.values().iter().zip(expected.values()) {
            let error = (a.wide() - b).abs();
            assert!(error <= tolerance * size, "{width}×{height}, {shifts:?}");
        }
    }

    #[test]
    fn every_product_agrees_with_the_cosine_transform_in_both_precisions() {
        let mut random = Pcg64::seed_from_u64(1);
        for width in [1, 2, 7, 300] {
            for height in [1, 2, 5, BAND, BAND + 1, 4 * BAND + 7] {
                let input = Plane::from_fn(width, height, |_, _| random.random_range(-1.0..1.0));
                for shifts in [&[0.0][..], &[0.3], &[0.0, 0.0], &[0.0, 1e-3], &[0.0, 1e4]] {
                    assert_solves::<f64>(&input, shifts, 1e-13);
                    assert_solves::<f32>(&input, shifts, 2e-5);
                }
            }
        }
    }
}
