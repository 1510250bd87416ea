//! Asking for memory ahead of its use.
//!
//! A photo's planes outgrow the cache. Left alone, the kernels wait for memory and then compute;
//! with these hints, the next piece arrives while they compute on the last.

use crate::grid::CACHE_LINE;
use crate::grid::lanes::{LANES, Lanes};

/// The vectors that share one computation of an address.
const BURST: usize = 4;

/// Hints that a cache line will be needed. Any address is harmless.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn hint(line: *const i8) {
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn hint(_: *const i8) {}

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

/// Asks for one vector.
#[inline(always)]
pub(super) fn prefetch<T>(vector: *const Lanes<T>) {
    for offset in (0..size_of::<Lanes<T>>()).step_by(CACHE_LINE) {
        hint(vector.cast::<i8>().wrapping_add(offset));
    }
}
