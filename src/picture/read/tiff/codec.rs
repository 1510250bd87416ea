//! Decompression of one strip or tile.

use std::io::{self, ErrorKind, Read};

use hayro_ccitt::{DecodeSettings, EncodingMode};

use super::encoding::Codec;
use super::layout::Layout;
use crate::memory::zeros;
use crate::picture::fault::damaged;
use crate::picture::ifd::tag;
use crate::picture::jpeg_marker as marker;
use crate::picture::read::{jpeg, other};

/// The rows by which a JPEG or WebP stream may exceed its chunk, as a tile's does at the bottom.
const SPARE_ROWS: usize = 4096;

/// The memory for an LZMA dictionary, in KiB: twice what the strongest preset uses.
const LZMA_MEMORY: u32 = 128 << 10;

/// The first `length` bytes that a `stored` chunk decompresses to.
pub(super) fn decompress(
    mut stored: Vec<u8>,
    length: usize,
    layout: &Layout,
) -> io::Result<Vec<u8>> {
    if layout.reversed && layout.codec != Codec::Jpeg {
        stored
            .iter_mut()
            .for_each(|byte| *byte = byte.reverse_bits());
    }
    if layout.codec == Codec::None {
        return if stored.len() == length {
            Ok(stored)
        } else {
            Err(too_short())
        };
    }
    let (stored, mut out) = (&stored[..], zeros(length)?);
    match layout.codec {
        Codec::PackBits => pack_bits(stored, &mut out).ok_or_else(too_short),
        Codec::Lzw => lzw(stored, &mut out),
        Codec::Deflate => drain(flate2::bufread::ZlibDecoder::new(stored), &mut out),
        Codec::Lzma => drain(
            lzma_rust2::XzReader::new_mem_limit(stored, false, LZMA_MEMORY),
            &mut out,
        ),
        Codec::Zstd => drain(
            ruzstd::decoding::StreamingDecoder::new(stored).map_err(damaged)?,
            &mut out,
        ),
        Codec::Fax { mode, line_ends } => fax(stored, mode, line_ends, layout, &mut out),
        Codec::WebP => webp(stored, layout, &mut out),
        _ => jpeg(stored, layout, &mut out),
    }?;
    Ok(out)
}

fn too_short() -> io::Error {
    damaged("a strip or tile holds too few pixels")
}

fn drain(mut stream: impl Read, out: &mut [u8]) -> io::Result<()> {
    // Reading on makes a stream that ends here verify its checksum.
    let checked = stream.read_exact(out).and_then(|()| stream.read(&mut [0]));
    match checked {
        Ok(_) => Ok(()),
        Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Err(too_short()),
        Err(cause) => Err(damaged(cause)),
    }
}

fn pack_bits(mut stored: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = *stored.split_off_first()? as i8;
        if code == i8::MIN {
            continue;
        }
        let count = (usize::from(code.unsigned_abs()) + 1).min(out.len());
        let run = out.split_off_mut(..count)?;
        match code {
            0.. => run.copy_from_slice(stored.split_off(..count)?),
            _ => run.fill(*stored.split_off_first()?),
        }
    }
    Some(())
}

fn lzw(mut stored: &[u8], mut out: &mut [u8]) -> io::Result<()> {
    use weezl::{BitOrder, decode::Configuration};
    // Before TIFF 6.0 the codes were packed from the low bit, which shows in the opening code.
    let dialect = match stored {
        [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
        _ => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = dialect.with_yield_on_full_buffer(true).build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(stored, out);
        (stored, out) = (&stored[step.consumed_in..], &mut out[step.consumed_out..]);
        match step.status {
            _ if out.is_empty() => {}
            Err(cause) => return Err(damaged(cause)),
            Ok(weezl::LzwStatus::Ok) => {}
            Ok(_) if step.consumed_out > 0 => {}
            Ok(_) => return Err(too_short()),
        }
    }
    Ok(())
}

fn fax(
    stored: &[u8],
    mode: EncodingMode,
    line_ends: bool,
    layout: &Layout,
    out: &mut [u8],
) -> io::Result<()> {
    /// The rows still to be drawn, and their width.
    struct Rows<'a>(std::slice::ChunksExactMut<'a, u8>, u32);
    impl hayro_ccitt::Decoder for Rows<'_> {
        fn push_row(&mut self, changes: &[u32]) {
            let Some(row) = self.0.next() else { return };
            for black in changes.chunks(2) {
                for x in black[0]..black.get(1).map_or(self.1, |&end| end.min(self.1)) {
                    row[x as usize / 8] |= 0x80 >> (x % 8);
                }
            }
        }
    }
    if (layout.bits, layout.chunk_channels()) != (1, 1) {
        return Err(damaged("fax coding needs one bit for each pixel"));
    }
    let columns = u32::try_from(layout.chunk_width).map_err(damaged)?;
    let mut rows = Rows(out.chunks_exact_mut(layout.row_bytes()), columns);
    let settings = DecodeSettings {
        columns,
        rows: u32::try_from(rows.0.len()).map_err(damaged)?,
        end_of_block: true,
        end_of_line: line_ends,
        rows_are_byte_aligned: mode == EncodingMode::Group3_1D && !line_ends,
        encoding: mode,
        strict: true,
        cancel: None,
    };
    match hayro_ccitt::decode(stored, &mut rows, &settings) {
        _ if rows.0.len() == 0 => Ok(()),
        Err(cause) => Err(damaged(cause)),
        Ok(_) => Err(too_short()),
    }
}

fn jpeg(stored: &[u8], layout: &Layout, out: &mut [u8]) -> io::Result<()> {
    // The shared tables are a stream of their own, whose end is joined to this one's start.
    let joined = match (layout.directory.bytes(tag::JPEG_TABLES), stored) {
        (Some([tables @ .., 0xFF, marker::END]), [_, _, rest @ ..]) => [tables, rest].concat(),
        _ => stored.to_vec(),
    };
    let stream = jpeg::Stream::new(&joined)?;
    let (width, channels) = (usize::from(stream.width), stream.components.len());
    if width as u64 * u64::from(stream.height) > most_pixels(layout)
        || channels != layout.chunk_channels()
    {
        return Err(mismatch());
    }
    let (mut samples, _) = stream.decode(layout.codec_converts())?;
    if channels == 4 {
        // Unlike a JPEG file, a TIFF does not invert its inks.
        samples.iter_mut().for_each(|sample| *sample = !*sample);
    }
    paste(&samples, width, channels, layout, out)
}

fn webp(stored: &[u8], layout: &Layout, out: &mut [u8]) -> io::Result<()> {
    let raw = other::webp_samples(stored, most_pixels(layout))?;
    paste(
        raw.samples.bytes(),
        raw.width,
        3 + usize::from(raw.alpha.is_some()),
        layout,
        out,
    )
}

fn most_pixels(layout: &Layout) -> u64 {
    (layout.chunk_width as u64 + 16) * (layout.chunk_height + SPARE_ROWS) as u64
}

fn mismatch() -> io::Error {
    damaged("a strip or tile does not match its directory")
}

/// Copies the top left of an 8-bit picture. WebP leaves out an alpha that is opaque.
fn paste(
    samples: &[u8],
    width: usize,
    channels: usize,
    layout: &Layout,
    out: &mut [u8],
) -> io::Result<()> {
    let (wanted, rows) = (layout.chunk_channels(), out.len() / layout.row_bytes());
    if layout.bits != 8 || width < layout.chunk_width || samples.len() < rows * width * channels {
        return Err(mismatch());
    }
    out.fill(u8::MAX);
    let shared = wanted.min(channels);
    for (to, from) in out
        .chunks_exact_mut(layout.row_bytes())
        .zip(samples.chunks_exact(width * channels))
    {
        for (to, from) in to.chunks_exact_mut(wanted).zip(from.chunks_exact(channels)) {
            to[..shared].copy_from_slice(&from[..shared]);
        }
    }
    Ok(())
}
