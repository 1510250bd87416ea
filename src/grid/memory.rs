//! Ways to spend less time waiting for memory.

use super::{CACHE_LINE, Plane, Real};

/// Writes the zeros of fresh memory. A page that is read first is mapped twice, and the second
/// time interrupts every other thread.
pub(crate) fn touch<T: Real>(fresh: &mut [T]) {
    std::hint::black_box(fresh).fill(T::zero());
}

impl<T: Real> Plane<T> {
    /// Zeros that are to be read before they are written.
    pub fn zeros(width: usize, height: usize) -> Self {
        let mut plane = Self::filled(width, height, T::zero());
        plane.for_each_row(|_, row| touch(row));
        plane
    }
}

/// Hints that a value will be needed. Any address is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(value: *const T) {
    for offset in (0..size_of::<T>()).step_by(CACHE_LINE) {
        hint(value.cast::<i8>().wrapping_add(offset));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn hint(line: *const i8) {
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line);
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn hint(_: *const i8) {}
