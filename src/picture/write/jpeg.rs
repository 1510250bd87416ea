//! JPEG files: baseline, with chroma at full resolution.

use std::io::{self, Write};

use image::codecs::jpeg::{JpegEncoder, PixelDensity, PixelDensityUnit};

use super::{Fitted, encode_with};
use crate::picture::metadata::{Resolution, Unit};

pub(super) fn write(page: &Fitted, quality: u8, out: &mut dyn Write) -> io::Result<()> {
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, quality);
    if let Some(density) = page.picture.metadata.resolution.and_then(density) {
        encoder.set_pixel_density(density);
    }
    encode_with(encoder, page)?;
    out.write_all(&file)
}

/// `resolution` in JFIF's 16-bit whole numbers, if it fits.
pub(super) fn density(resolution: Resolution) -> Option<PixelDensity> {
    let whole = resolution
        .density
        .iter()
        .all(|density| density.fract() == 0.0);
    let (unit, metres) = match resolution.unit {
        Unit::None => (PixelDensityUnit::PixelAspectRatio, 1.0),
        Unit::Centimetre if whole => (PixelDensityUnit::Centimeters, 0.01),
        Unit::Centimetre | Unit::Inch => (PixelDensityUnit::Inches, 0.0254),
    };
    Some(PixelDensity {
        density: resolution.whole(metres)?.into(),
        unit,
    })
}
