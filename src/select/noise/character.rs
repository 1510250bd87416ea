//! The noise as refinement needs it.
//!
//! The choice of ρ for total variation has a risk estimate to correct a rough noise level. The patch
//! filter takes its noise as given, so here texture is kept out more strictly, and the kind of noise
//! is told from the shape of its spectrum. The constants were fitted on the even-numbered photos of
//! each corpus folder: clean, with white noise, from cameras, and enlarged. Those of
//! [`Character::smoothing`] were fitted on all photos from cameras, and all enlarged ones. The form
//! of the white floor was chosen with the odd-numbered photos in view too.

use std::array::from_fn;

use super::blocks::{BANDS, Bands};
use super::flattest::{GROUPS, Groups, median};
use super::levels::{CHROMA_RISE, FINEST, LUMA_RISE, interpolate};

/// The shares of the blocks in which the noise is read. Texture differs between them, and noise does not.
const FLAT: f64 = 0.1;
const PLAIN: f64 = 0.4;
/// With fewer blocks, the two shares are the same few blocks, and their likeness proves nothing.
const FEWEST_BLOCKS: [f64; 2] = [60.0, 240.0];
/// Texture raises the finest band by about this power of the fall from the band before.
const TEXTURE_LEFT: f64 = 0.8;
/// The evidence from which coarse noise is believed at all, and in full: see [`belief`].
const EVIDENCE: [f64; 2] = [0.55, 0.7];
/// The middle bands over the finest. Dense texture under strong white noise stays below the first,
/// and cameras' files lie far above the second.
const LEAST_FALL: [f64; 2] = [1.4, 2.2];
/// The fall from band 1 to band 3, as a logarithm. Demosaicking alone stays below the first, and
/// cameras' files lie above the second.
const COARSE_SLOPE: [f64; 2] = [0.5, 1.1];
/// The fall from band 2 to band 3, as a logarithm. Cameras stay below the first. Enlarging twofold
/// passes the second, and leaves the noise the same in flat places as in detail.
const ENLARGED_FALL: [f64; 2] = [1.05, 1.22];
/// The share of the blocks that shows what a picture's detail is like, without its strong edges.
const MOST: f64 = 0.8;
/// How much more band 1 grows from the flat blocks to most than band 3 does, as a logarithm. Noise
/// that was smoothed in flat places grows alike in both, and texture reaches the second.
const TEXTURE_GROWTH: [f64; 2] = [0.0, 1.6];
/// Chroma's least levels under coarse noise, as shares of luma's lowest band. JPEG rounds most of
/// chroma's blocks to a constant, which hides the blotches between them.
const LEAST_CHROMA: Bands = [0.4, 0.12, 0.03, 0.012, 0.004, 0.004];
/// The bounds on the variance at one brightness, as multiples of the typical one.
const BRIGHTNESS_FACTORS: [f64; 2] = [0.3, 3.0];
/// Under white noise, a logarithm of such a multiple up to this is scatter or texture.
const BRIGHTNESS_DOUBT: f64 = 0.2;
/// The share of the rest of it that is believed.
const BRIGHTNESS_TRUST: f64 = 0.8;

/// What kind of noise a plane has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Character {
    /// From 0 for white noise to 1 for grain of several pixels.
    pub coarseness: f64,
    /// From 0 to 1, how far the noise looks smoothed by a camera.
    pub smoothing: f64,
    /// Values of the plane in rising order, each with the multiple of the variance there.
    brightness: [(f64, f64); GROUPS],
}

impl Character {
    pub const WHITE: Self = Self {
        coarseness: 0.0,
        smoothing: 0.0,
        brightness: [(0.0, 1.0); GROUPS],
    };

    /// The multiple of the variance where the plane has this value.
    pub fn at_brightness(&self, value: f64) -> f64 {
        interpolate(&self.brightness, value)
    }
}

/// The spectrum and the character of the noise in the `luma` blocks, or else in their `chroma`.
pub(super) fn measure(luma: &Groups, chroma: Option<&Groups>) -> (Bands, Character) {
    let spectra = Spectra::of(luma);
    let mut coarse = spectra.coarse();
    let belief = belief(&spectra, &coarse, luma);
    coarse[1] = coarse[1].min(2.0 * coarse[2]);
    coarse[0] = coarse[0].min(LUMA_RISE * coarse[1]);

    let falls = [1, 2].map(|band| (coarse[band] / coarse[band + 1]).ln());
    let coarseness = belief * ramp(falls[0] + falls[1], COARSE_SLOPE);
    let most = typical(&Vec::from_iter(
        luma.each(MOST).map(|(_, spectrum)| spectrum),
    ));
    let growth = (most[1] / coarse[1] * coarse[3] / most[3]).ln();
    let character = Character {
        coarseness,
        smoothing: coarseness
            * (1.0 - ramp(falls[1], ENLARGED_FALL))
            * (1.0 - ramp(growth, TEXTURE_GROWTH)),
        brightness: spectra.by_brightness(belief),
    };
    let believed =
        |white: f64, coarse: Bands| coarse.map(|level| white + belief * (level - white).max(0.0));
    let levels = believed(spectra.white(), coarse);
    let Some(chroma) = chroma.map(Spectra::of) else {
        return (levels, character);
    };
    let mut coarse = typical(&chroma.plain);
    coarse[0] = coarse[0].min(CHROMA_RISE * coarse[1]);
    let own = believed(chroma.white(), coarse);
    let least = |band: usize| coarseness * LEAST_CHROMA[band] * levels[0];
    (from_fn(|band| own[band].max(least(band))), character)
}

/// The spectra of each group of like brightness.
struct Spectra {
    brightness: Vec<f64>,
    flat: Vec<Bands>,
    plain: Vec<Bands>,
}

impl Spectra {
    fn of(groups: &Groups) -> Self {
        let (brightness, flat) = groups.each(FLAT).unzip();
        Self {
            brightness,
            flat,
            plain: groups.each(PLAIN).map(|(_, spectrum)| spectrum).collect(),
        }
    }

    /// The level that the spectrum flattens out to. Texture is still falling at the finest band.
    fn white(&self) -> f64 {
        let floor = |spectra: &[Bands]| {
            let levels = typical(spectra);
            let fall = (levels[FINEST - 1] / levels[FINEST]).max(1.0);
            levels[FINEST] / fall.powf(TEXTURE_LEFT)
        };
        floor(&self.flat).midpoint(floor(&self.plain))
    }

    /// The spectrum if flat blocks hold noise alone. Texture raises the low bands most, so those
    /// take their shape from the two groups in which they rise least.
    fn coarse(&self) -> Bands {
        let mut levels = typical(&self.flat);
        for band in 0..3 {
            let rises = sorted(self.flat.iter().map(|group| group[band] / group[3]));
            let least = mean(&rises[..rises.len().min(2)]) * levels[3];
            levels[band] = if least.is_finite() {
                least
            } else {
                levels[band]
            };
        }
        levels
    }

    /// Each group's variance against the typical one, in the fine band where texture adds least.
    fn by_brightness(&self, belief: f64) -> [(f64, f64); GROUPS] {
        let pairs = self.flat.iter().zip(&self.plain);
        let both: Vec<Bands> = pairs
            .map(|(a, b)| from_fn(|band| a[band] + b[band]))
            .collect();
        let usual = typical(&both);
        from_fn(|group| {
            let group = group.min(both.len() - 1);
            let ratios = (3..BANDS).map(|band| both[group][band] / usual[band]);
            let ratio = ratios
                .fold(BRIGHTNESS_FACTORS[1], f64::min)
                .max(BRIGHTNESS_FACTORS[0]);
            let (log, doubt) = (ratio.ln(), BRIGHTNESS_DOUBT * (1.0 - belief));
            (
                self.brightness[group],
                (BRIGHTNESS_TRUST * (log - log.clamp(-doubt, doubt))).exp(),
            )
        })
    }
}

/// From 0 to 1, how much of the `coarse` spectrum's excess over the white floor is noise.
fn belief(spectra: &Spectra, coarse: &Bands, groups: &Groups) -> f64 {
    let (white, middle) = (spectra.white(), |levels: &Bands| mean(&levels[1..4]));
    let pairs = spectra.flat.iter().zip(&spectra.plain);
    let likeness = sorted(pairs.map(|(flat, plain)| {
        ((middle(flat) - white) / (middle(plain) - white).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    }));
    // Noise is as strong in plain blocks as in flat ones. Two textured groups and a lucky one do not count.
    let likeness = mean(&likeness[likeness.len() / 3..likeness.len() - likeness.len() / 6]);
    // It falls more steeply than texture does,
    let fall = coarse[2].midpoint(coarse[3]) / coarse[FINEST];
    let steepness = (fall / 8.0).ln();
    // and it is a fair part of the whole picture's fine detail.
    let faintness = (groups.mean()[4] / coarse[4] / 3.0).ln().max(0.0);
    let evidence = likeness + 0.1 * steepness - 0.05 * faintness;
    ramp(evidence, EVIDENCE) * ramp(fall, LEAST_FALL) * ramp(groups.blocks() as f64, FEWEST_BLOCKS)
}

/// The median over the groups in each band.
fn typical(spectra: &[Bands]) -> Bands {
    from_fn(|band| median(spectra.iter().map(|levels| levels[band]).collect()))
}

/// 0 up to the first end and for NaN, 1 from the second, and linear between them.
fn ramp(value: f64, [from, to]: [f64; 2]) -> f64 {
    if value > from {
        ((value - from) / (to - from)).min(1.0)
    } else {
        0.0
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values
        .map(|v| if v.is_nan() { f64::INFINITY } else { v })
        .collect();
    values.sort_by(f64::total_cmp);
    values
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
