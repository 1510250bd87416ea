//! PNG files.

use std::io::{self, Write};

use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};
use png::text_metadata::{ITXtChunk, TEXtChunk};
use png::{BitDepth, Compression, Encoder, EncodingError, Info, PixelDimensions};

use super::carried::Carried;
use super::fitted::Fitted;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::resolution::Unit;
use crate::picture::metadata::text::{Text, XMP_KEYWORD, to_latin1};

/// The bytes in one chunk of pixels.
const CHUNK: usize = 1 << 20;

pub(super) fn write(page: &Fitted, carried: &Carried, out: &mut dyn Write) -> io::Result<()> {
    // The encoder hides what kind of error its writer gave, so it writes to memory.
    let mut file = Vec::new();
    encode(page, carried, &mut file).map_err(io::Error::other)?;
    out.write_all(&file)
}

fn encode(page: &Fitted, carried: &Carried, file: &mut Vec<u8>) -> Result<(), EncodingError> {
    let metadata = &page.picture.metadata;
    let mut info = Info::with_size(page.picture.width as u32, page.picture.height as u32);
    info.color_type = [Grayscale, GrayscaleAlpha, Rgb, Rgba][page.channels() - 1];
    info.bit_depth = if page.colour.size() == 1 {
        BitDepth::Eight
    } else {
        BitDepth::Sixteen
    };
    info.icc_profile = carried.profile.clone();
    info.exif_metadata = carried.exif.as_ref().map(|exif| exif.bytes().into());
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
    for (name, body) in &metadata.colour.chunks {
        writer.write_chunk(png::chunk::ChunkType(*name), body)?;
    }
    for text in texts(metadata) {
        let plain = text.keyword != XMP_KEYWORD && text.language == ["", ""];
        if plain && to_latin1(&text.body).is_some() {
            writer.write_text_chunk(&TEXtChunk::new(text.keyword, text.body))?;
        } else {
            let mut chunk = ITXtChunk::new(text.keyword, text.body);
            [chunk.language_tag, chunk.translated_keyword] = text.language;
            writer.write_text_chunk(&chunk)?;
        }
    }
    let mut pixels = writer.stream_writer_with_size(CHUNK)?;
    for y in 0..page.picture.height {
        let row = page.interleaved(y..y + 1, 0..page.channels());
        pixels.write_all(&page.ordered(row, true))?;
    }
    pixels.finish()?;
    writer.finish()
}

/// PNG holds XMP and IPTC data as texts too.
fn texts(metadata: &Metadata) -> Vec<Text> {
    let mut texts = metadata.texts.clone();
    let packet = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim_end_matches('\0').into();
    texts.extend(
        metadata
            .xmp
            .iter()
            .map(|xmp| Text::new(XMP_KEYWORD, packet(&xmp.whole()))),
    );
    let resources = metadata.photoshop.block();
    texts.extend((!resources.is_empty()).then(|| Text::raw_profile("iptc", &resources)));
    texts
}
