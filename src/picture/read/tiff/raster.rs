//! Strips and tiles to one array of interleaved codes.

use std::io;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::codec::{Codec, decompress};
use super::layout::{Layout, Predictor};
use super::{File, old_jpeg};
use crate::picture::Samples;
use crate::picture::ifd::unsigned;
use crate::picture::read::zeros;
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

/// The codes of a page, in the narrowest type that holds them.
pub(super) fn read(file: &mut File, layout: &Layout) -> io::Result<Samples> {
    match layout.bits {
        _ if layout.codec == Codec::OldJpeg => old_jpeg::read(file, layout).map(Samples::U8),
        ..=8 => assemble(file, layout).map(Samples::U8),
        9..=16 => assemble(file, layout).map(Samples::U16),
        17..=32 => assemble(file, layout).map(Samples::U32),
        _ => assemble(file, layout).map(Samples::U64),
    }
}

fn assemble<T: Code>(file: &mut File, layout: &Layout) -> io::Result<Vec<T>> {
    let (big_endian, file) = (file.big_endian, Mutex::new(file));
    let row_length = layout.width * layout.channels;
    let mut codes = zeros(row_length * layout.height)?;

    let fill_band = |(down, band): (usize, &mut [T])| {
        let mut row = zeros(layout.chunk_width * layout.chunk_channels())?;
        for plane in 0..layout.planes {
            for across in 0..layout.across() {
                let index = (plane * layout.down() + down) * layout.across() + across;
                let mut chunk = chunk(&file, layout, index, band.len() / row_length)?;
                let first = across * layout.chunk_width * layout.channels + plane;
                let stored_rows = chunk.chunks_exact_mut(layout.row_bytes());
                for (stored, target) in stored_rows.zip(band.chunks_exact_mut(row_length)) {
                    unpack(stored, layout, big_endian, &mut row);
                    let places = target[first..].iter_mut().step_by(layout.planes);
                    places.zip(&row).for_each(|(place, code)| *place = *code);
                }
            }
        }
        Ok(())
    };
    let bands = codes
        .par_chunks_mut(row_length * layout.chunk_height)
        .enumerate();
    match bands.map(fill_band).find_map_first(io::Result::err) {
        Some(cause) => Err(cause),
        None => Ok(codes),
    }
}

/// The first `rows` of chunk `index`, decompressed.
fn chunk(
    file: &Mutex<&mut File>,
    layout: &Layout,
    index: usize,
    rows: usize,
) -> io::Result<Vec<u8>> {
    let (across, down) = layout.subsampling;
    let length = match layout.subsampling {
        (1, 1) => rows * layout.row_bytes(),
        _ => rows.div_ceil(down) * layout.chunk_width.div_ceil(across) * (across * down + 2),
    };
    let (offset, stated) = (layout.offsets[index], layout.lengths.get(index).copied());
    if (offset, stated) == (0, Some(0)) {
        // A sparse file leaves out its blank chunks.
        return zeros(rows * layout.row_bytes());
    }
    let stored = {
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let rest = file.length().saturating_sub(offset);
        // The stated length of a page's only strip is often wrong.
        let stated = stated.filter(|&stated| stated > 0);
        let count = match layout.codec {
            Codec::None if layout.offsets.len() == 1 => length as u64,
            Codec::None => stated.unwrap_or(u64::MAX).min(length as u64),
            _ => stated.unwrap_or(rest),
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
