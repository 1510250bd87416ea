//! A picture's samples, converted to what a format can hold.

use std::borrow::Cow;
use std::ops::Range;

use crate::picture::metadata::storage::Polarity;
use crate::picture::{ImageFormat, Picture, Samples};

/// The samples that are written of a picture. All its channels are of one type.
pub(super) struct Fitted<'a> {
    pub picture: &'a Picture,
    pub colour: Cow<'a, Samples>,
    /// Alpha, if there is any, and then the further channels.
    pub extras: Vec<Cow<'a, Samples>>,
}

impl<'a> Fitted<'a> {
    pub fn new(picture: &'a Picture, format: ImageFormat) -> Self {
        let (depth, metadata) = (format.reduces(picture.depth()), &picture.metadata);
        let remix = |alpha: &Samples, mix: fn(f64, f64) -> f64| {
            let mixed = |index, value| mix(value, alpha.value(index / picture.channels));
            Cow::Owned(picture.samples.map(depth, mixed))
        };
        let colour = match (format, picture.alpha(), metadata.premultiplied) {
            (ImageFormat::Tiff, ..) if metadata.storage.polarity == Polarity::Inverted => {
                Cow::Owned(picture.samples.map(None, |_, value| 1.0 - value))
            }
            (ImageFormat::Jpeg, Some(alpha), true) => remix(alpha, |c, a| c + 1.0 - a),
            (ImageFormat::Jpeg, Some(alpha), false) => remix(alpha, |c, a| c * a + 1.0 - a),
            (ImageFormat::Png | ImageFormat::WebP, Some(alpha), true) => {
                remix(alpha, |c, a| if a > 0.0 { c / a } else { 0.0 })
            }
            _ => match depth {
                Some(depth) => Cow::Owned(picture.samples.at_depth(depth)),
                None => Cow::Borrowed(&picture.samples),
            },
        };
        let alpha = picture.alpha().filter(|_| format != ImageFormat::Jpeg);
        let bands = picture.bands.iter().filter(|_| format == ImageFormat::Tiff);
        let extras = alpha.into_iter().chain(bands.map(|band| &**band));
        Self {
            picture,
            extras: extras.map(|extra| extra.like(&colour)).collect(),
            colour,
        }
    }

    pub fn channels(&self) -> usize {
        self.picture.channels + self.extras.len()
    }

    /// Some `rows` with some `channels` interleaved, in the machine's byte order.
    pub fn interleaved(&self, rows: Range<usize>, channels: Range<usize>) -> Cow<'_, [u8]> {
        let (size, width, colours) = (
            self.colour.size(),
            self.picture.width,
            self.picture.channels,
        );
        let pixels = rows.start * width..rows.end * width;
        if channels == (0..colours) {
            let bytes = pixels.start * colours * size..pixels.end * colours * size;
            return Cow::Borrowed(&self.colour.bytes()[bytes]);
        }
        let stride = channels.len() * size;
        let mut bytes = vec![0; pixels.len() * stride];
        for (place, channel) in channels.enumerate() {
            let (source, step) = match channel.checked_sub(colours) {
                Some(extra) => (self.extras[extra].bytes(), size),
                None => (&self.colour.bytes()[channel * size..], colours * size),
            };
            let from = source[pixels.start * step..].chunks(step);
            for (to, from) in bytes[place * size..].chunks_mut(stride).zip(from) {
                to.iter_mut()
                    .zip(&from[..size])
                    .for_each(|(to, from)| *to = *from);
            }
        }
        Cow::Owned(bytes)
    }

    /// `bytes` of samples, from the machine's byte order to the given one.
    pub fn ordered<'b>(&self, mut bytes: Cow<'b, [u8]>, big_endian: bool) -> Cow<'b, [u8]> {
        let size = self.colour.size();
        if size > 1 && big_endian != cfg!(target_endian = "big") {
            bytes
                .to_mut()
                .chunks_exact_mut(size)
                .for_each(<[u8]>::reverse);
        }
        bytes
    }
}
