//! Which directories of a file are pages, and which are overviews and masks.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use super::encoding::Codec;
use super::layout::{File, Layout};
use super::page::Page;
use super::series::{self, Series};
use crate::picture::axes::Axes;
use crate::picture::fault::{damaged, truncated, unsupported};
use crate::picture::ifd::{Directory, tag};
use crate::picture::read::context::Reading;
use crate::picture::read::sniff;

/// The most pixels that one byte of a long stack is believed to hold. Deflate reaches 1032.
const PIXELS_PER_BYTE: u64 = 1100;

pub(super) struct Contents {
    pub pages: Vec<Page>,
    pub axes: Axes,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Page,
    Overview,
    Mask,
}

impl Contents {
    /// Checks all that the directories claim, and reads no pixel.
    pub fn read(
        file: &mut File,
        first: u64,
        name: &Path,
        reading: &mut Reading,
    ) -> io::Result<Self> {
        let all = series::separate_planes(directories(file, first)?);
        let roles = roles(&all);
        reading.notices.add_if(
            roles.contains(&Role::Overview) || all.iter().any(|d| d.has(tag::SUB_DIRECTORIES)),
            "its overviews and thumbnails are left out; make new ones from the result",
        );
        reading.notices.add_if(
            all.iter()
                .any(|directory| directory.has(tag::PHOTOSHOP_LAYERS)),
            "its layers are flattened; keep the original for them",
        );
        let (mut layouts, mut masks, mut indices) = (Vec::<Layout>::new(), Vec::new(), Vec::new());
        for (directory, role) in all.into_iter().zip(roles) {
            indices.push((role == Role::Page).then_some(layouts.len()));
            let masked = layouts
                .last()
                .filter(|page| size(&page.directory) == size(&directory));
            match (role, masks.last_mut()) {
                (Role::Page, _) => {
                    layouts.push(Layout::new(directory, reading.limit)?);
                    masks.push(None);
                }
                (Role::Mask, Some(slot @ None)) if masked.is_some() => {
                    *slot = Some(Layout::new(directory, reading.limit)?);
                }
                (Role::Mask, _) => reading.notices.add("a mask that fits no page is left out"),
                (Role::Overview, _) => {}
            }
        }

        let name = name.file_name().unwrap_or_default().to_string_lossy();
        let Series { axes, lengths } =
            series::read(file, &mut layouts, &indices, &name, &mut reading.notices)?;
        check_claims(file, &layouts, &lengths, reading)?;

        let (count, mut pages) = (axes.positions.len(), Vec::new());
        for ((layout, mask), length) in layouts.into_iter().zip(masks).zip(lengths) {
            let first = Page::new(layout, mask, count, file.big_endian, reading)?;
            pages.extend((0..length).map(|index| first.in_series(index)));
        }
        Ok(Self { pages, axes })
    }
}

/// The chain of directories. A thumbnail gives way to the pictures that hang from it.
fn directories(file: &mut File, mut offset: u64) -> io::Result<Vec<Directory>> {
    /// No writer hangs more from one directory than the levels of a pyramid.
    const MOST_CHILDREN: usize = 16;
    let (mut directories, mut seen) = (Vec::new(), HashSet::new());
    while offset != 0 && seen.insert(offset) {
        let (directory, next) = file.directory(offset)?;
        let offsets = directory
            .numbers(tag::SUB_DIRECTORIES)
            .into_iter()
            .take(MOST_CHILDREN);
        let children = offsets.filter_map(|offset| Some(file.directory(offset).ok()?.0));
        let mut children: Vec<_> = children.collect();
        if children.iter().chain([&directory]).any(is_camera_raw) {
            return Err(sniff::camera_raw());
        }
        children.retain(|child| is_reduced(&directory) && !is_reduced(child));
        directories.push(directory);
        directories.append(&mut children);
        offset = next.target;
    }
    if directories.is_empty() {
        return Err(damaged("it has no pages"));
    }
    Ok(directories)
}

/// Whether this is a sensor's mosaic, or belongs to one.
fn is_camera_raw(directory: &Directory) -> bool {
    directory.has(tag::DNG_VERSION)
        || matches!(directory.first(tag::PHOTOMETRIC), Some(32803 | 34892))
}

fn size(directory: &Directory) -> [u64; 2] {
    [tag::WIDTH, tag::HEIGHT].map(|tag| directory.first(tag).unwrap_or(0))
}

fn is_reduced(directory: &Directory) -> bool {
    directory
        .first(tag::SUBFILE_TYPE)
        .is_some_and(|flags| flags & 1 != 0)
        || directory.first(tag::OLD_SUBFILE_TYPE) == Some(2)
}

fn is_mask(directory: &Directory) -> bool {
    directory
        .first(tag::SUBFILE_TYPE)
        .is_some_and(|flags| flags & 4 != 0)
        || directory.first(tag::PHOTOMETRIC) == Some(4)
}

/// A flag counts only if there is a picture that it can refer to, since writers set them in error.
fn roles(all: &[Directory]) -> Vec<Role> {
    let area = |directory: &Directory| size(directory).into_iter().fold(1, u64::saturating_mul);
    let pictures = || all.iter().filter(|directory| !is_mask(directory));
    let largest = pictures().map(area).max();
    // The slide scanners of Aperio flag no overview. Their first page is the only whole one.
    let is_slide = all[0]
        .text(tag::DESCRIPTION)
        .is_some_and(|text| text.starts_with(b"Aperio "));
    let role = |directory| match largest {
        Some(largest) if (is_slide || is_reduced(directory)) && area(directory) < largest => {
            Role::Overview
        }
        Some(_) if is_mask(directory) => Role::Mask,
        _ => Role::Page,
    };
    all.iter().map(role).collect()
}

/// Fails if the pages are over the limit, or are more than the file can hold.
fn check_claims(
    file: &File,
    layouts: &[Layout],
    lengths: &[usize],
    reading: &Reading,
) -> io::Result<()> {
    let mut pixels = 0u64;
    for (layout, &length) in layouts.iter().zip(lengths) {
        pixels = pixels.saturating_add(layout.cost().saturating_mul(length as u64));
        if length > 1 && layout.codec != Codec::None {
            return Err(unsupported(
                "a compressed stack without a directory for each page",
            ));
        }
        if layout
            .least_end()
            .saturating_add((length as u64 - 1) * layout.bytes())
            > file.length()
        {
            return Err(truncated());
        }
    }
    if reading.limit.per_file || pixels / PIXELS_PER_BYTE > file.length() {
        reading.limit.check_pages(pixels)?;
    }
    Ok(())
}
