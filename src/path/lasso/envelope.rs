//! Making a potential feasible.

use crate::grid::{Plane, vectorised};

/// The rows whose sweeps are interleaved, because each step of one waits for the step before.
const ROWS: usize = 4;

/// Moves `potential` to a near one whose differences are at most `rho`. `spare` is overwritten.
///
/// It is the mean of the greatest such potential below and the least above. Unlike scaling down,
/// this changes nothing far from a violation, which makes the bound several times tighter.
pub(super) fn make_feasible(potential: &mut Plane, spare: &mut Plane, rho: f64) {
    spare.for_each_row(|y, row| {
        (row.iter_mut().zip(potential.row(y))).for_each(|(negated, value)| *negated = -value);
    });
    rayon::join(|| erode(potential, rho), || erode(spare, rho));
    potential.for_each_row(|y, row| {
        for (lower, negated) in row.iter_mut().zip(spare.row(y)) {
            *lower = 0.5 * (*lower - negated);
        }
    });
}

/// Lowers each value to the least of `value(q) + rho · (city-block distance to q)`.
///
/// That distance is separable, so a sweep in each of the four directions is enough.
fn erode(plane: &mut Plane, rho: f64) {
    let width = plane.width();
    let mut before = vec![f64::INFINITY; width];
    let mut sweep_vertically = |row: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                for (value, before) in row.iter_mut().zip(&mut before) {
                    lower(value, before, rho);
                }
            },
        );
    };
    for group in plane.values_mut().chunks_mut(ROWS * width) {
        match group.len() == ROWS * width {
            true => sweep_horizontally::<ROWS>(group, rho),
            false => (group.chunks_mut(width)).for_each(|row| sweep_horizontally::<1>(row, rho)),
        }
        group.chunks_mut(width).for_each(&mut sweep_vertically);
    }
    plane.rows_mut().rev().for_each(sweep_vertically);
}

/// Sweeps `N` rows to the right, and back.
fn sweep_horizontally<const N: usize>(rows: &mut [f64], rho: f64) {
    let width = rows.len() / N;
    let mut rows = rows.chunks_exact_mut(width);
    let mut rows: [_; N] = std::array::from_fn(|_| &mut rows.next().unwrap_or_default()[..width]);
    let mut before = [f64::INFINITY; N];
    (0..width).chain((0..width).rev()).for_each(|x| {
        for (row, before) in rows.iter_mut().zip(&mut before) {
            lower(&mut row[x], before, rho);
        }
    });
}

/// Lowers `value` to at most `rho` above the value `before` it, whose place it then takes.
#[inline(always)]
fn lower(value: &mut f64, before: &mut f64, rho: f64) {
    let limit = *before + rho;
    *value = if limit < *value { limit } else { *value };
    *before = *value;
}
