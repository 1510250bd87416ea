//! The types that samples are stored in.

/// The sample type asked of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 8-bit integers.
    Eight,
    /// 16-bit integers.
    Sixteen,
    /// Floats, which are never clipped.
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
    /// 32-bit floats.
    F32(Vec<f32>),
    /// 64-bit floats.
    F64(Vec<f64>),
}

impl From<Vec<u8>> for Samples {
    fn from(samples: Vec<u8>) -> Self {
        Self::U8(samples)
    }
}

impl From<Vec<f64>> for Samples {
    fn from(samples: Vec<f64>) -> Self {
        Self::F64(samples)
    }
}

impl Samples {
    pub(crate) fn count(&self) -> usize {
        match self {
            Self::U8(samples) => samples.len(),
            Self::U16(samples) => samples.len(),
            Self::F32(samples) => samples.len(),
            Self::F64(samples) => samples.len(),
        }
    }

    pub(crate) fn value(&self, index: usize) -> f64 {
        match self {
            Self::U8(samples) => f64::from(samples[index]) / 255.0,
            Self::U16(samples) => f64::from(samples[index]) / 65535.0,
            Self::F32(samples) => f64::from(samples[index]),
            Self::F64(samples) => samples[index],
        }
    }

    /// `values` stored at `depth`, or else in the type of `self`.
    pub(super) fn store(&self, values: impl Iterator<Item = f64>, depth: Option<Depth>) -> Self {
        match (depth, self) {
            (Some(Depth::Eight), _) | (None, Self::U8(_)) => {
                Self::U8(values.map(|v| (v * 255.0 + 0.5) as u8).collect())
            }
            (Some(Depth::Sixteen), _) | (None, Self::U16(_)) => {
                Self::U16(values.map(|v| (v * 65535.0 + 0.5) as u16).collect())
            }
            (_, Self::F64(_)) => Self::F64(values.collect()),
            _ => Self::F32(values.map(|v| v as f32).collect()),
        }
    }
}
