//! Parallel loops over samples of any type.

use bytemuck::{Pod, cast_slice_mut};
use rayon::prelude::*;

/// Calls `fill` in parallel on each run of `length` items, with the index of the run's first.
///
/// The runs are handed out as bytes, so that all the sample types share one copy of the parallel
/// machinery. A copy for each would add much to the time of a build.
pub(super) fn for_each_run<T: Pod>(
    items: &mut [T],
    length: usize,
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    fn share_out(bytes: &mut [u8], size: usize, task: &(dyn Fn(usize, &mut [u8]) + Sync)) {
        bytes
            .par_chunks_mut(size)
            .enumerate()
            .for_each(|(number, run)| task(number, run));
    }
    let task = |number, run: &mut [u8]| fill(number * length, cast_slice_mut(run));
    share_out(cast_slice_mut(items), length * size_of::<T>(), &task);
}
