//! The size of a pixel on paper or in the world.

use crate::picture::ifd::{Directory, Field, kind, tag};

const INCH: f64 = 0.0254;
const CENTIMETRE: f64 = 0.01;

/// Pixels in one unit of length, across and down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    pub density: [f64; 2],
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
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

    pub fn of(directory: &Directory) -> Option<Self> {
        let [across] = directory.reals(tag::X_RESOLUTION)?;
        let [down] = directory.reals(tag::Y_RESOLUTION).unwrap_or([across]);
        let unit = match directory.first(tag::RESOLUTION_UNIT) {
            None | Some(2) => Unit::Inch,
            Some(3) => Unit::Centimetre,
            Some(_) => Unit::None,
        };
        Self::new([across, down], unit)
    }

    pub fn write_to(self, directory: &mut Directory) {
        let tags = [tag::X_RESOLUTION, tag::Y_RESOLUTION].into_iter();
        let fractions = self.density.map(Field::of_fraction);
        directory.fields.extend(tags.zip(fractions));
        let unit = match self.unit {
            Unit::None => 1,
            Unit::Inch => 2,
            Unit::Centimetre => 3,
        };
        directory.set(tag::RESOLUTION_UNIT, kind::SHORT, [unit]);
    }

    /// The number of a unit and two densities as a JPEG states them, if they fit.
    pub fn in_jfif(self) -> Option<(u8, [u16; 2])> {
        let whole = self.density.iter().all(|density| density.fract() == 0.0);
        let (unit, metres) = match self.unit {
            Unit::None => (0, 1.0),
            Unit::Centimetre if whole => (2, CENTIMETRE),
            Unit::Centimetre | Unit::Inch => (1, INCH),
        };
        Some((unit, self.whole(metres)?))
    }

    /// Whole numbers of pixels in `metres`, or a ratio where there is no unit.
    /// `None` if they do not fit in `T`.
    pub fn whole<T: TryFrom<u64>>(self, metres: f64) -> Option<[T; 2]> {
        let [across, down] = self.density;
        let scale = match self.unit {
            Unit::Inch => metres / INCH,
            Unit::Centimetre => metres / CENTIMETRE,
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
