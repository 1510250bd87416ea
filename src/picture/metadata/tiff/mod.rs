//! The metadata that only a TIFF holds: a stack's axes, a display table, a map's place, and the
//! fields of instruments.

mod geo;
pub mod imagej;
pub mod ome;
pub mod shaped;

use std::ops::RangeInclusive;

use super::exif::SHARED_FIELDS;
use super::resolution::Resolution;
use crate::picture::ifd::{Directory, Field, kind, tag};
use crate::picture::notices::Notices;
use crate::picture::placement::Placement;
use crate::picture::samples::Samples;

/// The fields that say how the pixels were stored or what range they had, and those that are
/// carried in another way.
const NOT_CARRIED: [RangeInclusive<u16>; 12] = [
    0..=tag::PLANAR_CONFIGURATION,
    288..=tag::RESOLUTION_UNIT,
    tag::PREDICTOR..=tag::PREDICTOR,
    321..=tag::XMP,
    32995..=32998, // SGI's early names for alpha, sample formats and volume tiles
    tag::IPTC..=tag::IPTC,
    tag::PHOTOSHOP..=tag::PHOTOSHOP,
    tag::ICC_PROFILE..=tag::ICC_PROFILE,
    tag::PHOTOSHOP_LAYERS..=tag::PHOTOSHOP_LAYERS,
    50341..=50341, // a camera's hints for printers
    50674..=50674, // LERC's parameters
    59932..=59933, // Windows' padding
];

/// Fields that hold offsets into their file, and so cannot be moved to another.
const IMMOVABLE: [(RangeInclusive<u16>, &str); 5] = [
    (33560..=33560, "Olympus SIS"),
    (tag::METAMORPH_SETTINGS..=33631, "MetaMorph"),
    (34412..=34412, "Zeiss LSM"),
    (37706..=37706, "TVIPS"),
    (65420..=65458, "Hamamatsu NDPI"),
];

/// The fields that describe a stack as a whole.
pub const OF_THE_STACK: [u16; 3] = [tag::DESCRIPTION, tag::IMAGEJ_LENGTHS, tag::IMAGEJ_METADATA];

/// The conventions by which a description tells how pages form a stack.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    ImageJ,
    Ome,
    /// tifffile's shape of an array.
    Shaped,
}

impl Dialect {
    pub fn of(directory: &Directory) -> Option<Self> {
        let text = directory.text(tag::DESCRIPTION)?;
        let holds = |word: &[u8]| text.windows(word.len()).any(|window| window == word);
        if text.starts_with(b"ImageJ=") || text.starts_with(b"SCIFIO=") {
            Some(Self::ImageJ)
        } else if text.starts_with(b"shape=") || text.starts_with(b"{") && holds(b"\"shape\":") {
            Some(Self::Shaped)
        } else {
            (holds(b"<OME") || holds(b":OME ")).then_some(Self::Ome)
        }
    }
}

/// The fields of one page that pass to a TIFF.
#[derive(Clone, Debug, PartialEq)]
pub struct Fields {
    directory: Directory,
    /// The number of pages that its description holds for.
    pages: usize,
    /// The stored level that stood for 1.
    full: f64,
}

impl Fields {
    /// `None` if `page` has none.
    pub fn of(page: &Directory, pages: usize, full: f64, notices: &mut Notices) -> Option<Self> {
        let mut directory = Directory::default();
        for (&tag, field) in &page.fields {
            let immovable = IMMOVABLE.iter().find(|(tags, _)| tags.contains(&tag));
            let is_table = matches!(field.kind, kind::DIRECTORY | kind::DIRECTORY8);
            let carried = match tag {
                tag::DESCRIPTION => Dialect::of(page).is_some(),
                _ => !SHARED_FIELDS.contains(&tag) && !NOT_CARRIED.iter().any(|n| n.contains(&tag)),
            };
            if carried && (immovable.is_some() || is_table) {
                let owner = immovable.map_or("private", |(_, owner)| owner);
                notices.add(format_args!(
                    "its {owner} fields cannot be moved to another file; keep the original for them"
                ));
            } else if carried {
                let copy = Field::new(field.kind, field.bytes.clone());
                directory.fields.insert(tag, copy);
            }
        }
        geo::drop_statistics(&mut directory);
        (!directory.fields.is_empty()).then_some(Self {
            directory,
            pages,
            full,
        })
    }

    /// `None` if no other field is left.
    pub fn without(mut self, tags: &[u16]) -> Option<Self> {
        self.directory.remove(tags);
        (!self.directory.fields.is_empty()).then_some(self)
    }

    /// The level that stands for "no data" among `samples`.
    pub fn nodata(&self, samples: &Samples) -> Option<f64> {
        let (stated, gain) = (stated_nodata(&self.directory)?, samples.full() / self.full);
        let level = samples.nearest(stated * gain);
        // Integers of the file's own type cannot equal a value that the type does not hold.
        (samples.is_float() || gain != 1.0 || level == stated).then_some(level)
    }

    /// Amends the sizes and the coordinates. Tells whether regions of interest had to go.
    pub fn place(&mut self, placement: Placement, resolution: Option<Resolution>) -> bool {
        let directory = &mut self.directory;
        let offsets = [tag::X_POSITION, tag::Y_POSITION].into_iter().enumerate();
        for (axis, tag) in offsets.filter(|_| !placement.turns()) {
            if let Some(([old], resolution)) = directory.reals(tag).zip(resolution) {
                let new = old + placement.origin[axis] as f64 / resolution.density[axis];
                directory.fields.insert(tag, Field::of_fraction(new));
            }
        }
        geo::place(directory, placement);
        match Dialect::of(directory) {
            Some(Dialect::ImageJ) => imagej::place(directory, placement),
            Some(Dialect::Ome) => ome::place(directory, placement),
            Some(Dialect::Shaped) => {
                shaped::place(directory, placement);
                false
            }
            None => false,
        }
    }

    /// Keeps only the fields that are known to say nothing of people.
    pub fn strip(&mut self) {
        let known = [&OF_THE_STACK[..], &geo::FIELDS, &[tag::COLOR_MAP]].concat();
        self.directory = self.directory.only(&known);
        match Dialect::of(&self.directory) {
            Some(Dialect::ImageJ) => imagej::strip(&mut self.directory),
            Some(Dialect::Ome) => ome::strip(&mut self.directory),
            Some(Dialect::Shaped) => shaped::strip(&mut self.directory),
            None => {}
        }
    }

    /// Tells what is lost of these fields if they describe `samples`.
    pub fn notice_losses(&self, samples: &Samples, notices: &mut Notices) {
        if samples.full() != self.full {
            self.retyped(samples, notices);
        }
    }

    /// The fields for a page of `samples` in a file of `pages`.
    pub fn restated(&self, samples: &Samples, pages: usize) -> Directory {
        let mut directory = self.retyped(samples, &mut Notices::default());
        if pages != self.pages {
            directory.remove(&OF_THE_STACK);
        }
        directory
    }

    fn retyped(&self, samples: &Samples, notices: &mut Notices) -> Directory {
        let (mut directory, gain) = (self.directory.clone(), samples.full() / self.full);
        match Dialect::of(&directory) {
            Some(Dialect::ImageJ) if gain != 1.0 => imagej::rescale(&mut directory, gain, notices),
            Some(Dialect::Ome) => ome::retype(&mut directory, samples),
            _ => {}
        }
        if gain != 1.0 {
            geo::rescale(&mut directory, gain, self.nodata(samples), notices);
        }
        // Unless it has an entry for each level, a display table has 256, as in ImageJ.
        let table = directory.numbers(tag::COLOR_MAP);
        if table.len() > 3 * 256 && !matches!(samples, Samples::U16(_)) {
            let entries = table.iter().copied().step_by(table.len() / (3 * 256));
            directory.set(tag::COLOR_MAP, kind::SHORT, entries);
        }
        directory
    }

    /// What other formats lose of these fields, in a few words each.
    pub fn contents(&self) -> Vec<&'static str> {
        let directory = &self.directory;
        let known = [&OF_THE_STACK[..], &geo::FIELDS, &[tag::COLOR_MAP]].concat();
        let table = directory.numbers(tag::COLOR_MAP);
        let entries = table.len() / 3;
        // A table of greys from black to white shows what no table shows.
        let is_grey =
            |(i, &level): (usize, &u64)| level >> 8 == (i % entries * 256 / entries) as u64;
        let described = match Dialect::of(directory) {
            Some(Dialect::ImageJ) => imagej::is_informative(directory),
            Some(Dialect::Shaped) => shaped::is_informative(directory),
            dialect => dialect.is_some(),
        };
        let parts = [
            (
                geo::FIELDS.iter().any(|&tag| directory.has(tag)),
                "georeferencing",
            ),
            (
                entries > 0 && !table.iter().enumerate().all(is_grey),
                "display table",
            ),
            (described && self.pages == 1, "units and labels"),
            (
                directory.fields.keys().any(|tag| !known.contains(tag)),
                "private TIFF fields",
            ),
        ];
        let present = parts.into_iter().filter(|&(present, _)| present);
        present.map(|(_, name)| name).collect()
    }
}

/// The no-data value as a page states it.
pub fn stated_nodata(page: &Directory) -> Option<f64> {
    let text = str::from_utf8(page.text(tag::GDAL_NODATA)?).ok()?;
    text.trim().parse().ok()
}
