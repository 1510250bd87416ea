//! Files to planes of floats, and back.

mod basis;
mod samples;

pub use basis::ColorSpace;
pub use samples::{Depth, Samples};

use crate::{Error, Result};

/// A grey or RGB image, with its samples in the type that they were stored in.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    width: usize,
    height: usize,
    channels: usize,
    samples: Samples,
}

impl Picture {
    /// A picture of 1 or 3 `channels`, from interleaved `samples`, row after row.
    ///
    /// # Errors
    /// If the picture is empty, the samples do not fill it, or one of them is not finite.
    pub fn new(
        width: usize,
        height: usize,
        channels: usize,
        samples: impl Into<Samples>,
    ) -> Result<Self> {
        let samples = samples.into();
        if !matches!(channels, 1 | 3) {
            return Err(Error::Picture(format!(
                "a picture has 1 or 3 channels, not {channels}"
            )));
        }
        let needed = width
            .checked_mul(height)
            .and_then(|pixels| pixels.checked_mul(channels));
        if samples.count() == 0 || needed != Some(samples.count()) {
            return Err(Error::Picture(format!(
                "{} samples do not fill {width}×{height}×{channels}",
                samples.count()
            )));
        }
        if let Some(index) = (0..samples.count()).find(|&i| !samples.value(i).is_finite()) {
            let (x, y) = (index / channels % width, index / channels / width);
            return Err(Error::Picture(format!(
                "the pixel at x = {x}, y = {y} is {}",
                samples.value(index)
            )));
        }
        Ok(Self {
            width,
            height,
            channels,
            samples,
        })
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// 1 for grey and 3 for RGB. Alpha does not count.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The interleaved samples, as stored.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The interleaved samples on the scale of 0 to 1.
    pub fn values(&self) -> Vec<f64> {
        (0..self.samples.count())
            .map(|i| self.samples.value(i))
            .collect()
    }

    /// The least and the greatest sample, on the scale of 0 to 1.
    pub(crate) fn range(&self) -> (f64, f64) {
        (0..self.samples.count())
            .map(|i| self.samples.value(i))
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| {
                (low.min(v), high.max(v))
            })
    }
}
