//! The statements of a picture's colour space, beside those in its EXIF data.

use std::borrow::Cow;

use moxcms::{Chromaticity, CicpColorPrimaries, ColorPrimaries, ColorProfile, XyY};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Colour {
    /// The ICC profile.
    pub profile: Option<Vec<u8>>,
    /// The names and contents of PNG's other chunks about colour. HEIF's code points are a `cICP`.
    pub chunks: Vec<([u8; 4], Vec<u8>)>,
}

/// The `x` and `y` of sRGB's white, red, green and blue, in the order of a `cHRM` chunk.
const SRGB_CHROMATICITIES: [f64; 8] = [0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06];
const SRGB_GAMMA: f64 = 1.0 / 2.2;
/// Writers round those numbers differently, by up to this much.
const ROUNDING: f64 = 0.005;
/// The unit of the numbers in `gAMA` and `cHRM`.
const PNG_UNIT: f64 = 1e-5;

/// Where a profile's header has the time of its making.
const PROFILE_DATE: std::ops::Range<usize> = 24..36;

/// A colour space in terms that a profile can be made from.
struct Space {
    chromaticities: [f64; 8],
    /// The exponent from light to samples. `None` stands for sRGB's curve.
    gamma: Option<f64>,
}

/// A colour space that only PNG's chunks can state.
pub struct Inexpressible;

impl Colour {
    /// The profile for a format without PNG's chunks. It is made from them, unless they mean sRGB.
    pub fn as_profile(&self, channels: usize) -> Result<Option<Cow<'_, [u8]>>, Inexpressible> {
        if let Some(profile) = &self.profile {
            return Ok(Some(profile.into()));
        }
        let space = self.space().ok_or(Inexpressible)?;
        let near = |a: f64, b: f64| (a - b).abs() <= ROUNDING;
        let srgb_primaries = (0..8).all(|i| near(space.chromaticities[i], SRGB_CHROMATICITIES[i]));
        let srgb_curve = space.gamma.is_none_or(|gamma| near(gamma, SRGB_GAMMA));
        match channels {
            _ if srgb_curve && (srgb_primaries || channels == 1) => Ok(None),
            1 => Err(Inexpressible),
            _ => Ok(Some(space.profile().ok_or(Inexpressible)?.into())),
        }
    }

    fn chunk(&self, name: &[u8; 4]) -> Option<&[u8]> {
        let found = self.chunks.iter().find(|chunk| chunk.0 == *name);
        found.map(|chunk| &chunk.1[..])
    }

    fn numbers<const N: usize>(&self, name: &[u8; 4]) -> Option<[f64; N]> {
        let words: &[[u8; 4]; N] = self.chunk(name)?.as_chunks().0.try_into().ok()?;
        Some(words.map(|word| f64::from(u32::from_be_bytes(word)) * PNG_UNIT))
    }

    /// What the chunks state, in the order of precedence that PNG gives them.
    fn space(&self) -> Option<Space> {
        if let Some(&[primaries, transfer, ..]) = self.chunk(b"cICP") {
            return Space::of_code_points(primaries, transfer);
        }
        let own = self.chunk(b"sRGB").is_none();
        Some(Space {
            chromaticities: (self.numbers(b"cHRM").filter(|_| own)).unwrap_or(SRGB_CHROMATICITIES),
            gamma: self.numbers(b"gAMA").filter(|_| own).map(|[gamma]| gamma),
        })
    }
}

impl Space {
    /// The code points are those of ITU-T H.273. There is no answer for the curves of HDR.
    fn of_code_points(primaries: u8, transfer: u8) -> Option<Self> {
        let gamma = match transfer {
            // Viewers show the curves of video cameras as they show sRGB.
            1 | 2 | 6 | 13..=15 => None,
            4 => Some(1.0 / 2.2),
            5 => Some(1.0 / 2.8),
            8 => Some(1.0),
            _ => return None,
        };
        let mut chromaticities = SRGB_CHROMATICITIES;
        match primaries {
            2 => {}
            // These have the white of sRGB.
            1 | 5..=7 | 9 | 12 | 22 => {
                let known = CicpColorPrimaries::try_from(primaries).ok()?;
                let ColorPrimaries { red, green, blue } = known.try_into().ok()?;
                let pairs = [red, green, blue].map(|c| [c.x, c.y].map(f64::from));
                chromaticities[2..].copy_from_slice(pairs.as_flattened());
            }
            _ => return None,
        }
        Some(Self {
            chromaticities,
            gamma,
        })
    }

    fn profile(&self) -> Option<Vec<u8>> {
        let point = |i: usize| (self.chromaticities[2 * i], self.chromaticities[2 * i + 1]);
        if (0..4).any(|i| point(i).1 <= 0.0) || self.gamma.is_some_and(|gamma| gamma < ROUNDING) {
            return None;
        }
        let [red, green, blue] =
            [1, 2, 3].map(|i| Chromaticity::new(point(i).0 as f32, point(i).1 as f32));
        let mut profile = ColorProfile::new_srgb();
        let white = XyY::new(point(0).0, point(0).1, 1.0);
        profile.update_rgb_colorimetry(white, ColorPrimaries { red, green, blue });
        if let Some(gamma) = self.gamma {
            let curve = Some(moxcms::curve_from_gamma(gamma.recip() as f32));
            (profile.red_trc, profile.green_trc) = (curve.clone(), curve.clone());
            profile.blue_trc = curve;
        }
        let name = moxcms::LocalizableString::new("en".into(), "US".into(), "RGB".into());
        profile.description = Some(moxcms::ProfileText::Localizable(vec![name]));
        profile.cicp = None;
        let mut bytes = profile.encode().ok()?;
        // A fixed date, so that the same input gives the same file.
        let date = [2000u16, 1, 1, 0, 0, 0].map(u16::to_be_bytes);
        bytes
            .get_mut(PROFILE_DATE)?
            .copy_from_slice(date.as_flattened());
        Some(bytes)
    }
}
