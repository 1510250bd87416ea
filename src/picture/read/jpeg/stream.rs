//! The pixels of a JPEG stream.
//!
//! The decoder is `jpeg-decoder`, and not the one in `image` 0.25, which returns wrong pixels and no
//! error for subsampled files that have one scan for each component.

use std::io;

use jpeg_decoder::{ColorTransform, Decoder, Error};

use super::repair::{ONES, ZEROS, drop_stray_bytes, is_frame, repair};
use crate::picture::fault::{damaged, truncated, unsupported};
use crate::picture::jpeg_marker::{self as marker, segments};

/// Only decoding finds stray bytes before a restart marker, so each such place takes one attempt.
const MOST_ATTEMPTS: usize = 256;

/// A JPEG stream of a kind that can be decoded.
pub struct Stream<'a> {
    bytes: &'a [u8],
    pub width: u16,
    pub height: u16,
    /// The name, the sampling factors and the table of each component.
    pub components: &'a [[u8; 3]],
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8]) -> io::Result<Self> {
        let Some((code, frame)) = segments(bytes).find(|&(code, _)| is_frame(code)) else {
            return Err(match segments(bytes).last() {
                Some((marker::SCAN, _)) => damaged("it has no frame header"),
                _ => truncated(),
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

    /// The interleaved samples, and the bytes that follow them. If `transformed`, the components are
    /// YCbCr or YCCK, and come back as RGB or CMYK. Inks are taken to be stored inverted, as Adobe does.
    pub fn decode(&self, transformed: bool) -> io::Result<(Vec<u8>, &'a [u8])> {
        let repaired = repair(self.bytes, ONES)?;
        let samples = self.decode_repaired(repaired.stream, transformed);
        if repaired.has_end {
            return Ok((samples?, repaired.trailer));
        }
        // The last block may be cut so late that the padding completes it. Then it depends on that.
        let again = self.decode_repaired(repair(self.bytes, ZEROS)?.stream, transformed);
        match (samples, again) {
            (Ok(samples), Ok(again)) if samples == again => Ok((samples, repaired.trailer)),
            _ => Err(truncated()),
        }
    }

    fn decode_repaired(&self, mut stream: Vec<u8>, transformed: bool) -> io::Result<Vec<u8>> {
        let transform = match (self.components.len(), transformed) {
            (1, _) => ColorTransform::Grayscale,
            (3, true) => ColorTransform::YCbCr,
            (3, false) => ColorTransform::RGB,
            (_, true) => ColorTransform::YCCK,
            (_, false) => ColorTransform::CMYK,
        };
        let mut attempts = 1..MOST_ATTEMPTS;
        let result = loop {
            let mut unread = &stream[..];
            let result = {
                let mut decoder = Decoder::new(&mut unread);
                decoder.set_color_transform(transform);
                decoder.decode()
            };
            let position = stream.len() - unread.len();
            let is_astray =
                matches!(&result, Err(Error::Format(why)) if why.starts_with("no marker"));
            if !(is_astray && attempts.next().is_some() && drop_stray_bytes(&mut stream, position))
            {
                break result;
            }
        };
        let samples = result.map_err(|error| match error {
            Error::Io(cause) => cause,
            Error::Format(detail) if detail.ends_with("huffman code") => {
                damaged("its pixels are garbled or truncated")
            }
            Error::Format(detail) => damaged(detail),
            Error::Unsupported(feature) => unsupported(format_args!("JPEG with {feature:?}")),
            Error::Internal(detail) => damaged(detail),
        })?;
        let pixels = usize::from(self.width) * usize::from(self.height);
        if samples.len() != pixels * self.components.len() {
            return Err(damaged("its scans do not match its frame header"));
        }
        Ok(samples)
    }
}
