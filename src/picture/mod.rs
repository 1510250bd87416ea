//! Files to planes of floats, and back.

mod alpha;
mod basis;
mod degrade;
mod exif;
mod geometry;
mod ifd;
mod metadata;
mod quality;
mod read;
mod runs;
mod samples;
mod write;

pub use basis::ColorSpace;
pub use degrade::Degradation;
pub use read::{Decoded, ImageReader};
pub use samples::{Depth, Samples};
pub use write::{ImageFormat, ImageWriter};

use std::path::Path;
use std::sync::Arc;

use crate::{Error, Result, Store};
use alpha::Alpha;
use metadata::Metadata;
use samples::{Sample, typed};

/// A grey or RGB image, with its samples in the type that they were stored in.
///
/// Its alpha, colour profile, EXIF data and resolution pass on to every picture made from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    width: usize,
    height: usize,
    channels: usize,
    samples: Samples,
    alpha: Option<Arc<Alpha>>,
    /// A TIFF's channels that are neither colour nor alpha. They pass through unchanged.
    bands: Vec<Arc<Samples>>,
    metadata: Arc<Metadata>,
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
        let picture = Self {
            width,
            height,
            channels,
            samples,
            alpha: None,
            bands: Vec::new(),
            metadata: Arc::default(),
        };
        picture.check_finite()?;
        Ok(picture)
    }

    /// Reads an image file, upright. Of a stack, this is the first page: [`ImageReader`] gives all.
    ///
    /// # Errors
    /// As for [`ImageReader::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(ImageReader::new().open(path)?.pages.swap_remove(0))
    }

    /// Writes the picture atomically, in the format that the extension of `path` names.
    ///
    /// It is converted to what that format can hold: [`ImageWriter::losses`] tells what is lost.
    ///
    /// # Errors
    /// If the extension is not that of an [`ImageFormat`], or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let writer = ImageWriter::new(ImageFormat::from_path(&path)?);
        writer.save(&Store::default(), path, std::slice::from_ref(self))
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

    /// This picture without its EXIF data, such as the camera, the time and the place.
    #[must_use]
    pub fn without_exif(mut self) -> Self {
        Arc::make_mut(&mut self.metadata).exif = None;
        self
    }

    /// This picture with the colour profile of `other`, if that has as many channels.
    pub(crate) fn with_profile_of(mut self, other: &Self) -> Self {
        let metadata = Arc::make_mut(&mut self.metadata);
        metadata.profile = other
            .metadata
            .profile
            .clone()
            .filter(|_| self.channels == other.channels);
        metadata.png_colour = other.metadata.png_colour.clone();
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
    fn with_samples(&self, samples: Samples) -> Self {
        Self {
            samples,
            alpha: self.alpha.clone(),
            bands: self.bands.clone(),
            metadata: self.metadata.clone(),
            ..*self
        }
    }

    /// The channels of colour, alpha and any further ones.
    fn stored_channels(&self) -> usize {
        self.channels + usize::from(self.alpha.is_some()) + self.bands.len()
    }

    fn check_finite(&self) -> Result<()> {
        let first = typed!(&self.samples, all => all.iter().position(|s| !s.level().is_finite()));
        first.map_or(Ok(()), |index| Err(self.bad_sample(index, "")))
    }

    /// The error that names the pixel and the value of sample `index`, and then says `why`.
    fn bad_sample(&self, index: usize, why: &str) -> Error {
        let pixel = index / self.channels;
        let (x, y, value) = (
            pixel % self.width,
            pixel / self.width,
            self.samples.value(index),
        );
        Error::Picture(format!("the pixel at x = {x}, y = {y} is {value}{why}"))
    }
}
