//! TIFF files, page by page and without seeking. Past 4 GiB they are BigTIFF.
//!
//! A file is a row of runs, each of pixels and then their directories. The link to those is written
//! before the pixels, so a run's length must be known. Uncompressed pages of one shape are one run,
//! without gaps, as ImageJ and memory-mapping readers expect. Any other page is a run of its own.

use std::borrow::Cow;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;

use super::carried::Carried;
use super::fitted::Fitted;
use super::tiff_fields::{describe, describe_mask};
use crate::picture::ifd::{Directory, Flavour, kind, tag};
use crate::picture::metadata::storage::Storage;
use crate::picture::stack::Shape;
use crate::picture::{ImageFormat, Picture};

/// Where the pixels begin: past either header, and aligned for any sample.
const PIXELS_START: u64 = 16;
/// The bytes in a strip, roughly.
const STRIP: usize = 1 << 18;
/// The bytes of pixels from which on a file is BigTIFF. The rest of 4 GiB is for directories, and
/// for Deflate's overhead on noise.
const CLASSIC_BYTES: u64 = (4 << 30) - (128 << 20);
/// A fast level, since a stack may take longer to compress than to solve.
const DEFLATE_LEVEL: Compression = Compression::new(2);

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    flavour: Flavour,
    pages: usize,
    /// Whether all the pages are one run.
    gapless: bool,
    /// The bytes written, and the end of the present run's pixels.
    position: u64,
    run_end: u64,
    /// The directories of the present run.
    pending: Vec<Directory>,
}

impl<'a> Writer<'a> {
    /// A file of pages with these `shapes`. If the `first` has another depth than its shape, all have.
    pub fn new(out: &'a mut dyn Write, shapes: &[Shape], first: &Picture) -> Self {
        let (storage, size) = (first.metadata.storage, first.samples.size());
        let at_depth = |shape: &Shape| Shape {
            sample_size: if size == shapes[0].sample_size {
                shape.sample_size.max(size)
            } else {
                size
            },
            ..*shape
        };
        let alike = shapes
            .iter()
            .all(|shape| *shape == shapes[0] && !shape.masked);
        let bytes: u64 = shapes.iter().map(|shape| at_depth(shape).bytes()).sum();
        Self {
            out,
            flavour: Flavour {
                big_tiff: bytes + 1024 * shapes.len() as u64 > CLASSIC_BYTES,
                big_endian: storage.big_endian,
            },
            pages: shapes.len(),
            gapless: alike && !storage.compressed,
            position: 0,
            run_end: 0,
            pending: Vec::new(),
        }
    }

    pub fn add(&mut self, picture: &Picture) -> io::Result<()> {
        let page = Fitted::new(picture, ImageFormat::Tiff);
        let mut storage = picture.metadata.storage;
        storage.compressed &= !self.gapless;
        storage.predicted &=
            storage.compressed && !page.colour.is_float() && page.colour.size() <= 2;
        storage.big_endian = self.flavour.big_endian;
        let carried = Carried::new(picture, ImageFormat::Tiff);
        let directory = describe(&page, &carried, storage, self.pages);

        let in_strip = if storage.planar { 1 } else { page.channels() };
        let rows = STRIP / (picture.width * in_strip * page.colour.size());
        let rows = rows.clamp(1, picture.height);
        let down = picture.height.div_ceil(rows);
        let strip = |index: usize| {
            let (first, top) = (index / down, index % down * rows);
            strip(
                &page,
                top..picture.height.min(top + rows),
                first..first + in_strip,
                storage,
            )
        };
        let strips = (0..page.channels() / in_strip * down)
            .into_par_iter()
            .map(strip);
        self.add_strips(directory, rows, &strips.collect::<Vec<_>>())?;

        match picture.absent().filter(|_| storage.mask_page) {
            Some(absent) => {
                let byte = |flags: &[u8]| {
                    (0..)
                        .zip(flags)
                        .map(|(i, flag)| (1 - flag) << (7 - i))
                        .sum()
                };
                let rows = absent.chunks(picture.width);
                let bits: Vec<u8> = rows.flat_map(|row| row.chunks(8).map(byte)).collect();
                self.add_strips(
                    describe_mask(picture),
                    picture.height,
                    &[deflate(&bits).into()],
                )
            }
            None => Ok(()),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end_run(None)?;
        self.out.flush()
    }

    fn add_strips(
        &mut self,
        mut directory: Directory,
        rows: usize,
        strips: &[Cow<[u8]>],
    ) -> io::Result<()> {
        let lengths = strips.iter().map(|strip| strip.len() as u64);
        if self.position == self.run_end {
            let pages = if self.gapless { self.pages } else { 1 };
            let bytes = lengths.clone().sum::<u64>() * pages as u64;
            self.end_run(Some(bytes.next_multiple_of(2)))?;
            self.run_end = self.position + bytes;
        }
        let mut offsets = Vec::new();
        for strip in strips {
            offsets.push(self.position);
            self.write(strip)?;
        }
        directory.set(tag::ROWS_PER_STRIP, kind::LONG, [rows as u64]);
        directory.set(tag::STRIP_OFFSETS, self.flavour.offset_kind(), offsets);
        directory.set(tag::STRIP_BYTE_COUNTS, self.flavour.offset_kind(), lengths);
        self.pending.push(directory);
        Ok(())
    }

    /// Writes the pending directories, or else the header. They link to those of the `next` run,
    /// whose pixels take so many bytes.
    fn end_run(&mut self, next: Option<u64>) -> io::Result<()> {
        if self.position != self.run_end {
            return Err(io::Error::other(
                "the pages are not of the shapes announced",
            ));
        }
        if self.position == 0 {
            let mut header = self.flavour.header(PIXELS_START + next.unwrap_or(0));
            header.resize(PIXELS_START as usize, 0);
            return self.write(&header);
        }
        self.write(&[0][..(self.position % 2) as usize])?;
        let directories = std::mem::take(&mut self.pending);
        self.write(&self.flavour.chain(&directories, self.position, next))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.position += bytes.len() as u64;
        if self.position > u32::MAX.into() && !self.flavour.big_tiff {
            return Err(io::Error::other(
                "its metadata does not fit in 4 GiB beside its pixels",
            ));
        }
        self.out.write_all(bytes)
    }
}

fn strip<'a>(
    page: &'a Fitted,
    rows: std::ops::Range<usize>,
    channels: std::ops::Range<usize>,
    storage: Storage,
) -> Cow<'a, [u8]> {
    let (size, pixel) = (page.colour.size(), channels.len() * page.colour.size());
    let mut bytes = page.interleaved(rows, channels);
    if storage.predicted {
        for row in bytes.to_mut().chunks_exact_mut(page.picture.width * pixel) {
            take_differences(row, size, pixel);
        }
    }
    let bytes = page.ordered(bytes, storage.big_endian);
    if storage.compressed {
        deflate(&bytes).into()
    } else {
        bytes
    }
}

/// Subtracts from each sample of one or two bytes the one that is a `pixel` of bytes before it.
fn take_differences(row: &mut [u8], size: usize, pixel: usize) {
    if size == 1 {
        for i in (pixel..row.len()).rev() {
            row[i] = row[i].wrapping_sub(row[i - pixel]);
        }
        return;
    }
    let (row, stride) = (row.as_chunks_mut().0, pixel / 2);
    for i in (stride..row.len()).rev() {
        let [own, before] = [row[i], row[i - stride]].map(u16::from_ne_bytes);
        row[i] = own.wrapping_sub(before).to_ne_bytes();
    }
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), DEFLATE_LEVEL);
    let written = encoder.write_all(bytes).and_then(|()| encoder.finish());
    written.expect("writing to memory does not fail")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_independent_reader_opens_our_bigtiff_in_either_byte_order() {
        let pages = [vec![1u16, 2, 3], vec![7, 8, 9]].map(|s| Picture::new(3, 1, 1, s).unwrap());
        for (big_endian, signature) in [(false, b"II+\0"), (true, b"MM\0+")] {
            let mut file = Vec::new();
            let mut writer = Writer::new(&mut file, &pages.each_ref().map(Shape::of), &pages[0]);
            writer.flavour = Flavour {
                big_tiff: true,
                big_endian,
            };
            pages.iter().for_each(|page| writer.add(page).unwrap());
            writer.finish().unwrap();

            assert!(file.starts_with(signature));
            let mut decoder = ::tiff::decoder::Decoder::new(io::Cursor::new(file)).unwrap();
            decoder.next_image().unwrap();
            let second = decoder.read_image().unwrap();
            assert!(matches!(second, ::tiff::decoder::DecodingResult::U16(s) if s == [7, 8, 9]));
        }
    }
}
