//! Strips and tiles to one array of interleaved codes.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::codec::decompress;
use super::encoding::{Codec, Number, Predictor};
use super::layout::{File, Layout};
use super::old_jpeg;
use crate::memory::zeros;
use crate::picture::Samples;
use crate::picture::ifd::unsigned;
use crate::picture::metadata::tiff::stated_nodata;
use crate::picture::samples::Sample;

/// An unsigned type that holds the bits of a stored sample, whatever they mean.
pub(super) trait Code: Sample + Into<u64> {
    /// The low bits of `bits`.
    fn truncate(bits: u64) -> Self;
}

macro_rules! code {
    ($($type:ty),*) => {$(
        impl Code for $type {
            fn truncate(bits: u64) -> Self {
                bits as Self
            }
        }
    )*};
}
code!(u8, u16, u32, u64);

fn lock(file: &Mutex<File>) -> MutexGuard<'_, File> {
    file.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The codes of a page, in the narrowest type that holds them. Its chunks lie `shift` bytes past
/// their offsets.
pub(super) fn read(file: &Mutex<File>, layout: &Layout, shift: u64) -> io::Result<Samples> {
    if layout.codec == Codec::OldJpeg {
        let stream = old_jpeg::join(&mut lock(file), layout)?;
        return old_jpeg::decode(&stream, layout).map(Samples::U8);
    }
    let count = layout.width * layout.height * layout.channels;
    let (mut codes, fill): (_, Fill) = match layout.bits {
        ..=8 => (Samples::U8(zeros(count)?), fill_band::<u8>),
        9..=16 => (Samples::U16(zeros(count)?), fill_band::<u16>),
        17..=32 => (Samples::U32(zeros(count)?), fill_band::<u32>),
        _ => (Samples::U64(zeros(count)?), fill_band::<u64>),
    };
    let band_bytes = layout.chunk_height * layout.width * layout.channels * codes.size();
    let bands = codes.bytes_mut().par_chunks_mut(band_bytes).enumerate();
    let filled = bands.map(|(down, band)| fill(file, layout, shift, down, band));
    filled
        .find_map_first(io::Result::err)
        .map_or(Ok(codes), Err)
}

/// A band is handed over as bytes, so that all types share one copy of the parallel loop.
type Fill = fn(&Mutex<File>, &Layout, u64, usize, &mut [u8]) -> io::Result<()>;

/// Fills `band` from row number `down` of each grid of chunks.
fn fill_band<T: Code>(
    file: &Mutex<File>,
    layout: &Layout,
    shift: u64,
    down: usize,
    band: &mut [u8],
) -> io::Result<()> {
    let (band, big_endian) = (
        bytemuck::cast_slice_mut::<_, T>(band),
        lock(file).big_endian,
    );
    let row_length = layout.width * layout.channels;
    let mut row = zeros(layout.chunk_width * layout.chunk_channels())?;
    for (plane, across) in
        (0..layout.planes).flat_map(|p| (0..layout.across()).map(move |a| (p, a)))
    {
        let index = (plane * layout.down() + down) * layout.across() + across;
        let mut chunk = Vec::new();
        if layout.is_absent(index) {
            row.fill(T::truncate(absent_code(layout)));
        } else {
            chunk = read_chunk(file, layout, shift, index, band.len() / row_length)?;
        }
        let mut stored_rows = chunk.chunks_exact_mut(layout.row_bytes());
        for target in band.chunks_exact_mut(row_length) {
            if let Some(stored) = stored_rows.next() {
                unpack(stored, layout, big_endian, &mut row);
            }
            let target = &mut target[across * layout.chunk_width * layout.channels + plane..];
            if layout.planes == 1 {
                let length = target.len().min(row.len());
                target[..length].copy_from_slice(&row[..length]);
            } else {
                let places = target.iter_mut().step_by(layout.planes);
                places.zip(&row).for_each(|(place, code)| *place = *code);
            }
        }
    }
    Ok(())
}

/// What GDAL reads in the absent chunks of a sparse file: the no-data value, or else 0.
fn absent_code(layout: &Layout) -> u64 {
    let level = stated_nodata(&layout.directory).unwrap_or(0.0);
    match (layout.number, layout.bits) {
        (Number::Float, 32) => (level as f32).to_bits().into(),
        (Number::Float, 64) => level.to_bits(),
        (Number::Float, _) => 0,
        (Number::Signed, bits) => level as i64 as u64 & u64::MAX >> (64 - bits),
        (Number::Unsigned, bits) => (level as u64).min(u64::MAX >> (64 - bits)),
    }
}

/// A 1 for each pixel whose colour lies in an absent chunk, if there is such a chunk.
pub(super) fn absent(layout: &Layout) -> Option<Vec<u8>> {
    let (chunks, mut flags) = (layout.across() * layout.down(), None);
    let grids = layout.planes.min(layout.photometric.colours());
    for chunk in (0..grids * chunks)
        .filter(|&i| layout.is_absent(i))
        .map(|i| i % chunks)
    {
        let flags: &mut Vec<_> = flags.get_or_insert_with(|| vec![0; layout.width * layout.height]);
        let left = chunk % layout.across() * layout.chunk_width;
        let rows = flags.chunks_exact_mut(layout.width);
        let rows = rows.skip(chunk / layout.across() * layout.chunk_height);
        for row in rows.take(layout.chunk_height) {
            row[left..layout.width.min(left + layout.chunk_width)].fill(1);
        }
    }
    flags
}

/// The first `rows` of chunk `index`, decompressed.
fn read_chunk(
    file: &Mutex<File>,
    layout: &Layout,
    shift: u64,
    index: usize,
    rows: usize,
) -> io::Result<Vec<u8>> {
    let (across, down) = layout.subsampling;
    let length = match layout.subsampling {
        (1, 1) => rows * layout.row_bytes(),
        _ => rows.div_ceil(down) * layout.chunk_width.div_ceil(across) * (across * down + 2),
    };
    let offset = layout.offsets[index] + shift;
    // The stated length of a page's only strip is often wrong.
    let stated = layout
        .lengths
        .get(index)
        .copied()
        .filter(|&stated| stated > 0);
    let stored = {
        let mut file = lock(file);
        let count = match layout.codec {
            Codec::None if layout.offsets.len() == 1 => length as u64,
            Codec::None => stated.unwrap_or(u64::MAX).min(length as u64),
            _ => stated.unwrap_or(file.length().saturating_sub(offset)),
        };
        file.read(offset, count)?
    };
    let bytes = decompress(stored, length, layout)?;
    Ok(match layout.subsampling {
        (1, 1) => bytes,
        _ => spread_chroma(&bytes, layout, rows),
    })
}

/// Subsampled YCbCr comes in blocks: the lumas of some pixels, and then the chroma they share.
fn spread_chroma(blocks: &[u8], layout: &Layout, rows: usize) -> Vec<u8> {
    let (across, down) = layout.subsampling;
    let (lumas, blocks_in_row) = (across * down, layout.chunk_width.div_ceil(across));
    let pixel = |x: usize, y: usize| {
        let block = &blocks[(y / down * blocks_in_row + x / across) * (lumas + 2)..];
        [
            block[y % down * across + x % across],
            block[lumas],
            block[lumas + 1],
        ]
    };
    (0..rows)
        .flat_map(|y| (0..layout.chunk_width).flat_map(move |x| pixel(x, y)))
        .collect()
}

/// One stored row to its codes, with the predictor undone.
fn unpack<T: Code>(stored: &mut [u8], layout: &Layout, big_endian: bool, codes: &mut [T]) {
    let (bits, stride) = (layout.bits as usize, layout.chunk_channels());
    let mask = u64::MAX >> (64 - bits);
    if layout.predictor == Predictor::Bytes {
        accumulate(stored, stride, u8::MAX.into());
        let count = codes.len();
        for (index, code) in codes.iter_mut().enumerate() {
            let bytes = stored[index..].iter().step_by(count);
            *code = T::truncate(bytes.fold(0, |code, &byte| code << 8 | u64::from(byte)));
        }
    } else if bits == 8 * size_of::<T>() && big_endian == cfg!(target_endian = "big") {
        bytemuck::cast_slice_mut(codes).copy_from_slice(stored);
    } else if bits.is_multiple_of(8) {
        for (code, bytes) in codes.iter_mut().zip(stored.chunks_exact(bits / 8)) {
            *code = T::truncate(unsigned(bytes, big_endian));
        }
    } else {
        // Other widths are packed from the high bit, in either byte order.
        for (code, start) in codes.iter_mut().zip((0..).step_by(bits)) {
            let end = start + bits;
            let around = unsigned(&stored[start / 8..end.div_ceil(8)], true);
            *code = T::truncate(around >> (end.next_multiple_of(8) - end) & mask);
        }
    }
    if layout.predictor == Predictor::Samples {
        accumulate(codes, stride, mask);
    }
}

/// Undoes the differences between codes that are `stride` apart.
fn accumulate<T: Code>(codes: &mut [T], stride: usize, mask: u64) {
    for index in stride..codes.len() {
        let sum = u64::wrapping_add(codes[index].into(), codes[index - stride].into());
        codes[index] = T::truncate(sum & mask);
    }
}
