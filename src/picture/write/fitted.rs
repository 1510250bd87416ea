//! A picture converted to what a format can hold.

use std::borrow::Cow;
use std::io;

use super::ImageFormat;
use crate::picture::exif::Exif;
use crate::picture::metadata::{Resolution, Unit};
use crate::picture::{Depth, Picture, Samples};

/// The bytes of EXIF data and of an ICC profile that fit in a JPEG's segments.
const JPEG_EXIF: usize = 65_527;
const JPEG_PROFILE: usize = 255 * 65_519;

/// PNG's gamma of sRGB, times 100,000, which every other format implies.
const SRGB_GAMMA: u32 = 45_455;

/// What is written of a picture. All its channels are of one type.
pub(super) struct Fitted<'a> {
    pub picture: &'a Picture,
    pub colour: Cow<'a, Samples>,
    /// Alpha, if there is any, and then the further channels.
    pub extras: Vec<Cow<'a, Samples>>,
    pub profile: Option<&'a [u8]>,
    pub exif: Option<Exif>,
}

impl<'a> Fitted<'a> {
    pub fn new(picture: &'a Picture, format: ImageFormat) -> Self {
        let depth = format.reduces(picture.depth());
        let (channels, premultiplied) = (picture.channels, picture.metadata.premultiplied);
        let remix = |alpha: &Samples, mix: fn(f64, f64) -> f64| {
            Cow::Owned(
                picture
                    .samples
                    .map(depth, |i, value| mix(value, alpha.value(i / channels))),
            )
        };
        let colour = match (format, picture.alpha(), premultiplied) {
            (ImageFormat::Jpeg, Some(alpha), true) => remix(alpha, |c, a| c + 1.0 - a),
            (ImageFormat::Jpeg, Some(alpha), false) => remix(alpha, |c, a| c * a + 1.0 - a),
            (ImageFormat::Png | ImageFormat::WebP, Some(alpha), true) => {
                remix(alpha, |c, a| if a > 0.0 { c / a } else { 0.0 })
            }
            _ => depth.map_or(Cow::Borrowed(&picture.samples), |d| {
                Cow::Owned(picture.samples.at_depth(d))
            }),
        };
        let alpha = picture.alpha().filter(|_| format != ImageFormat::Jpeg);
        let bands = picture
            .bands
            .iter()
            .map(|band| &**band)
            .filter(|_| format == ImageFormat::Tiff);
        let exif = picture
            .metadata
            .exif
            .as_ref()
            .filter(|_| keeps_exif(picture, format));
        Self {
            picture,
            extras: alpha
                .into_iter()
                .chain(bands)
                .map(|extra| extra.like(&colour))
                .collect(),
            colour,
            profile: picture
                .metadata
                .profile
                .as_deref()
                .filter(|_| keeps_profile(picture, format)),
            exif: exif.map(|exif| exif.describing(picture.width, picture.height)),
        }
    }

    pub fn channels(&self) -> usize {
        self.picture.channels + self.extras.len()
    }

    pub fn row_bytes(&self) -> usize {
        self.picture.width * self.channels() * self.colour.size()
    }

    /// Hands each row to `sink`, with its channels interleaved and in the given byte order.
    pub fn rows(
        &self,
        big_endian: bool,
        mut sink: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let size = self.colour.size();
        let (width, colour_bytes) = (self.picture.width, self.picture.channels * size);
        let mut row = Vec::with_capacity(self.row_bytes());
        for (y, colours) in self
            .colour
            .bytes()
            .chunks_exact(width * colour_bytes)
            .enumerate()
        {
            row.clear();
            if self.extras.is_empty() {
                row.extend_from_slice(colours);
            } else {
                for (pixel, colour) in (y * width..).zip(colours.chunks_exact(colour_bytes)) {
                    row.extend_from_slice(colour);
                    for extra in &self.extras {
                        row.extend_from_slice(&extra.bytes()[pixel * size..][..size]);
                    }
                }
            }
            if size > 1 && big_endian != cfg!(target_endian = "big") {
                row.chunks_exact_mut(size).for_each(<[u8]>::reverse);
            }
            sink(&row)?;
        }
        Ok(())
    }
}

fn keeps_exif(picture: &Picture, format: ImageFormat) -> bool {
    format != ImageFormat::Jpeg
        || picture
            .metadata
            .exif
            .as_ref()
            .is_none_or(|exif| exif.len() <= JPEG_EXIF)
}

fn keeps_profile(picture: &Picture, format: ImageFormat) -> bool {
    picture
        .metadata
        .profile
        .as_ref()
        .is_none_or(|profile| match format {
            ImageFormat::Jpeg => profile.len() <= JPEG_PROFILE,
            ImageFormat::WebP => picture.channels == 3,
            ImageFormat::Png | ImageFormat::Tiff => true,
        })
}

fn keeps_resolution(picture: &Picture, resolution: Resolution, format: ImageFormat) -> bool {
    let in_exif = || {
        picture
            .metadata
            .exif
            .as_ref()
            .and_then(|exif| exif.directory().resolution())
    };
    match format {
        ImageFormat::Tiff => true,
        _ if resolution.unit == Unit::None && resolution.density[0] == resolution.density[1] => {
            true
        }
        ImageFormat::Png => resolution.whole::<u32>(1.0).is_some(),
        ImageFormat::Jpeg => super::jpeg::density(resolution).is_some(),
        ImageFormat::WebP => in_exif().is_some(),
    }
}

/// What `format` loses of `picture`, one line each.
pub(super) fn losses(picture: &Picture, format: ImageFormat) -> Vec<String> {
    let metadata = &picture.metadata;
    let mut losses = Vec::new();
    if let Some(depth) = format.reduces(picture.depth()) {
        let bits = if depth == Depth::Eight { 8 } else { 16 };
        let clipped = match picture.range() {
            (0.0.., ..=1.0) => String::new(),
            (low, high) => format!(
                ", and clipped from {} … {} to 0 … 1",
                low as f32, high as f32
            ),
        };
        losses.push(format!(
            "the samples are rounded to {bits} bits{clipped}; TIFF would keep them"
        ));
    }
    let mut tell = |lost: bool, what: &str| losses.extend(lost.then(|| format!("{format} {what}")));
    tell(
        format == ImageFormat::Jpeg && picture.alpha.is_some(),
        "has no alpha, so the picture is flattened onto white",
    );
    tell(
        format == ImageFormat::WebP && picture.channels == 1,
        "stores grey as RGB",
    );
    tell(
        format != ImageFormat::Tiff && !picture.bands.is_empty(),
        "drops the channels that are neither colour nor alpha",
    );
    tell(
        !keeps_profile(picture, format),
        "cannot hold this colour profile",
    );
    tell(
        !keeps_exif(picture, format),
        "cannot hold this much EXIF data",
    );
    tell(
        metadata
            .resolution
            .is_some_and(|resolution| !keeps_resolution(picture, resolution, format)),
        "cannot hold this resolution",
    );
    let unusual = |(name, body): &([u8; 4], Vec<u8>)| match (name, &body[..]) {
        (b"gAMA", &[a, b, c, d]) => u32::from_be_bytes([a, b, c, d]).abs_diff(SRGB_GAMMA) > 1_000,
        (name, _) => name == b"cICP",
    };
    tell(
        format != ImageFormat::Png
            && metadata.profile.is_none()
            && metadata.png_colour.iter().any(unusual),
        "cannot hold the input's gamma, so the tones may look different",
    );
    losses
}
