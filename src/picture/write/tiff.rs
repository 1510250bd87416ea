//! TIFF files, uncompressed, and BigTIFF past 4 GiB.
//!
//! The pixels of all pages come first and without gaps, as ImageJ and memory-mapping readers
//! expect. The directories follow them.

use std::io::{self, Write};

use super::Fitted;
use crate::picture::ifd::{Directory, Field, Flavour, kind, tag};
use crate::picture::metadata::shape;

/// Where the pixels begin: past either header, and aligned for any sample.
const PIXELS_START: u64 = 16;

/// The bytes in a strip, roughly.
const STRIP: usize = 1 << 18;

pub(super) fn write(pages: &[Fitted], out: &mut dyn Write) -> io::Result<()> {
    let classic = Plan::new(pages, Flavour::Classic);
    let fits = classic.pixels_end + classic.directories.len() as u64 <= u32::MAX.into();
    if fits {
        classic
    } else {
        Plan::new(pages, Flavour::Big)
    }
    .write(pages, out)
}

struct Plan {
    flavour: Flavour,
    pixels_end: u64,
    directories: Vec<u8>,
}

impl Plan {
    fn new(pages: &[Fitted], flavour: Flavour) -> Self {
        let mut offset = PIXELS_START;
        let mut directories = Vec::new();
        for page in pages {
            let mut directory = describe(page, pages.len());
            offset = place_strips(&mut directory, page, offset, flavour);
            directories.push(directory);
        }
        let directories = flavour.chain(&directories, offset.next_multiple_of(2));
        Self {
            flavour,
            pixels_end: offset,
            directories,
        }
    }

    fn write(self, pages: &[Fitted], out: &mut dyn Write) -> io::Result<()> {
        let mut header = self.flavour.header(self.pixels_end.next_multiple_of(2));
        header.resize(PIXELS_START as usize, 0);
        out.write_all(&header)?;
        for page in pages {
            page.rows(false, |row| out.write_all(row))?;
        }
        out.write_all(&[0][..(self.pixels_end % 2) as usize])?;
        out.write_all(&self.directories)
    }
}

/// Everything about a page but the place of its pixels.
fn describe(page: &Fitted, pages: usize) -> Directory {
    let (picture, metadata) = (page.picture, &page.picture.metadata);
    let exif = page
        .exif
        .as_ref()
        .map(|exif| exif.directory().descriptive());
    let mut directory = exif.unwrap_or_default();

    let for_each_channel = |value| vec![value; page.channels()];
    let format = match &*page.colour {
        samples if samples.is_float() => 3,
        samples if samples.is_signed() => 2,
        _ => 1,
    };
    let alpha = picture
        .alpha()
        .map(|_| if metadata.premultiplied { 1 } else { 2 });
    directory.set(tag::WIDTH, kind::LONG, [picture.width as u64]);
    directory.set(tag::HEIGHT, kind::LONG, [picture.height as u64]);
    directory.set(
        tag::BITS_PER_SAMPLE,
        kind::SHORT,
        for_each_channel(8 * page.colour.size() as u64),
    );
    directory.set(tag::SAMPLE_FORMAT, kind::SHORT, for_each_channel(format));
    directory.set(
        tag::SAMPLES_PER_PIXEL,
        kind::SHORT,
        [page.channels() as u64],
    );
    directory.set(
        tag::EXTRA_SAMPLES,
        kind::SHORT,
        alpha.into_iter().chain(picture.bands.iter().map(|_| 0)),
    );
    directory.set(
        tag::PHOTOMETRIC,
        kind::SHORT,
        [if picture.channels == 1 { 1 } else { 2 }],
    );
    directory.set(tag::COMPRESSION, kind::SHORT, [1]);
    directory.set(tag::PLANAR_CONFIGURATION, kind::SHORT, [1]);
    directory.set(
        tag::SUBFILE_TYPE,
        kind::LONG,
        (metadata.overview && pages > 1).then_some(1),
    );

    if let Some(resolution) = metadata.resolution {
        directory.set_resolution(resolution);
    }
    if let Some(profile) = page.profile {
        directory.fields.insert(
            tag::ICC_PROFILE,
            Field::new(kind::UNDEFINED, profile.into()),
        );
    }
    if let Some(axes) = metadata
        .axes
        .as_ref()
        .filter(|axes| axes.holds_for == shape(pages, picture))
    {
        directory
            .fields
            .insert(tag::DESCRIPTION, Field::new(kind::ASCII, axes.text.clone()));
    }
    directory
}

/// Lists the strips of a page whose pixels begin at `start`, and returns their end.
fn place_strips(directory: &mut Directory, page: &Fitted, start: u64, flavour: Flavour) -> u64 {
    let rows = (STRIP / page.row_bytes()).clamp(1, page.picture.height);
    let strip = rows * page.row_bytes();
    let end = start + (page.picture.height * page.row_bytes()) as u64;
    let offsets = (start..end).step_by(strip);
    let lengths = offsets
        .clone()
        .map(|offset| (end - offset).min(strip as u64));
    directory.set(tag::ROWS_PER_STRIP, kind::LONG, [rows as u64]);
    directory.set(tag::STRIP_OFFSETS, flavour.offset_kind(), offsets);
    directory.set(tag::STRIP_BYTE_COUNTS, flavour.offset_kind(), lengths);
    end
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ImageFormat, Picture};

    #[test]
    fn an_independent_reader_opens_our_bigtiff() {
        let pictures = [vec![1u16, 2, 3], vec![7, 8, 9]].map(|s| Picture::new(3, 1, 1, s).unwrap());
        let pages = pictures
            .each_ref()
            .map(|page| Fitted::new(page, ImageFormat::Tiff));
        let mut file = Vec::new();
        Plan::new(&pages, Flavour::Big)
            .write(&pages, &mut file)
            .unwrap();

        assert!(file.starts_with(b"II+\0"));
        let mut decoder = ::tiff::decoder::Decoder::new(io::Cursor::new(file)).unwrap();
        decoder.next_image().unwrap();
        let second = decoder.read_image().unwrap();
        assert!(matches!(second, ::tiff::decoder::DecodingResult::U16(s) if s == [7, 8, 9]));
    }
}
