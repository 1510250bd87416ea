//! The axes of a file's pages, in whichever dialect it names them.

use std::io;

use super::encoding::Codec;
use super::layout::{File, Layout};
use crate::picture::axes::{Axes, Axis, page_count};
use crate::picture::fault::{truncated, unsupported};
use crate::picture::ifd::{Directory, kind, tag, unsigned};
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::tiff::{Dialect, imagej, ome, shaped};
use crate::picture::notices::Notices;

const STALE: &str =
    "its description is of other pages than it has, so they are taken to have no axes";

/// The most pages that share a directory. Each takes some memory before its pixels are read.
const LONGEST_SERIES: usize = 1 << 22;

/// The most planes of one directory that become pages. Each takes a copy of its fields.
const MOST_PLANES: u64 = 256;

pub(super) struct Series {
    pub axes: Axes,
    /// The pages of each directory. If there are several, their pixels follow each other.
    pub lengths: Vec<usize>,
}

/// Reads the descriptions in `layouts`, and leaves them as a result needs them. `indices` has the
/// index of each of the file's directories among the layouts.
pub(super) fn read(
    file: &mut File,
    layouts: &mut [Layout],
    indices: &[Option<usize>],
    name: &str,
    notices: &mut Notices,
) -> io::Result<Series> {
    let mut lengths = vec![1; layouts.len()];
    let (alone, first) = (layouts.len() == 1, &mut layouts[0]);
    let dialect = Dialect::of(&first.directory);
    let axes = match dialect {
        _ if alone && first.directory.has(tag::METAMORPH_PLANES) => {
            lengths[0] = metamorph(file, first)?;
            imagej::axes(&first.directory, lengths[0])
        }
        Some(Dialect::ImageJ) => {
            // Past 4 GB, ImageJ writes one directory. Other programs copy its description to one page.
            if alone && first.codec == Codec::None {
                lengths[0] = checked(imagej::pages(&first.directory).unwrap_or(1), first, file)?;
            }
            let pages = lengths.iter().sum();
            imagej::axes(&first.directory, pages).or_else(|| {
                notices.add(STALE);
                imagej::forget_pages(&mut first.directory);
                Some(Axes::unnamed(pages))
            })
        }
        Some(Dialect::Ome) => {
            let file = ome::File {
                name,
                pages: indices,
            };
            ome::adopt(&mut first.directory, &file, notices)
        }
        Some(Dialect::Shaped) => tifffile(file, layouts, &mut lengths, notices)?,
        None => None,
    };
    for (index, layout) in layouts.iter_mut().enumerate() {
        let is_read = axes.is_some() && (index == 0 || dialect == Some(Dialect::Shaped));
        if !is_read && Dialect::of(&layout.directory).is_some() {
            layout.directory.remove(&[tag::DESCRIPTION]);
        }
    }
    notices.add_if(dialect.is_some() && axes.is_none(), STALE);
    Ok(Series {
        axes: axes.unwrap_or_else(|| Axes::unnamed(lengths.iter().sum())),
        lengths,
    })
}

/// tifffile stores any array of three or four planes as if they were colours. Where its description
/// calls them channels, slices or times, each plane gets a directory of its own.
pub(super) fn separate_planes(directories: Vec<Directory>) -> Vec<Directory> {
    let (mut separated, mut are_pages) = (Vec::new(), false);
    for directory in directories {
        if Dialect::of(&directory) == Some(Dialect::Shaped) {
            are_pages = shaped::Description::of(&directory).is_some_and(|it| it.names_planes());
        }
        let planar = directory.first(tag::PLANAR_CONFIGURATION) == Some(2);
        match directory.first(tag::SAMPLES_PER_PIXEL) {
            Some(planes @ 2..=MOST_PLANES) if are_pages && planar => {
                separated.extend((0..planes).map(|index| plane(&directory, index, planes)));
            }
            _ => separated.push(directory),
        }
    }
    separated
}

/// The directory of one of so many `planes`, as a grey page.
fn plane(directory: &Directory, index: u64, planes: u64) -> Directory {
    let mut plane = directory.clone();
    plane.remove(&[
        tag::EXTRA_SAMPLES,
        tag::PLANAR_CONFIGURATION,
        tag::SAMPLES_PER_PIXEL,
    ]);
    plane.set(tag::PHOTOMETRIC, kind::SHORT, [1]);
    if index > 0 {
        plane.remove(&[tag::DESCRIPTION]);
    }
    let lists = [
        tag::STRIP_OFFSETS,
        tag::STRIP_BYTE_COUNTS,
        tag::TILE_OFFSETS,
        tag::TILE_BYTE_COUNTS,
    ];
    for tag in lists.into_iter().filter(|&tag| directory.has(tag)) {
        let all = directory.numbers(tag);
        let chunks = all.len() / planes as usize;
        plane.set(
            tag,
            kind::LONG8,
            all.into_iter().skip(index as usize * chunks).take(chunks),
        );
    }
    plane
}

/// `pages`, if a file can have so many with one directory.
fn checked(pages: usize, layout: &Layout, file: &File) -> io::Result<usize> {
    match pages {
        ..=1 => Ok(1),
        _ if (pages as u64).saturating_mul(layout.bytes()) > file.length() => Err(truncated()),
        2..=LONGEST_SERIES => Ok(pages),
        _ => Err(unsupported(format_args!("a stack of {pages} pages"))),
    }
}

/// tifffile describes each array on the first of its pages.
fn tifffile(
    file: &File,
    layouts: &mut [Layout],
    lengths: &mut [usize],
    notices: &mut Notices,
) -> io::Result<Option<Axes>> {
    let (mut axes, mut index) = (Axes::default(), 0);
    while let Some(layout) = layouts.get_mut(index) {
        let Some(description) = shaped::Description::of(&layout.directory) else {
            axes.append(Axes::unnamed(1));
            index += 1;
            continue;
        };
        let leading = description.leading_axes(layout.width * layout.height * layout.channels);
        let Some((pages, leading)) = leading.as_deref().and_then(page_count).zip(leading) else {
            return Ok(None);
        };
        let directories = if description.is_truncated() { 1 } else { pages };
        if directories > lengths.len() - index {
            return Ok(None);
        }
        lengths[index] = checked(pages / directories, layout, file)?;
        notices.add_if(
            description.cuts_across(&leading),
            "its pages cut across the picture, and are denoised so; store it with Y and X last",
        );
        axes.append(description.axes(&leading, &layout.directory));
        if description.is_truncated() {
            description.write_to(&mut layout.directory);
        }
        index += directories;
    }
    Ok(Some(axes))
}

/// The number of planes in a MetaMorph stack. Its fields cannot be moved to another file, so its
/// axis and its calibration are put in ImageJ's terms.
fn metamorph(file: &mut File, layout: &mut Layout) -> io::Result<usize> {
    // The field counts one fraction for each plane. The first is the distance to the next plane.
    let planes = layout.directory.fields[&tag::METAMORPH_PLANES].reals();
    let spacing = planes
        .first()
        .map(|z| z.abs())
        .filter(|&z| z > 0.0 && z.is_finite());
    let axis = if spacing.is_some() {
        Axis::Z
    } else {
        Axis::Time
    };
    if planes.len() > 1 && layout.codec != Codec::None {
        return Err(unsupported("a compressed MetaMorph stack"));
    }
    let pages = checked(planes.len(), layout, file)?;
    let resolution = metamorph_resolution(file, &layout.directory);
    let directory = &mut layout.directory;
    resolution.inspect(|resolution| resolution.write_to(directory));
    let spacing = resolution.map(|_| spacing.unwrap_or(1.0));
    imagej::describe(directory, (axis, pages), spacing, file.big_endian);
    Ok(pages)
}

/// Pixels in a micrometre. The settings are pairs of a key and a value, which may be an offset.
fn metamorph_resolution(file: &mut File, directory: &Directory) -> Option<Resolution> {
    const IS_CALIBRATED: u64 = 3;
    const PIXEL_SIZE: [u64; 2] = [4, 5];
    let settings = directory.fields.get(&tag::METAMORPH_SETTINGS)?;
    // Some versions count each pair as one number, so they are read from the file again.
    let pairs = settings.reals().len() as u64;
    let big_endian = file.big_endian;
    let pair = |bytes: &[u8]| [&bytes[..4], &bytes[4..]].map(|word| unsigned(word, big_endian));
    let settings = file.read(settings.place, 8 * pairs).ok()?;
    let value = |key| {
        settings
            .chunks_exact(8)
            .map(pair)
            .find(|pair| pair[0] == key)
    };
    value(IS_CALIBRATED).filter(|&[_, on]| on != 0)?;
    let [across, down] = PIXEL_SIZE.map(|key| {
        let [above, below] = pair(&file.read(value(key)?[1], 8).ok()?);
        Some(below as f64 / above as f64)
    });
    Resolution::new([across?, down?], Unit::None)
}
