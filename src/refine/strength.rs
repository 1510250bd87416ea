//! The noise that the filter is told to remove at the suggested weight.
//!
//! It is the noise that was measured, raised where such measurements are known to fall short. The
//! constants were fitted on the even-numbered photos of each corpus folder, but those for coarse
//! noise on all of them.

use std::array::from_fn;

use super::filter::{PIXELS, SIDE};
use crate::select::NoiseModel;

/// The variance is multiplied by each of these, to the power of how far the noise has that trait.
struct Boost {
    /// Of all noise.
    always: f64,
    /// Of coarse noise, which the guide keeps some of, and overlapping patches share.
    coarse: f64,
    /// Of noise that a camera has smoothed in the flat places where it is measured.
    smoothed: f64,
}

const LUMA: Boost = Boost {
    always: 1.0,
    coarse: 1.05,
    smoothed: 7.4,
};
/// Chroma has less detail to lose.
const CHROMA: Boost = Boost {
    always: 1.35,
    coarse: 3.0,
    smoothed: 3.2,
};
/// Around edges, demosaicking and JPEG leave fine noise that flat places do not show. It is taken to
/// grow with the frequency, up to the level that was measured at this one.
const MIDDLE_FREQUENCY: f64 = 0.38;
/// Coarse noise goes on rising by this share below the lowest frequency that a block can measure.
const LOWEST_RISE: f64 = 0.5;

/// The variance of each cosine coefficient of a patch, in a plane reduced by the factor `reduction`.
pub(super) fn spectrum(model: &NoiseModel, is_chroma: bool, reduction: f64) -> [f64; PIXELS] {
    let (coarseness, smoothing) = (model.character.coarseness, model.character.smoothing);
    let boost = if is_chroma { CHROMA } else { LUMA };
    let boost = boost.always * boost.coarse.powf(coarseness) * boost.smoothed.powf(smoothing);
    let measured = model.spectrum();
    from_fn(|index| {
        let half_waves = ((index % SIDE) as f64).hypot((index / SIDE) as f64) / reduction;
        let frequency = half_waves / SIDE as f64;
        let lowest = LOWEST_RISE * (1.0 - half_waves).max(0.0) * measured(0.0);
        let at_edges = frequency * frequency * measured(MIDDLE_FREQUENCY);
        boost * (measured(frequency) + coarseness * (lowest + at_edges)) / (reduction * reduction)
    })
}
