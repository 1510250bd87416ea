//! The memory that the engines keep their vectors in.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::grid::CACHE_LINE;
use crate::grid::lanes::{LANES, Lanes};

/// From this size on, huge pages save more in page faults than they waste at the ends.
const HUGE_BYTES: usize = 8 << 20;

/// Vectors that start on a cache line, so that no load straddles two.
pub(super) enum Aligned<T> {
    Heap { values: Vec<T>, start: usize },
    Pages(MmapMut),
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(vectors: usize) -> Self {
        let bytes = vectors * size_of::<Lanes<T>>();
        if let Some(pages) = (bytes >= HUGE_BYTES).then(|| huge_pages(bytes)).flatten() {
            return Self::Pages(pages);
        }
        let mut values = vec![T::zeroed(); vectors * LANES + CACHE_LINE / size_of::<T>()];
        let start = values.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        values.truncate(start + vectors * LANES);
        Self::Heap { values, start }
    }
}

#[cfg(target_os = "linux")]
fn huge_pages(bytes: usize) -> Option<MmapMut> {
    let pages = MmapMut::map_anon(bytes).ok()?;
    pages.advise(memmap2::Advice::HugePage).ok()?;
    Some(pages)
}

#[cfg(not(target_os = "linux"))]
fn huge_pages(_: usize) -> Option<MmapMut> {
    None
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [Lanes<T>];

    #[inline(always)]
    fn deref(&self) -> &[Lanes<T>] {
        match self {
            Self::Heap { values, start } => values[*start..].as_chunks().0,
            Self::Pages(pages) => cast_slice(pages),
        }
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Lanes<T>] {
        match self {
            Self::Heap { values, start } => values[*start..].as_chunks_mut().0,
            Self::Pages(pages) => cast_slice_mut(pages),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_is_aligned_and_zero() {
        for count in [1, 7, HUGE_BYTES / size_of::<Lanes<f32>>() + 3] {
            assert_eq!(Aligned::<i16>::zeros(count).len(), count);
            let vectors = Aligned::<f32>::zeros(count);
            assert_eq!(vectors.as_ptr().addr() % CACHE_LINE, 0);
            assert!(*vectors == vec![[0.0; LANES]; count]);
        }
    }
}
