//! What a decoder delivers, on its way to becoming a picture.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;

use crate::picture::ifd::tag;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::resolution::Resolution;
use crate::picture::notices::Notices;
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
    pub fn finish(mut self, notices: &mut Notices) -> io::Result<Picture> {
        let stride = self.samples.count() / (self.width * self.height);
        notice_conversions(self.colours, self.alpha.is_some(), stride, notices);
        let exif = self
            .metadata
            .exif
            .as_ref()
            .map(|exif| exif.directory())
            .unwrap_or_default();
        self.metadata.resolution = self.metadata.resolution.or(Resolution::of(&exif));
        Ok(self
            .separate()?
            .upright(exif.first(tag::ORIENTATION).unwrap_or(1)))
    }

    /// The picture as it is stored, with colour, alpha and further channels apart.
    pub fn separate(self) -> io::Result<Picture> {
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
        let colour = if colours == 4 {
            metadata.forget_colour_model();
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

/// Tells what [`Raw::separate`] does to pixels of so many `channels`.
pub(super) fn notice_conversions(
    colours: usize,
    alpha: bool,
    channels: usize,
    notices: &mut Notices,
) {
    let bands = channels - colours - usize::from(alpha);
    notices.add_if(
        bands > 0,
        format_args!(
            "{bands} of its {channels} channels are neither colour nor alpha, and are not denoised; \
             as the pages of a stack they would be"
        ),
    );
    notices.add_if(
        colours == 4,
        "CMYK is converted to RGB without its profile; for true colours, convert it yourself first",
    );
}

/// Some of the `stride` channels of each pixel.
pub(super) fn pick(samples: &Samples, stride: usize, channels: Range<usize>) -> Samples {
    let size = samples.size();
    let mut picked = samples.zeros(samples.count() / stride * channels.len(), None);
    let pixels = samples.bytes().chunks_exact(stride * size);
    for (to, from) in picked
        .bytes_mut()
        .chunks_exact_mut(channels.len() * size)
        .zip(pixels)
    {
        to.iter_mut()
            .zip(&from[channels.start * size..])
            .for_each(|(to, from)| *to = *from);
    }
    picked
}

/// `R = (1 − C)(1 − K)`, and so on.
fn from_cmyk<T: Sample>(inks: &[T], stride: usize) -> Samples {
    let light = |pixel: &[T]| {
        [0, 1, 2].map(|c| T::from_value((1.0 - pixel[c].value()) * (1.0 - pixel[3].value())))
    };
    T::wrap(inks.chunks_exact(stride).flat_map(light).collect())
}
