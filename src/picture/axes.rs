//! How the pages of a stack form channels, slices and times.

use std::collections::BTreeMap;

/// A direction in which the pages of a [`Stack`](super::Stack) follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axis {
    /// Dyes or wavelengths. Each has a brightness and a noise of its own.
    Channel,
    /// Depth: the slices of a volume.
    Z,
    /// Time.
    Time,
    /// All else, such as the places on a slide, and the pages of a file that names no axes.
    Other,
}

/// A page's index along each [`Axis`].
pub(super) type Position = [usize; 4];

#[derive(Clone, Debug, Default)]
pub(super) struct Axes {
    /// One for each page.
    pub positions: Vec<Position>,
    /// The width and height of a pixel and the distance between slices, in one unit.
    pub voxel_size: Option<[f64; 3]>,
}

impl Axes {
    /// The pages of an array with the given axes and lengths. The last axis runs fastest.
    pub fn of_array(shape: &[(Axis, usize)]) -> Self {
        let pages = shape.iter().map(|&(_, length)| length).product();
        Self {
            positions: (0..pages).map(|page| position_in(shape, page)).collect(),
            voxel_size: None,
        }
    }

    pub fn unnamed(pages: usize) -> Self {
        Self::of_array(&[(Axis::Other, pages)])
    }

    /// Adds the pages of another series, which continues along [`Axis::Other`].
    pub fn append(&mut self, mut series: Self) {
        let other = Axis::Other as usize;
        let start = self.positions.last().map_or(0, |last| last[other] + 1);
        for position in &mut series.positions {
            position[other] += start;
        }
        self.positions.append(&mut series.positions);
        self.voxel_size = self.voxel_size.or(series.voxel_size);
    }

    pub fn length(&self, axis: Axis) -> usize {
        let indices = self.positions.iter().map(|at| at[axis as usize]);
        indices.max().map_or(0, |last| last + 1)
    }

    /// The axis along which pages form volumes.
    pub fn third(&self) -> Axis {
        let present = |&axis: &Axis| self.length(axis) > 1;
        let named = [Axis::Z, Axis::Time].into_iter().find(present);
        named.unwrap_or(Axis::Other)
    }

    pub fn volumes(&self) -> Vec<Vec<usize>> {
        let along = self.third() as usize;
        let mut volumes: BTreeMap<Position, Vec<usize>> = BTreeMap::new();
        for (page, mut position) in self.positions.iter().copied().enumerate() {
            position[along] = 0;
            volumes.entry(position).or_default().push(page);
        }
        let mut volumes: Vec<_> = volumes.into_values().collect();
        volumes.sort();
        for pages in &mut volumes {
            pages.sort_by_key(|&page| self.positions[page][along]);
        }
        volumes
    }
}

/// The position of element `index` of an array. An axis that occurs twice counts on through both.
pub(super) fn position_in(shape: &[(Axis, usize)], mut index: usize) -> Position {
    let (mut position, mut steps) = ([0; 4], [1usize; 4]);
    for &(axis, length) in shape.iter().rev() {
        position[axis as usize] += index % length * steps[axis as usize];
        steps[axis as usize] = steps[axis as usize].saturating_mul(length);
        index /= length;
    }
    position
}

/// The number of pages in an array, unless it is 0 or overflows.
pub(super) fn page_count(shape: &[(Axis, usize)]) -> Option<usize> {
    let mut lengths = shape.iter().map(|&(_, length)| length);
    let count = lengths.try_fold(1, usize::checked_mul);
    count.filter(|&count| count > 0)
}

impl Axis {
    /// The axis that ImageJ, OME and tifffile call by this letter.
    pub(super) fn named(letter: char) -> Self {
        match letter.to_ascii_uppercase() {
            'C' => Self::Channel,
            'Z' => Self::Z,
            'T' => Self::Time,
            _ => Self::Other,
        }
    }
}

/// Three lengths, each with the name of its unit, in the unit of the first.
/// `None` unless they are positive, and their units are known or the same.
pub(super) fn in_one_unit(lengths: [(f64, &str); 3]) -> Option<[f64; 3]> {
    let metres = |unit: &str| match unit.trim_end_matches('s') {
        "pm" => Some(1e-12),
        "Å" | "\\u00C5" => Some(1e-10),
        "nm" => Some(1e-9),
        "µm" | "μm" | "\\u00B5m" | "um" | "micron" => Some(1e-6),
        "mm" => Some(1e-3),
        "cm" => Some(1e-2),
        "m" => Some(1.0),
        _ => None,
    };
    let common = lengths[0].1;
    let [x, y, z] = lengths.map(|(length, unit)| {
        let factor = if unit == common {
            1.0
        } else {
            metres(unit)? / metres(common)?
        };
        Some(length * factor).filter(|length| length.is_finite() && *length > 0.0)
    });
    Some([x?, y?, z?])
}
