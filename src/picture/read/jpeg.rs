//! JPEG files.
//!
//! The decoder is `jpeg-decoder`, and not the one in `image` 0.25, which returns wrong pixels and no
//! error for subsampled files that have one scan for each component.

use std::io;

use jpeg_decoder::{ColorTransform, Decoder, Error};

use super::raw::Raw;
use super::{Reading, Source, damaged, unsupported};
use crate::picture::exif::Exif;
use crate::picture::metadata::{Metadata, Resolution, Unit};
use crate::picture::{Picture, Samples};

/// The second bytes of markers.
pub(super) mod marker {
    pub const SEQUENTIAL_FRAME: u8 = 0xC1;
    pub const HUFFMAN_TABLE: u8 = 0xC4;
    pub const FIRST_RESTART: u8 = 0xD0;
    pub const START: u8 = 0xD8;
    pub const END: u8 = 0xD9;
    pub const SCAN: u8 = 0xDA;
    pub const QUANTISATION_TABLE: u8 = 0xDB;
    pub const RESTART_INTERVAL: u8 = 0xDD;
    pub const JFIF: u8 = 0xE0;
    pub const EXIF: u8 = 0xE1;
    pub const ADOBE: u8 = 0xEE;
}

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Picture> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let stream = Stream::new(&bytes)?;
    reading.admit(stream.width.into(), stream.height.into())?;

    let (pixels, profile) = stream.decode(stream.is_transformed())?;
    let exif = stream
        .segment(marker::EXIF, Exif::PREFIX)
        .and_then(Exif::new);
    Raw {
        width: stream.width.into(),
        height: stream.height.into(),
        samples: Samples::U8(pixels),
        colours: stream.components.len(),
        alpha: None,
        metadata: Metadata {
            profile,
            exif,
            resolution: stream.resolution(),
            ..Metadata::default()
        },
    }
    .finish(reading)
}

/// A JPEG stream of a kind that can be decoded.
pub(super) struct Stream<'a> {
    bytes: &'a [u8],
    pub width: u16,
    pub height: u16,
    /// The name, the sampling factors and the table of each component.
    pub components: &'a [[u8; 3]],
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8]) -> io::Result<Self> {
        let is_frame = |code| matches!(code, 0xC0..=0xC3 | 0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF);
        let Some((code, frame)) = segments(bytes).find(|&(code, _)| is_frame(code)) else {
            return Err(match segments(bytes).last() {
                Some((marker::SCAN, _)) => damaged("it has no frame header"),
                _ => io::ErrorKind::UnexpectedEof.into(),
            });
        };
        let &[bits, h1, h0, w1, w0, _, ref components @ ..] = frame else {
            return Err(damaged("its frame header is too short"));
        };
        let components = components.as_chunks().0;
        match (code, bits, components.len()) {
            (0xC9.., _, _) => Err(unsupported("arithmetic-coded JPEG")),
            (0xC5.., _, _) => Err(unsupported("hierarchical JPEG")),
            (_, 8, 1 | 3 | 4) => Ok(Self {
                bytes,
                width: u16::from_be_bytes([w1, w0]),
                height: u16::from_be_bytes([h1, h0]),
                components,
            }),
            (_, 8, count) => Err(unsupported(format_args!("JPEG with {count} components"))),
            _ => Err(unsupported(format_args!("{bits}-bit JPEG"))),
        }
    }

    /// The interleaved samples and the ICC profile. If `transformed`, the components are YCbCr or
    /// YCCK, and come back as RGB or CMYK. Inks are taken to be stored inverted, as Adobe does.
    pub fn decode(&self, transformed: bool) -> io::Result<(Vec<u8>, Option<Vec<u8>>)> {
        let mut decoder = Decoder::new(self.bytes);
        decoder.set_color_transform(match (self.components.len(), transformed) {
            (1, _) => ColorTransform::Grayscale,
            (3, true) => ColorTransform::YCbCr,
            (3, false) => ColorTransform::RGB,
            (_, true) => ColorTransform::YCCK,
            (_, false) => ColorTransform::CMYK,
        });
        let samples = decoder.decode().map_err(|error| match error {
            Error::Io(cause) => cause,
            Error::Format(detail) => damaged(detail),
            Error::Unsupported(feature) => unsupported(format_args!("JPEG with {feature:?}")),
            Error::Internal(detail) => damaged(detail),
        })?;
        let pixels = usize::from(self.width) * usize::from(self.height);
        if samples.len() != pixels * self.components.len() {
            return Err(damaged("its scans do not match its frame header"));
        }
        Ok((samples, decoder.icc_profile()))
    }

    /// Whether the components are luma and chroma. The format does not say, so this follows the
    /// conventions of libjpeg.
    fn is_transformed(&self) -> bool {
        let adobe = self
            .segment(marker::ADOBE, b"Adobe")
            .and_then(|rest| rest.get(6));
        match (self.components, adobe) {
            ([_, _, _], _) if self.segment(marker::JFIF, b"JFIF\0").is_some() => true,
            (_, Some(&transform)) => transform != 0,
            ([[b'R', ..], [b'G', ..], [b'B', ..]], None) => false,
            (components, None) => components.len() == 3,
        }
    }

    fn resolution(&self) -> Option<Resolution> {
        let &[_, _, unit, x1, x0, y1, y0, ..] = self.segment(marker::JFIF, b"JFIF\0")? else {
            return None;
        };
        let density = [[x1, x0], [y1, y0]].map(|bytes| f64::from(u16::from_be_bytes(bytes)));
        match unit {
            1 => Resolution::new(density, Unit::Inch),
            2 => Resolution::new(density, Unit::Centimetre),
            _ => Resolution::new(density, Unit::None).filter(|_| density[0] != density[1]),
        }
    }

    /// What follows `prefix` in the first segment that has this marker and begins so.
    fn segment(&self, code: u8, prefix: &[u8]) -> Option<&'a [u8]> {
        let mut marked = segments(self.bytes).filter(|segment| segment.0 == code);
        marked.find_map(|(_, body)| body.strip_prefix(prefix))
    }
}

/// The marker and the body of each segment, up to the header of the first scan.
pub(super) fn segments(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let has_body = |pair: &[u8]| matches!(pair, [0xFF, 0xC0..=0xCF | 0xDA..=0xFE]);
        let start = bytes.windows(2).position(has_body)?;
        let &[_, code, high, low, ref rest @ ..] = &bytes[start..] else {
            return None;
        };
        let (body, rest) =
            rest.split_at_checked(u16::from_be_bytes([high, low]).saturating_sub(2).into())?;
        bytes = if code == marker::SCAN { &[] } else { rest };
        Some((code, body))
    })
}
