//! ImageJ's description, in lines of `key=value`, and its field of labels, colours and regions.

use crate::picture::axes::{Axes, Axis, in_one_unit, page_count};
use crate::picture::ifd::{Directory, kind, tag, unsigned};
use crate::picture::metadata::resolution::Resolution;
use crate::picture::metadata::text::{from_latin1, to_latin1};
use crate::picture::notices::Notices;
use crate::picture::placement::Placement;

/// The lines of a description.
struct Description(Vec<(String, String)>);

impl Description {
    fn of(directory: &Directory) -> Self {
        let text = from_latin1(directory.text(tag::DESCRIPTION).unwrap_or_default());
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        Self(
            pairs
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
        )
    }

    fn get(&self, key: &str) -> Option<&str> {
        let found = self.0.iter().find(|line| line.0 == key);
        found.map(|line| line.1.trim())
    }

    fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.get(key)?.parse().ok()
    }

    fn amend(&mut self, key: &str, change: impl Fn(f64) -> f64) {
        for (_, value) in self.0.iter_mut().filter(|line| line.0 == key) {
            if let Ok(old) = value.trim().parse() {
                *value = format!("{:?}", change(old));
            }
        }
    }

    fn write_to(&self, directory: &mut Directory) {
        let lines = self.0.iter().map(|(key, value)| format!("{key}={value}\n"));
        let text = to_latin1(&lines.collect::<String>());
        directory.set_text(tag::DESCRIPTION, text.unwrap_or_default());
    }
}

/// The entries of ImageJ's own field, each with the four letters of its type.
///
/// A header lists the types and their counts, and another field the length of each entry. Numbers,
/// and the letters too, are in the file's byte order.
struct Entries {
    big_endian: bool,
    list: Vec<([u8; 4], Vec<u8>)>,
}

const MAGIC: [u8; 4] = *b"IJIJ";

impl Entries {
    fn of(directory: &Directory) -> Option<Self> {
        let mut rest = directory.bytes(tag::IMAGEJ_METADATA)?;
        let lengths = directory.numbers(tag::IMAGEJ_LENGTHS).into_iter();
        let mut parts = lengths.map(|length| rest.split_off(..length as usize));
        let (magic, header) = parts.next()??.split_first_chunk()?;
        let big_endian = *magic == MAGIC;
        let mut list = Vec::new();
        for pair in header.chunks_exact(8) {
            let name = (unsigned(&pair[..4], big_endian) as u32).to_be_bytes();
            for _ in 0..unsigned(&pair[4..], big_endian) {
                list.push((name, parts.next()??.to_vec()));
            }
        }
        Some(Self { big_endian, list })
    }

    /// `bytes`, which are big-endian, in the file's order. Or the reverse.
    fn ordered<const N: usize>(big_endian: bool, mut bytes: [u8; N]) -> [u8; N] {
        if !big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn write_to(&self, directory: &mut Directory) {
        if self.list.is_empty() {
            directory.remove(&[tag::IMAGEJ_LENGTHS, tag::IMAGEJ_METADATA]);
            return;
        }
        let runs = self.list.chunk_by(|a, b| a.0 == b.0);
        let words = runs.flat_map(|run| [run[0].0, (run.len() as u32).to_be_bytes()]);
        let words = [MAGIC].into_iter().chain(words);
        let header: Vec<_> = words
            .flat_map(|word| Self::ordered(self.big_endian, word))
            .collect();
        let bodies = self.list.iter().map(|(_, body)| &body[..]);
        let parts: Vec<_> = [&header[..]].into_iter().chain(bodies).collect();
        let lengths = parts.iter().map(|part| part.len() as u64);
        directory.set(tag::IMAGEJ_LENGTHS, kind::LONG, lengths);
        directory.set_bytes(tag::IMAGEJ_METADATA, kind::BYTE, parts.concat());
    }

    /// Removes the entries of these types from `directory`, and tells whether there was one.
    fn remove(directory: &mut Directory, names: &[&[u8; 4]]) -> bool {
        let Some(mut entries) = Self::of(directory) else {
            return false;
        };
        let before = entries.list.len();
        entries.list.retain(|(name, _)| !names.contains(&name));
        entries.write_to(directory);
        entries.list.len() < before
    }
}

/// The number of pages that the description claims.
pub fn pages(directory: &Directory) -> Option<usize> {
    Description::of(directory).number("images")
}

/// The axes of a file of so many `pages`. `None` if the description is of another number.
pub fn axes(directory: &Directory, pages: usize) -> Option<Axes> {
    let description = Description::of(directory);
    let order = description.get("order").unwrap_or("czt");
    let length = |axis| match axis {
        Axis::Channel => description.number("channels"),
        Axis::Z => description.number("slices"),
        Axis::Time => description.number("frames"),
        Axis::Other => None,
    };
    let axes = order.chars().rev().map(Axis::named);
    let mut shape: Vec<_> = axes.map(|axis| (axis, length(axis).unwrap_or(1))).collect();
    if page_count(&shape) != Some(pages) {
        // The channels may be the samples of each pixel.
        shape.retain(|&(axis, _)| axis != Axis::Channel);
    }
    if page_count(&shape) != Some(pages) {
        shape = vec![(Axis::Z, description.number("images").unwrap_or(pages))];
    }
    let voxel_size = || {
        let [across, down] = Resolution::of(directory)?.density;
        let unit = description.get("unit").unwrap_or_default();
        in_one_unit([
            (across.recip(), unit),
            (down.recip(), description.get("yunit").unwrap_or(unit)),
            (
                description.number::<f64>("spacing")?.abs(),
                description.get("zunit").unwrap_or(unit),
            ),
        ])
    };
    (page_count(&shape) == Some(pages)).then(|| Axes {
        voxel_size: voxel_size(),
        ..Axes::of_array(&shape)
    })
}

/// Drops what is said of particular pages, and keeps the units.
pub fn forget_pages(directory: &mut Directory) {
    let mut description = Description::of(directory);
    let counts = ["images", "channels", "slices", "frames", "hyperstack"];
    description.0.retain(|(key, _)| !counts.contains(&&key[..]));
    description.write_to(directory);
    directory.remove(&[tag::IMAGEJ_LENGTHS, tag::IMAGEJ_METADATA]);
}

/// Describes a stack of `pages` along `axis`, whose own description becomes ImageJ's "info".
pub fn describe(
    directory: &mut Directory,
    (axis, pages): (Axis, usize),
    spacing: Option<f64>,
    big_endian: bool,
) {
    if let Some(text) = directory.text(tag::DESCRIPTION) {
        let letters = text
            .iter()
            .map(|&byte| [0, if byte == 0 { b'\n' } else { byte }]);
        let info = letters.flat_map(|letter| Entries::ordered(big_endian, letter));
        let list = vec![(*b"info", info.collect())];
        Entries { big_endian, list }.write_to(directory);
    }
    let along = if axis == Axis::Z { "slices" } else { "frames" };
    let unit = spacing.map(|spacing| format!("unit=um\nspacing={spacing}\n"));
    let text = format!("ImageJ=1.11a\nimages={pages}\n{along}={pages}\n");
    directory.set_text(tag::DESCRIPTION, text + &unit.unwrap_or_default());
}

/// Whether it holds more than the numbers of pages and the range on display.
pub fn is_informative(directory: &Directory) -> bool {
    let description = Description::of(directory);
    directory.has(tag::IMAGEJ_METADATA)
        || ["unit", "cf"]
            .iter()
            .any(|key| description.get(key).is_some())
}

/// Moves the origin of the coordinates. Tells whether regions of interest had to go.
pub fn place(directory: &mut Directory, placement: Placement) -> bool {
    let mut description = Description::of(directory);
    let keys = ["xorigin", "yorigin"];
    let origin = placement.to_new(keys.map(|key| description.number(key).unwrap_or(0.0)));
    if keys.iter().any(|key| description.get(key).is_some()) {
        description.0.retain(|line| !keys.contains(&&line.0[..]));
        let lines = (0..2).map(|axis| (keys[axis].into(), format!("{:?}", origin[axis])));
        description.0.extend(lines);
        description.write_to(directory);
    }
    Entries::remove(directory, &[b"roi ", b"over"])
}

/// Drops the free text, in which importers copy all that an instrument said.
pub fn strip(directory: &mut Directory) {
    Entries::remove(directory, &[b"info", b"prop"]);
}

/// Amends the ranges on display and the calibration, for levels that have been multiplied by `gain`.
pub fn rescale(directory: &mut Directory, gain: f64, notices: &mut Notices) {
    let mut description = Description::of(directory);
    description.amend("min", |level| level * gain);
    description.amend("max", |level| level * gain);
    match description.number("cf") {
        // The first four functions are the polynomials c0 + c1·x + …
        Some(function @ 0..=3) => {
            for power in 1..=function + 1 {
                description.amend(&format!("c{power}"), |factor| factor / gain.powi(power));
            }
        }
        Some(_) => {
            description
                .0
                .retain(|(key, _)| key != "cf" && key != "vunit");
            notices.add("its calibration of values is dropped; at the input's depth it stays");
        }
        None => {}
    }
    description.write_to(directory);

    if let Some(mut entries) = Entries::of(directory) {
        let ordered = |bytes| Entries::ordered(entries.big_endian, bytes);
        for (_, ranges) in entries.list.iter_mut().filter(|(name, _)| name == b"rang") {
            for level in ranges.as_chunks_mut().0 {
                *level = ordered((f64::from_be_bytes(ordered(*level)) * gain).to_be_bytes());
            }
        }
        entries.write_to(directory);
    }
}
