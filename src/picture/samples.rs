//! The types that samples are stored in.

use std::borrow::Cow;
use std::mem::discriminant;

/// The sample type asked of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Depth {
    /// 8-bit integers
    #[cfg_attr(feature = "cli", value(name = "8"))]
    Eight,
    /// 16-bit integers
    #[cfg_attr(feature = "cli", value(name = "16"))]
    Sixteen,
    /// Floats, which are never clipped
    Float,
}

/// A picture's samples. Integers stand for their value over the type's maximum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Samples {
    /// 8-bit integers.
    U8(Vec<u8>),
    /// 16-bit integers.
    U16(Vec<u16>),
    /// 32-bit integers.
    U32(Vec<u32>),
    /// 64-bit integers.
    U64(Vec<u64>),
    /// Signed 8-bit integers.
    I8(Vec<i8>),
    /// Signed 16-bit integers.
    I16(Vec<i16>),
    /// Signed 32-bit integers.
    I32(Vec<i32>),
    /// Signed 64-bit integers.
    I64(Vec<i64>),
    /// 32-bit floats.
    F32(Vec<f32>),
    /// 64-bit floats.
    F64(Vec<f64>),
}

/// Evaluates `$body` with `$vector` bound to the vector in `$samples`, whatever its type. The type
/// is thus decided once, outside the loops.
macro_rules! typed {
    ($samples:expr, $vector:pat => $body:expr) => {{
        use $crate::picture::Samples::*;
        match $samples {
            U8($vector) => $body,
            U16($vector) => $body,
            U32($vector) => $body,
            U64($vector) => $body,
            I8($vector) => $body,
            I16($vector) => $body,
            I32($vector) => $body,
            I64($vector) => $body,
            F32($vector) => $body,
            F64($vector) => $body,
        }
    }};
}
pub(super) use typed;

/// A type that samples are stored in.
pub(super) trait Sample: bytemuck::Pod + Default + PartialOrd + Send + Sync {
    /// The level that stands for 1.
    const FULL: f64;

    /// The number that is stored.
    fn level(self) -> f64;

    /// The sample nearest to `level`.
    fn nearest(level: f64) -> Self;

    fn wrap(samples: Vec<Self>) -> Samples;

    /// The sample on the scale of 0 to 1.
    #[inline(always)]
    fn value(self) -> f64 {
        self.level() / Self::FULL
    }

    #[inline(always)]
    fn from_value(value: f64) -> Self {
        Self::nearest(value * Self::FULL)
    }
}

/// Adding 1.5·2⁵² rounds a float to an integer and leaves that in its low bits. Unlike a
/// saturating cast, it vectorises.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

macro_rules! sample {
    ($variant:ident, $type:ty, narrow) => {
        sample!($variant, $type, <$type>::MAX as f64, |level: f64| {
            (level.clamp(<$type>::MIN as f64, <$type>::MAX as f64) + ROUNDER).to_bits()
        });
    };
    ($variant:ident, $type:ty, $full:expr, $round:expr) => {
        impl Sample for $type {
            const FULL: f64 = $full;

            #[inline(always)]
            fn level(self) -> f64 {
                self as f64
            }

            #[inline(always)]
            fn nearest(level: f64) -> Self {
                $round(level) as Self
            }

            fn wrap(samples: Vec<Self>) -> Samples {
                Samples::$variant(samples)
            }
        }

        impl From<Vec<$type>> for Samples {
            fn from(samples: Vec<$type>) -> Self {
                Self::$variant(samples)
            }
        }
    };
}

sample!(U8, u8, narrow);
sample!(U16, u16, narrow);
sample!(U32, u32, narrow);
sample!(U64, u64, u64::MAX as f64, f64::round);
sample!(I8, i8, narrow);
sample!(I16, i16, narrow);
sample!(I32, i32, narrow);
sample!(I64, i64, i64::MAX as f64, f64::round);
sample!(F32, f32, 1.0, |level: f64| level
    .clamp(f32::MIN.into(), f32::MAX.into()));
sample!(F64, f64, 1.0, std::convert::identity);

impl Samples {
    pub(crate) fn count(&self) -> usize {
        typed!(self, samples => samples.len())
    }

    /// One sample, on the scale of 0 to 1.
    pub(crate) fn value(&self, index: usize) -> f64 {
        typed!(self, samples => samples[index].value())
    }

    /// The samples in the machine's byte order.
    pub(super) fn bytes(&self) -> &[u8] {
        typed!(self, samples => bytemuck::cast_slice(samples))
    }

    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        typed!(self, samples => bytemuck::cast_slice_mut(samples))
    }

    /// The level that stands for 1.
    pub(crate) fn full(&self) -> f64 {
        fn full<T: Sample>(_: &[T]) -> f64 {
            T::FULL
        }
        typed!(self, samples => full(samples))
    }

    /// The level nearest to `level` that this type holds.
    pub(super) fn nearest(&self, level: f64) -> f64 {
        fn nearest<T: Sample>(_: &[T], level: f64) -> f64 {
            T::nearest(level).level()
        }
        match self.is_float() && !level.is_finite() {
            true => level,
            false => typed!(self, samples => nearest(samples, level)),
        }
    }

    /// The bytes of one sample.
    pub(super) fn size(&self) -> usize {
        fn size<T>(_: &[T]) -> usize {
            size_of::<T>()
        }
        typed!(self, samples => size(samples))
    }

    pub(crate) fn is_float(&self) -> bool {
        matches!(self, Self::F32(_) | Self::F64(_))
    }

    pub(super) fn is_signed(&self) -> bool {
        matches!(
            self,
            Self::I8(_) | Self::I16(_) | Self::I32(_) | Self::I64(_)
        )
    }

    /// `count` zeros at `depth`, or else in the type of `self`.
    pub(super) fn zeros(&self, count: usize, depth: Option<Depth>) -> Self {
        fn zeros<T: Sample>(_: &[T], count: usize) -> Samples {
            T::wrap(vec![T::default(); count])
        }
        match (depth, self) {
            (Some(Depth::Eight), _) => Self::U8(vec![0; count]),
            (Some(Depth::Sixteen), _) => Self::U16(vec![0; count]),
            (None, _) | (_, Self::F64(_)) => typed!(self, samples => zeros(samples, count)),
            (Some(Depth::Float), _) => Self::F32(vec![0.0; count]),
        }
    }

    /// `f(index, value)` of each sample, at `depth` or else in the type of `self`.
    pub(super) fn map(&self, depth: Option<Depth>, f: impl FnMut(usize, f64) -> f64) -> Self {
        self.map_into(self.zeros(self.count(), depth), f)
    }

    /// The same values in the type of `other`.
    pub(super) fn like(&self, other: &Self) -> Cow<'_, Self> {
        if discriminant(self) == discriminant(other) {
            return Cow::Borrowed(self);
        }
        Cow::Owned(self.map_into(other.zeros(self.count(), None), |_, value| value))
    }

    fn map_into(&self, mut result: Self, mut f: impl FnMut(usize, f64) -> f64) -> Self {
        /// Samples converted at a time, so that the two types are decided apart.
        const RUN: usize = 1024;
        let mut values = Vec::with_capacity(RUN);
        for start in (0..self.count()).step_by(RUN) {
            values.clear();
            typed!(self, from => values.extend(from[start..].iter().take(RUN).map(|s| s.value())));
            (start..)
                .zip(&mut values)
                .for_each(|(index, value)| *value = f(index, *value));
            typed!(&mut result, to => for (to, &value) in to[start..].iter_mut().zip(&values) {
                *to = Sample::from_value(value);
            });
        }
        result
    }

    /// The same values at `depth`.
    pub(super) fn at_depth(&self, depth: Depth) -> Self {
        self.map(Some(depth), |_, value| value)
    }
}
