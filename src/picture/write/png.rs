//! PNG files.

use std::io::{self, Write};

use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
use png::{BitDepth, Compression, Encoder, EncodingError, Info, PixelDimensions};

use super::Fitted;
use crate::picture::metadata::Unit;

/// The bytes in one chunk of pixels.
const CHUNK: usize = 1 << 20;

pub(super) fn write(page: &Fitted, out: &mut dyn Write) -> io::Result<()> {
    // The encoder hides what kind of error its writer gave, so it writes to memory.
    let mut file = Vec::new();
    encode(page, &mut file).map_err(io::Error::other)?;
    out.write_all(&file)
}

fn encode(page: &Fitted, file: &mut Vec<u8>) -> Result<(), EncodingError> {
    let metadata = &page.picture.metadata;
    let mut info = Info::with_size(page.picture.width as u32, page.picture.height as u32);
    info.color_type = [Grayscale, GrayscaleAlpha, Rgb, Rgba][page.channels() - 1];
    info.bit_depth = if page.colour.size() == 1 {
        BitDepth::Eight
    } else {
        BitDepth::Sixteen
    };
    info.icc_profile = page.profile.map(Into::into);
    info.exif_metadata = page.exif.clone().map(|exif| exif.into_bytes().into());
    info.pixel_dims = metadata.resolution.and_then(|resolution| {
        let [xppu, yppu] = resolution.whole(1.0)?;
        let unit = if resolution.unit == Unit::None {
            png::Unit::Unspecified
        } else {
            png::Unit::Meter
        };
        Some(PixelDimensions { xppu, yppu, unit })
    });

    let mut encoder = Encoder::with_info(file, info)?;
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    for (name, body) in &metadata.png_colour {
        writer.write_chunk(png::chunk::ChunkType(*name), body)?;
    }
    let mut pixels = writer.stream_writer_with_size(CHUNK)?;
    page.rows(true, |row| pixels.write_all(row))?;
    pixels.finish()?;
    writer.finish()
}
