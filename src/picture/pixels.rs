//! A picture in memory.

use std::sync::Arc;

use super::alpha::Alpha;
use super::metadata::Metadata;
use super::samples::{Depth, Sample, Samples, typed};
use crate::{Error, Result};

/// A grey or RGB image, with its samples in the type that they were stored in.
///
/// Its alpha and its metadata pass on to every picture made from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) channels: usize,
    pub(super) samples: Samples,
    pub(super) alpha: Option<Arc<Alpha>>,
    /// A TIFF's channels that are neither colour nor alpha. They pass through unchanged.
    pub(super) bands: Vec<Arc<Samples>>,
    /// See [`Picture::absent`].
    pub(super) absent: Option<Arc<Samples>>,
    pub(super) metadata: Arc<Metadata>,
}

impl Picture {
    /// A picture of 1 or 3 `channels`, from interleaved `samples`, row after row. A sample that is
    /// not finite is missing: see [`Settings::nodata`](crate::Settings::nodata).
    ///
    /// # Errors
    /// If the picture is empty, or the samples do not fill it.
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
        Ok(Self {
            width,
            height,
            channels,
            samples,
            alpha: None,
            bands: Vec::new(),
            absent: None,
            metadata: Arc::default(),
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
        typed!(&self.samples, samples => samples.iter().map(|sample| sample.value()).collect())
    }

    /// The least depth that holds the samples: [`Depth::Float`] for signed and wide integers too.
    pub fn depth(&self) -> Depth {
        match self.samples {
            Samples::U8(_) => Depth::Eight,
            Samples::U16(_) => Depth::Sixteen,
            _ => Depth::Float,
        }
    }

    /// This picture at another depth. Integers are rounded, and clipped to the range 0 to 1.
    #[must_use]
    pub fn at_depth(&self, depth: Depth) -> Self {
        self.rescaled(0.0, 1.0, depth)
    }

    /// This picture with an opacity for each pixel.
    ///
    /// Alpha passes through denoising unchanged. So does the colour of wholly transparent pixels,
    /// which has no effect on the visible ones.
    ///
    /// # Errors
    /// If there is not one finite sample for each pixel.
    pub fn with_alpha(self, alpha: impl Into<Samples>) -> Result<Self> {
        let alpha = Self::new(self.width, self.height, 1, alpha)?;
        alpha.check_finite()?;
        let alpha = alpha.samples;
        if u32::try_from(alpha.count()).is_err() {
            return Err(Error::Picture(
                "a picture with alpha has under 2³² pixels".into(),
            ));
        }
        Ok(Self {
            alpha: Some(Alpha::new(alpha)),
            ..self
        })
    }

    /// The opacity of each pixel, if the picture has any.
    pub fn alpha(&self) -> Option<&Samples> {
        self.alpha.as_ref().map(|alpha| &alpha.samples)
    }

    pub(crate) fn is_visible(&self, x: usize, y: usize) -> bool {
        self.alpha()
            .is_none_or(|alpha| alpha.value(y * self.width + x) > 0.0)
    }

    /// The index of each transparent pixel, with that of the visible pixel that stands in for it.
    /// There are none if nothing is visible.
    pub(super) fn stand_ins(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self
            .alpha
            .iter()
            .flat_map(|alpha| alpha.stand_ins(self.width));
        pairs.map(|&[hidden, visible]| (hidden as usize, visible as usize))
    }

    /// The sample that stands for "no data" in a GeoTIFF, as it is stored and not on the scale of
    /// 0 to 1. It may be NaN.
    pub fn nodata(&self) -> Option<f64> {
        self.metadata.tiff.as_ref()?.nodata(&self.samples)
    }

    /// One byte for each pixel, which is 1 where a TIFF holds no data: in the absent tiles of a
    /// sparse file, and where its mask says so. `None` if it has neither.
    pub fn absent(&self) -> Option<&[u8]> {
        self.absent.as_deref().map(Samples::bytes)
    }

    /// This picture without its EXIF data, such as the camera, the time and the place.
    /// Only what that says of the colour space stays.
    #[must_use]
    pub fn without_exif(mut self) -> Self {
        Arc::make_mut(&mut self.metadata).strip_exif();
        self
    }

    /// This picture without metadata that may be personal: EXIF data, XMP, IPTC, comments and an
    /// instrument's own fields. The colour space, the resolution, a stack's axes and a map's
    /// georeferencing stay.
    #[must_use]
    pub fn stripped(mut self) -> Self {
        Arc::make_mut(&mut self.metadata).strip();
        self
    }

    /// This picture in the colour space of `other`. A profile passes only if it has as many channels.
    pub(crate) fn with_profile_of(mut self, other: &Self) -> Self {
        let mut colour = other.metadata.colour.clone();
        colour.profile.take_if(|_| self.channels != other.channels);
        Arc::make_mut(&mut self.metadata).colour = colour;
        self
    }

    /// This picture with each value `u` replaced by `(u − offset)/scale`.
    pub(crate) fn rescaled(&self, offset: f64, scale: f64, depth: Depth) -> Self {
        self.with_samples(
            self.samples
                .map(Some(depth), |_, value| (value - offset) / scale),
        )
    }

    /// This picture with other samples, as many as its own.
    pub(super) fn with_samples(&self, samples: Samples) -> Self {
        Self {
            samples,
            alpha: self.alpha.clone(),
            bands: self.bands.clone(),
            absent: self.absent.clone(),
            metadata: self.metadata.clone(),
            ..*self
        }
    }

    /// The channels of colour, alpha and any further ones.
    pub(super) fn stored_channels(&self) -> usize {
        self.channels + usize::from(self.alpha.is_some()) + self.bands.len()
    }

    pub(super) fn check_finite(&self) -> Result<()> {
        let first = typed!(&self.samples, all => all.iter().position(|s| !s.level().is_finite()));
        first.map_or(Ok(()), |index| Err(self.bad_sample(index, "")))
    }

    /// The error that names the pixel and the value of sample `index`, and then says `why`.
    pub(super) fn bad_sample(&self, index: usize, why: &str) -> Error {
        let pixel = index / self.channels;
        let (x, y, value) = (
            pixel % self.width,
            pixel / self.width,
            self.samples.value(index),
        );
        Error::Picture(format!("the pixel at x = {x}, y = {y} is {value}{why}"))
    }
}
