//! WebP, BMP, GIF and PNM files, through the `image` crate.

use std::io::{self, Read, SeekFrom};

use image::codecs::{bmp::BmpDecoder, gif::GifDecoder, pnm::PnmDecoder, webp::WebPDecoder};
use image::{ImageDecoder, ImageError, ImageFormat};

use super::context::{Limit, Reading, Source};
use super::raw::{Raw, pick};
use crate::memory::zeros;
use crate::picture::fault::damaged;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::xmp::Xmp;
use crate::picture::{Picture, Samples};

/// Where the header that describes a BMP's picture begins.
const BMP_HEADER: u64 = 14;

pub(super) fn read(
    source: &mut dyn Source,
    format: ImageFormat,
    reading: &mut Reading,
) -> io::Result<Picture> {
    match format {
        ImageFormat::WebP => webp(source, reading),
        ImageFormat::Bmp => bmp(source, reading),
        ImageFormat::Gif => gif(source, reading),
        _ => pnm(source, reading),
    }?
    .finish(&mut reading.notices)
}

fn webp(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Raw> {
    let decoder = WebPDecoder::new(source).map_err(explain)?;
    if decoder.has_animation() {
        reading.notice_animation();
    }
    decode(decoder, reading)
}

fn pnm(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Raw> {
    let decoder = PnmDecoder::new(source).map_err(explain)?;
    match decoder.header().maximal_sample().into() {
        0 | 255 | 65_535 => {}
        full => reading.notice_stretch(full, if full < 255 { 8 } else { 16 }),
    }
    decode(decoder, reading)
}

fn bmp(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Raw> {
    let mut raw = decode(BmpDecoder::new(&mut *source).map_err(explain)?, reading)?;
    raw.metadata.colour.profile = bmp_profile(source);
    // The decoder does not tell the depth or the resolution, which a header of 40 bytes has.
    let mut header = [[0; 4]; 10];
    source.seek(SeekFrom::Start(BMP_HEADER))?;
    if source.read_exact(header.as_flattened_mut()).is_ok()
        && let [40..=124, _, _, planes_and_bits, _, _, across, down, _, _] =
            header.map(u32::from_le_bytes)
    {
        let density = [across, down].map(|per_metre| f64::from(per_metre) / 100.0);
        raw.metadata.resolution = Resolution::new(density, Unit::Centimetre);
        if planes_and_bits >> 16 <= 8 {
            return Ok(from_palette(raw));
        }
    }
    Ok(raw)
}

/// The longest kind of header, of 124 bytes, may point to a profile.
fn bmp_profile(source: &mut dyn Source) -> Option<Vec<u8>> {
    const COLOUR_SPACE: usize = 14;
    let mut header = [[0; 4]; 31];
    source.seek(SeekFrom::Start(BMP_HEADER)).ok()?;
    source.read_exact(header.as_flattened_mut()).ok()?;
    let [124, .., offset, length, _] = header.map(u32::from_le_bytes) else {
        return None;
    };
    let mut profile = Vec::new();
    source
        .seek(SeekFrom::Start(BMP_HEADER + u64::from(offset)))
        .ok()?;
    let found = source.take(length.into()).read_to_end(&mut profile).ok()?;
    (&header[COLOUR_SPACE] == b"DEBM" && found == length as usize && found > 0).then_some(profile)
}

fn gif(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Raw> {
    let raw = decode(GifDecoder::new(&mut *source).map_err(explain)?, reading)?;
    source.rewind()?;
    let mut options = gif::DecodeOptions::new();
    options.skip_frame_decoding(true);
    if let Ok(frames) = options.read_info(source)
        && let Some(Ok(_)) = frames.into_iter().nth(1)
    {
        reading.notice_animation();
    }
    Ok(from_palette(raw))
}

fn decode(mut decoder: impl ImageDecoder, reading: &mut Reading) -> io::Result<Raw> {
    let (width, height) = decoder.dimensions();
    reading.admit(width, height, decoder.color_type().bytes_per_pixel().into())?;
    let profile = decoder.icc_profile().map_err(explain)?;
    let exif = decoder.exif_metadata().map_err(explain)?;
    let xmp = decoder.xmp_metadata().map_err(explain)?;

    let channels = decoder.color_type().channel_count();
    let count = width as usize * height as usize * usize::from(channels);
    let samples = if decoder.color_type().bytes_per_pixel() == channels {
        let mut samples = zeros(count)?;
        decoder.read_image(&mut samples).map_err(explain)?;
        Samples::U8(samples)
    } else {
        let mut samples = zeros(count)?;
        decoder
            .read_image(bytemuck::cast_slice_mut(&mut samples))
            .map_err(explain)?;
        Samples::U16(samples)
    };
    let mut raw = Raw::plain(width, height, channels.into(), samples);
    raw.metadata.colour.profile = profile;
    raw.metadata.xmp = xmp.map(|packet| Xmp::new(&packet, Vec::new(), &mut reading.notices));
    raw.metadata.exif = exif.as_deref().and_then(Exif::new);
    Ok(raw)
}

/// An expanded palette without the channels that it does not use. These formats have no other way
/// to store a grey picture.
fn from_palette(raw: Raw) -> Raw {
    let stride = raw.colours + usize::from(raw.alpha.is_some());
    let pixels = || raw.samples.bytes().chunks_exact(stride);
    let grey = pixels().all(|pixel| pixel[..raw.colours].iter().all(|&c| c == pixel[0]));
    let opaque = raw
        .alpha
        .is_none_or(|alpha| pixels().all(|pixel| pixel[alpha] == u8::MAX));
    let kept = if grey { raw.colours - 1 } else { 0 }..if opaque { raw.colours } else { stride };
    Raw {
        colours: raw.colours - kept.start,
        alpha: (!opaque).then(|| kept.len() - 1),
        samples: pick(&raw.samples, stride, kept),
        ..raw
    }
}

/// The samples of a WebP stream of the given size and channels, which a TIFF may hold.
pub(super) fn webp_samples(bytes: &[u8], most_pixels: u64) -> io::Result<Raw> {
    let mut reading = Reading::new(Limit {
        pixels: most_pixels,
        per_file: true,
    });
    webp(&mut io::Cursor::new(bytes), &mut reading)
}

fn explain(error: ImageError) -> io::Error {
    match error {
        ImageError::IoError(cause) => cause,
        ImageError::Unsupported(feature) => io::Error::new(io::ErrorKind::Unsupported, feature),
        other => damaged(other),
    }
}
