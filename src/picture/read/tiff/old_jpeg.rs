//! The JPEG compression of TIFF 6.0, which was withdrawn but lives on in old scans.
//!
//! Its chunks hold bare coded data. The headers stand elsewhere in the file, as a JPEG stream or as
//! loose tables. Joined by restart markers, the chunks form one JPEG stream, one above the other.

use std::io;

use super::layout::{File, Layout};
use crate::picture::fault::{damaged, unsupported};
use crate::picture::ifd::tag;
use crate::picture::jpeg_marker::{self as marker, segment, segments};
use crate::picture::read::jpeg::Stream;

/// The page's interleaved samples, from the stream that [`join`] gives.
pub(super) fn decode(joined: &[u8], layout: &Layout) -> io::Result<Vec<u8>> {
    let stream = Stream::new(joined)?;
    let (width, height) = (usize::from(stream.width), usize::from(stream.height));
    let about = |found, stated| (stated..2 * stated + 256).contains(&found);
    if !(about(width, layout.width) && about(height, layout.height))
        || (stream.components.len(), layout.bits) != (layout.channels, 8)
        || layout.channels == 4
    {
        return Err(damaged("its JPEG stream does not match its directory"));
    }
    let (samples, _) = stream.decode(layout.codec_converts())?;
    let rows = samples
        .chunks_exact(width * layout.channels)
        .take(layout.height);
    Ok(rows
        .flat_map(|row| &row[..layout.width * layout.channels])
        .copied()
        .collect())
}

pub(super) fn join(file: &mut File, layout: &Layout) -> io::Result<Vec<u8>> {
    if layout.across() > 1 {
        return Err(unsupported("old-style JPEG in several columns of tiles"));
    }
    let mut chunks = Vec::new();
    let mut unread = file.length();
    for (index, &offset) in layout.offsets.iter().enumerate() {
        let rest = file.length().saturating_sub(offset).min(unread);
        let length = layout
            .lengths
            .get(index)
            .map_or(rest, |&length| length.min(rest));
        unread -= length;
        chunks.push(file.read(offset, length)?);
    }
    let is_whole = |bytes: &[u8]| bytes.starts_with(&[0xFF, marker::START]);

    let mut stream = match layout.directory.first(tag::JPEG_OFFSET) {
        _ if chunks.first().is_some_and(|chunk| is_whole(chunk)) => Vec::new(),
        Some(offset @ 1..) => {
            let rest = file.read(offset, file.length().saturating_sub(offset))?;
            if chunks.is_empty() {
                return Ok(rest);
            }
            let opens_with_scan = chunks[0].starts_with(&[0xFF, marker::SCAN]);
            let wanted =
                segments(&rest).filter(|&(code, _)| !(opens_with_scan && code == marker::SCAN));
            let wanted = wanted.flat_map(|(code, body)| segment(code, body));
            [0xFF, marker::START].into_iter().chain(wanted).collect()
        }
        _ => headers_from_tables(file, layout)?,
    };
    let count = chunks.len();
    for (index, chunk) in chunks.into_iter().enumerate() {
        let restarts = matches!(chunk[..], [.., 0xFF, 0xD0..=0xD7]);
        stream.extend(chunk);
        if index + 1 < count && !restarts {
            stream.extend(marker::restart(index));
        }
    }
    stream.extend([0xFF, marker::END]);
    if count > 1 && segments(&stream).all(|(code, _)| code != marker::RESTART_INTERVAL) {
        let (across, down) = layout.stated_subsampling()?;
        let blocks =
            layout.chunk_width.div_ceil(8 * across) * layout.chunk_height.div_ceil(8 * down);
        stream.splice(2..2, segment(marker::RESTART_INTERVAL, &short(blocks)?));
    }
    Ok(stream)
}

fn headers_from_tables(file: &mut File, layout: &Layout) -> io::Result<Vec<u8>> {
    let channels = layout.channels.min(4) as u8;
    let mut stream = vec![0xFF, marker::START];
    let table = |tag, channel: u8| {
        let offsets = layout.directory.numbers(tag);
        let offset = offsets.get(usize::from(channel)).or(offsets.last());
        offset
            .copied()
            .ok_or_else(|| damaged("its JPEG tables are missing"))
    };
    for channel in 0..channels {
        let steps = file.read(table(tag::JPEG_Q_TABLES, channel)?, 64)?;
        stream.extend(segment(
            marker::QUANTISATION_TABLE,
            &[&[channel], &steps[..]].concat(),
        ));
        for (class, tag) in [(0x00, tag::JPEG_DC_TABLES), (0x10, tag::JPEG_AC_TABLES)] {
            let offset = table(tag, channel)?;
            let symbols: u64 = file.read(offset, 16)?.into_iter().map(u64::from).sum();
            let codes = file.read(offset, 16 + symbols)?;
            stream.extend(segment(
                marker::HUFFMAN_TABLE,
                &[&[class | channel], &codes[..]].concat(),
            ));
        }
    }
    if let Some(blocks @ 1..) = layout.directory.first(tag::JPEG_RESTART_INTERVAL) {
        stream.extend(segment(marker::RESTART_INTERVAL, &short(blocks as usize)?));
    }

    let (across, down) = layout.stated_subsampling()?;
    let sampling = |channel| {
        if channel == 0 {
            (across << 4 | down) as u8
        } else {
            0x11
        }
    };
    let mut frame = [
        &[8][..],
        &short(layout.height)?,
        &short(layout.chunk_width)?,
        &[channels],
    ]
    .concat();
    frame.extend((0..channels).flat_map(|channel| [channel, sampling(channel), channel]));
    let mut scan = vec![channels];
    scan.extend(
        (0..channels)
            .flat_map(|channel| [channel, channel * 0x11])
            .chain([0, 63, 0]),
    );
    stream.extend(segment(marker::SEQUENTIAL_FRAME, &frame));
    stream.extend(segment(marker::SCAN, &scan));
    Ok(stream)
}

fn short(number: usize) -> io::Result<[u8; 2]> {
    u16::try_from(number)
        .map(u16::to_be_bytes)
        .map_err(|_| damaged("it is too large for JPEG"))
}
