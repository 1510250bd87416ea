//! Asking for memory ahead of its use.
//!
//! A photo's planes outgrow the cache. Left alone, the kernels wait for memory and then compute;
//! with these hints, the next piece arrives while they compute on the last.

use crate::grid::lanes::{LANES, Lanes};
use crate::grid::prefetch;

/// The vectors that share one computation of an address.
const BURST: usize = 4;

/// Vectors that will be needed soon, in tiles of [`LANES`] that lie `stride` vectors apart.
#[derive(Clone, Copy)]
pub(super) struct Upcoming<T> {
    start: *const Lanes<T>,
    stride: usize,
}

impl<T> Upcoming<T> {
    /// What follows `vectors` in memory.
    pub fn after(vectors: &[Lanes<T>]) -> Self {
        Self {
            start: vectors.as_ptr_range().end,
            stride: LANES,
        }
    }

    /// Tile number `index` of `first`, and of the equally long strips that follow it.
    pub fn tiles(first: &[Lanes<T>], index: usize) -> Self {
        Self {
            start: first.as_ptr().wrapping_add(index * LANES),
            stride: first.len(),
        }
    }

    /// To be called with each vector's number in turn.
    #[inline(always)]
    pub fn prefetch(all: [Self; 2], vector: usize) {
        if !vector.is_multiple_of(BURST) {
            return;
        }
        for Self { start, stride } in all {
            let start = start.wrapping_add(vector / LANES * stride + vector % LANES);
            (0..BURST).for_each(|offset| prefetch(start.wrapping_add(offset)));
        }
    }
}
