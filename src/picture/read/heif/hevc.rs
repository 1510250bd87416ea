//! One HEVC picture, by whichever of two decoders can be trusted with it.
//!
//! `rust_h265` passes the standard's conformance suite, but has no monochrome, which alpha is coded
//! in. `heic-rs` (0.1.4) has that, and misreads the small chroma blocks of 4:4:4 and 4:2:2.

use heic_rs::Error;
use heic_rs::hevc::{self, ChromaFormat, Frame};
use rust_h265::{DecodeError, DecodeLimits, Decoder, PixelData, parse_nal};

/// The picture in `slices`, unless it has more than `most_pixels`.
pub(super) fn decode(
    parameters: &[&[u8]],
    slices: &[&[u8]],
    most_pixels: u64,
) -> Result<Frame, Error> {
    let info = hevc::probe(parameters)?;
    if u64::from(info.width) * u64::from(info.height) > most_pixels {
        return Err(Error::Malformed("its tiles are larger than its picture"));
    }
    let frame = match info.chroma {
        ChromaFormat::Monochrome => hevc::decode_still(parameters, slices)?,
        ChromaFormat::Yuv422 => return Err(Error::Unsupported("4:2:2 chroma")),
        chroma => {
            in_colour(&[parameters, slices].concat(), chroma, most_pixels).map_err(explain)?
        }
    };
    frame.validate().map(|()| frame)
}

fn in_colour(
    units: &[&[u8]],
    chroma: ChromaFormat,
    most_pixels: u64,
) -> Result<Frame, DecodeError> {
    let mut decoder = Decoder::with_limits(DecodeLimits {
        max_picture_pixels: most_pixels,
        max_picture_memory_bytes: u64::MAX,
    });
    let mut picture = None;
    for unit in units.iter().filter_map(|unit| parse_nal(unit)) {
        picture = picture.or(decoder.decode_nal(&unit)?);
    }
    let picture = picture.or_else(|| decoder.flush());
    if let Some(error) = decoder.next_error() {
        return Err(error);
    }
    let picture = picture.ok_or(DecodeError::UnexpectedEof)?;
    let [y, cb, cr] = [picture.y, picture.u, picture.v].map(|plane| match plane {
        PixelData::U8(samples) => samples.into_iter().map(u16::from).collect(),
        PixelData::U16(samples) => samples,
    });
    Ok(Frame {
        width: picture.width,
        height: picture.height,
        bit_depth: picture.bit_depth,
        chroma,
        y,
        cb,
        cr,
        y_stride: picture.width,
        c_stride: chroma.chroma_size(picture.width, picture.height).0,
    })
}

fn explain(error: DecodeError) -> Error {
    match error {
        DecodeError::Unsupported(feature) => Error::Unsupported(feature),
        DecodeError::InvalidSyntax(detail) | DecodeError::ResourceLimit(detail) => {
            Error::Malformed(detail)
        }
        _ => Error::Malformed("a picture in it lacks pixels"),
    }
}
