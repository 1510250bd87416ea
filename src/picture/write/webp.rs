//! WebP files, lossless.

use std::io::{self, Write};

use image_webp::ColorType::{L8, La8, Rgb8, Rgba8};
use image_webp::{EncodingError, WebPEncoder};

use super::carried::Carried;
use super::fitted::Fitted;

pub(super) fn write(page: &Fitted, carried: &Carried, out: &mut dyn Write) -> io::Result<()> {
    let (picture, channels) = (page.picture, page.channels());
    let mut encoder = WebPEncoder::new(out);
    encoder.set_icc_profile(carried.profile.as_deref().unwrap_or_default().into());
    if let Some(exif) = &carried.exif {
        encoder.set_exif_metadata(exif.bytes().into());
    }
    if let Some(xmp) = &picture.metadata.xmp {
        encoder.set_xmp_metadata(xmp.whole().into());
    }
    let samples = page.interleaved(0..picture.height, 0..channels);
    let colour = [L8, La8, Rgb8, Rgba8][channels - 1];
    match encoder.encode(
        &samples,
        picture.width as u32,
        picture.height as u32,
        colour,
    ) {
        Err(EncodingError::IoError(cause)) => Err(cause),
        result => result.map_err(io::Error::other),
    }
}
