//! TIFF and BigTIFF files.
//!
//! The `tiff` crate (0.11) refuses palettes, most odd sample widths and Group 3 fax, and ignores the
//! fill order. So the container is read here, and crates do the decompression.

mod codec;
mod colour;
mod layout;
mod old_jpeg;
mod raster;
mod widen;

use std::collections::HashSet;
use std::io;
use std::sync::Arc;

use super::{Reading, Source, damaged, sniff, unsupported};
use crate::picture::Picture;
use crate::picture::exif::Exif;
use crate::picture::ifd::{Directory, Parser, tag};
use crate::picture::metadata::{Axes, shape};
use layout::Layout;

type File<'a> = Parser<&'a mut dyn Source>;

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Vec<Picture>> {
    let (mut file, first) = Parser::new(source)?;
    let directories = directories(&mut file, first.target)?;
    let layouts = directories
        .iter()
        .map(|directory| Layout::new(directory, reading));
    let layouts = layouts.collect::<io::Result<Vec<_>>>()?;

    let mut pages = Vec::new();
    for (number, layout) in (1..).zip(&layouts) {
        let page = page(&mut file, layout, layouts.len(), reading);
        pages.push(page.map_err(|cause| match layouts.len() {
            1 => cause,
            _ => io::Error::new(cause.kind(), format!("page {number}: {cause}")),
        })?);
    }
    Ok(pages)
}

/// The directory of each page.
fn directories(file: &mut File, mut offset: u64) -> io::Result<Vec<Directory>> {
    let (mut directories, mut seen) = (Vec::new(), HashSet::new());
    while offset != 0 && seen.insert(offset) {
        let (directory, next) = file.directory(offset)?;
        if is_camera_raw(file, &directory) {
            return Err(sniff::camera_raw());
        }
        directories.push(directory);
        offset = next.target;
    }
    match &directories[..] {
        [] => Err(damaged("it has no pages")),
        [only] if imagej_pages(only) > Some(1) => Err(unsupported(
            "an ImageJ stack without a directory for each page",
        )),
        _ => Ok(directories),
    }
}

/// Whether this page, or one that it previews, holds a sensor's mosaic.
fn is_camera_raw(file: &mut File, page: &Directory) -> bool {
    let is_mosaic = |page: &Directory| matches!(page.first(tag::PHOTOMETRIC), Some(32803 | 34892));
    let mut previewed = page.numbers(tag::SUB_DIRECTORIES).into_iter().take(4);
    page.has(tag::DNG_VERSION)
        || is_mosaic(page)
        || previewed.any(|offset| file.directory(offset).is_ok_and(|(sub, _)| is_mosaic(&sub)))
}

fn imagej_pages(page: &Directory) -> Option<u64> {
    let text = String::from_utf8_lossy(page.bytes(tag::DESCRIPTION)?.strip_prefix(b"ImageJ=")?);
    text.lines()
        .find_map(|line| line.strip_prefix("images=")?.parse().ok())
}

fn page(
    file: &mut File,
    layout: &Layout,
    pages: usize,
    reading: &mut Reading,
) -> io::Result<Picture> {
    let directory = layout.directory;
    let codes = raster::read(file, layout)?;
    let mut picture = colour::interpret(codes, layout, reading)?.separate(reading)?;

    let mut origin = directory.descriptive();
    let axes = directory
        .bytes(tag::DESCRIPTION)
        .filter(|text| Axes::are_told_by(text));
    if axes.is_some() {
        origin.fields.remove(&tag::DESCRIPTION);
    }
    let orientation = directory.first(tag::ORIENTATION).unwrap_or(1);
    let stored_alike = layout.planes == 1 && layout.channels == picture.stored_channels();
    let holds_for = shape(pages, &picture);

    let metadata = Arc::make_mut(&mut picture.metadata);
    metadata.axes = axes.filter(|_| stored_alike).map(|text| Axes {
        text: text.into(),
        holds_for,
    });
    metadata.exif = Exif::of(origin);
    metadata.resolution = directory.resolution();
    metadata.overview = directory
        .first(tag::SUBFILE_TYPE)
        .is_some_and(|flags| flags & 1 == 1);
    Ok(picture.upright(orientation))
}
