//! What a file says about its picture, beside the pixels.

use std::mem::Discriminant;

use super::exif::Exif;
use super::{Picture, Samples};

/// What passes from an input to its result.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Metadata {
    /// The ICC profile.
    pub profile: Option<Vec<u8>>,
    pub exif: Option<Exif>,
    pub resolution: Option<Resolution>,
    /// The names and contents of a PNG's other chunks about colour.
    pub png_colour: Vec<([u8; 4], Vec<u8>)>,
    /// Whether the colour has been multiplied by alpha, as a TIFF's may be.
    pub premultiplied: bool,
    /// Whether this page of a TIFF is a small copy of another.
    pub overview: bool,
    pub axes: Option<Axes>,
}

/// Pixels in one unit of length, across and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Resolution {
    pub density: [f64; 2],
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// Only the shape of a pixel is known.
    None,
    Inch,
    Centimetre,
}

impl Resolution {
    /// `None` unless both densities make sense.
    pub fn new(density: [f64; 2], unit: Unit) -> Option<Self> {
        let sensible = density.iter().all(|d| d.is_finite() && *d > 0.0);
        sensible.then_some(Self { density, unit })
    }

    /// Whole numbers of pixels in `metres`, or a ratio where there is no unit.
    /// `None` if they do not fit in `T`.
    pub fn whole<T: TryFrom<u64>>(self, metres: f64) -> Option<[T; 2]> {
        let [across, down] = self.density;
        let scale = match self.unit {
            Unit::Inch => metres / 0.0254,
            Unit::Centimetre => metres / 0.01,
            Unit::None if across.fract() == 0.0 && down.fract() == 0.0 => 1.0,
            Unit::None => 10_000.0 / across.max(down),
        };
        let round = |density: f64| match (density * scale).round() as u64 {
            0 => None,
            whole => T::try_from(whole).ok(),
        };
        Some([round(across)?, round(down)?])
    }
}

/// The text in which ImageJ, OME or tifffile tell how a TIFF's pages form channels, slices and
/// times. It would mislead their readers about pages of another number, size or type.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Axes {
    pub text: Vec<u8>,
    pub holds_for: Shape,
}

/// The number of pages, and the first one's width, height and sample type.
pub(super) type Shape = (usize, usize, usize, Discriminant<Samples>);

pub(super) fn shape(pages: usize, first: &Picture) -> Shape {
    (
        pages,
        first.width,
        first.height,
        std::mem::discriminant(&first.samples),
    )
}

impl Axes {
    pub fn are_told_by(description: &[u8]) -> bool {
        let openings: [&[u8]; 3] = [b"ImageJ=", b"{\"shape\"", b"shape="];
        openings
            .iter()
            .any(|opening| description.starts_with(opening))
            || description.windows(4).any(|word| word == b"<OME")
    }
}
