//! The two precisions that the operators work in.

use std::ops::{AddAssign, MulAssign, SubAssign};

use bytemuck::Pod;
use rustfft::FftNum;
use rustfft::num_traits::Float;

use super::vectorised;

/// `f32` or `f64`.
pub(crate) trait Real: FftNum + Float + Pod + AddAssign + SubAssign + MulAssign {
    /// The nearest number to `value`.
    fn of(value: f64) -> Self;

    /// The same number in double precision.
    fn wide(self) -> f64;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        f64::from(self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn wide(self) -> f64 {
        self
    }
}

/// Copies `from` into `to`, in the precision of `to`.
pub(crate) fn convert<A: Real, B: Real>(from: &[A], to: &mut [B]) {
    vectorised(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = B::of(from.wide());
            }
        },
    );
}
