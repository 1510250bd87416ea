//! Passes over planes of one size, in parallel where they are large.

use std::array::from_fn;

use rayon::prelude::*;

use super::{Plane, Real, TASK_PIXELS, vectorised};

/// Through `dyn`, all callers share one copy of the parallel loop, which shortens the build.
type BandWork<'a, T, const N: usize> = &'a (dyn Fn(usize, [&mut [T]; N]) + Sync);

/// Calls `work` with the first row's number and the values of each band of so many `rows`.
pub(crate) fn for_each_band<T: Copy + Send, const N: usize>(
    planes: [&mut Plane<T>; N],
    rows: usize,
    work: BandWork<T, N>,
) {
    let (pixels, count) = (rows * planes[0].width(), planes[0].height().div_ceil(rows));
    let mut planes = planes.map(|plane| plane.values_mut().chunks_mut(pixels));
    let next = |_| {
        planes
            .each_mut()
            .map(|bands| bands.next().unwrap_or_default())
    };
    let bands: Vec<_> = (0..count).map(next).collect();
    let tasks = bands
        .into_par_iter()
        .with_min_len(TASK_PIXELS.div_ceil(pixels));
    (tasks.enumerate()).for_each(|(index, band)| work(index * rows, band));
}

impl<T: Copy + Send> Plane<T> {
    /// Calls `work` with each row's number and values.
    pub fn for_each_row(&mut self, work: impl Fn(usize, &mut [T]) + Sync) {
        for_each_band([self], 1, &|y, [row]| work(y, row));
    }
}

/// Replaces the `values` at each pixel by a `rule` of them, and of what is `given` there.
pub(crate) fn update<T: Real, const V: usize, const G: usize>(
    values: [&mut Plane<T>; V],
    given: [&Plane<T>; G],
    rule: impl Fn([T; V], [T; G]) -> [T; V] + Copy + Sync,
) {
    let rows = TASK_PIXELS.div_ceil(values[0].width());
    for_each_band(values, rows, &|top, band| {
        update_band(band, given.map(|plane| plane.rows_from(top)), rule);
    });
}

/// [`update`] for one band. What is `given` may go on beyond it.
pub(crate) fn update_band<T: Real, const V: usize, const G: usize>(
    values: [&mut [T]; V],
    given: [&[T]; G],
    rule: impl Fn([T; V], [T; G]) -> [T; V],
) {
    vectorised(
        #[inline(always)]
        move || {
            // Cut to one length, the slices need no checks in the loop. `map` would hide that.
            let (count, mut values, mut given) = (values[0].len(), values, given);
            for line in &mut values {
                *line = &mut std::mem::take(line)[..count];
            }
            for line in &mut given {
                *line = &line[..count];
            }
            for x in 0..count {
                let new = rule(from_fn(|k| values[k][x]), from_fn(|k| given[k][x]));
                for k in 0..V {
                    values[k][x] = new[k];
                }
            }
        },
    );
}
