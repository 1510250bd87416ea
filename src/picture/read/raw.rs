//! What a decoder delivers, on its way to becoming a picture.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;

use super::Reading;
use crate::picture::ifd::tag;
use crate::picture::metadata::Metadata;
use crate::picture::samples::{Sample, typed};
use crate::picture::{Picture, Samples};

/// Interleaved samples in the file's own orientation. The colour comes first in each pixel.
pub(super) struct Raw {
    pub width: usize,
    pub height: usize,
    pub samples: Samples,
    /// The channels of colour: 1 for grey, 3 for RGB, 4 for CMYK.
    pub colours: usize,
    /// The channel of alpha.
    pub alpha: Option<usize>,
    pub metadata: Metadata,
}

impl Raw {
    /// Grey or RGB, with alpha if the number of `channels` is even.
    pub fn plain(width: u32, height: u32, channels: usize, samples: Samples) -> Self {
        Self {
            width: width as usize,
            height: height as usize,
            samples,
            colours: if channels < 3 { 1 } else { 3 },
            alpha: channels.is_multiple_of(2).then(|| channels - 1),
            metadata: Metadata::default(),
        }
    }

    /// The picture, turned as its EXIF data says.
    pub fn finish(mut self, reading: &mut Reading) -> io::Result<Picture> {
        let exif = self
            .metadata
            .exif
            .as_ref()
            .map(|exif| exif.directory())
            .unwrap_or_default();
        self.metadata.resolution = self.metadata.resolution.or(exif.resolution());
        Ok(self
            .separate(reading)?
            .upright(exif.first(tag::ORIENTATION).unwrap_or(1)))
    }

    /// The picture as it is stored, with colour, alpha and further channels apart.
    pub fn separate(self, reading: &mut Reading) -> io::Result<Picture> {
        let Self {
            width,
            height,
            samples,
            colours,
            alpha,
            mut metadata,
        } = self;
        let stride = samples.count() / (width * height);
        let channel = |index| pick(&samples, stride, index..index + 1);
        let further = (colours..stride).filter(|&index| Some(index) != alpha);
        let bands: Vec<_> = further.map(|index| Arc::new(channel(index))).collect();
        let alpha = alpha.map(channel);
        if !bands.is_empty() {
            reading.notice(format_args!(
                "{} of its {stride} channels are neither colour nor alpha, and are not denoised",
                bands.len()
            ));
        }
        let colour = if colours == 4 {
            reading.notice("CMYK is converted to RGB by the plain formula, without its profile");
            metadata.profile = None;
            typed!(&samples, inks => from_cmyk(inks, stride))
        } else if stride > colours {
            pick(&samples, stride, 0..colours)
        } else {
            samples
        };
        let picture = Picture::new(width, height, colours.min(3), colour).and_then(|picture| {
            let picture = Picture {
                bands,
                metadata: Arc::new(metadata),
                ..picture
            };
            match alpha {
                Some(alpha) => picture.with_alpha(alpha),
                None => Ok(picture),
            }
        });
        picture.map_err(|error| io::Error::new(ErrorKind::InvalidData, error.to_string()))
    }
}

/// Some of the `stride` channels of each pixel.
pub(super) fn pick(samples: &Samples, stride: usize, channels: Range<usize>) -> Samples {
    typed!(samples, samples => {
        let mut picked = Vec::with_capacity(samples.len() / stride * channels.len());
        for pixel in samples.chunks_exact(stride) {
            picked.extend(pixel[channels.clone()].iter().copied());
        }
        Sample::wrap(picked)
    })
}

/// `R = (1 − C)(1 − K)`, and so on.
fn from_cmyk<T: Sample>(inks: &[T], stride: usize) -> Samples {
    let light = |pixel: &[T]| {
        [0, 1, 2].map(|c| T::from_value((1.0 - pixel[c].value()) * (1.0 - pixel[3].value())))
    };
    T::wrap(inks.chunks_exact(stride).flat_map(light).collect())
}
