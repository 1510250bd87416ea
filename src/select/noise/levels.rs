//! The noise's level in each band, told apart from the picture's detail.
//!
//! Demosaicking, a camera's own smoothing and JPEG all weaken the finest grain, so a level read at
//! the finest scale can be several times too low. But at coarser scales, texture passes for noise.
//! So every scale is measured in the flattest blocks, and what exceeds the finest band is believed
//! only as far as it behaves like noise.

use std::array::from_fn;

use super::blocks::{BANDS, Bands, SIDE, band_means};
use super::flattest::Groups;
use crate::grid::blur::Kernel;

pub(super) const FINEST: usize = BANDS - 1;
/// The share of the blocks that is taken to hold noise alone. Even a forest has that many.
const FLAT: f64 = 0.04;
/// The share of the blocks in which noise is still about the same, while texture is far stronger.
pub(super) const PLAIN: f64 = 1.0 / 3.0;
/// Pairs of evidence and belief: see [`belief`]. White noise on texture stays below the first, and
/// slightly blurred noise reaches the second. At the third the noise has been through a camera's
/// processing, which leaves about half as much again in detail as in flat places.
const BELIEF: [(f64, f64); 3] = [(0.5, 0.0), (1.5, 1.0), (15.0, 1.5)];
/// Two measures of the same noise seldom differ by more than this factor.
const SCATTER: f64 = 1.2;
/// Noise levels off towards low frequencies, where the picture's own spectrum keeps rising. So each
/// of the two coarsest bands may exceed the next by this factor at most.
pub(super) const LUMA_RISE: f64 = 1.5;
/// The same for chroma's coarsest band. Cameras halve its resolution, so it levels off later.
pub(super) const CHROMA_RISE: f64 = 4.0;
/// A band that keeps less than this share of its energy under a blur holds noise alone.
const ERASED: f64 = 1e-4;

/// The spectrum of the noise in a picture that has detail at every scale.
pub(super) fn beneath_texture(groups: &Groups, is_chroma: bool) -> Bands {
    let [flat, plain] = [FLAT, PLAIN].map(|share| groups.flattest(share));
    // Where the two finest bands agree, together they give the white floor with less scatter.
    let floor = |levels: Bands| {
        levels[FINEST]
            .midpoint(levels[FINEST - 1])
            .min(SCATTER * levels[FINEST])
    };
    let excess = |levels: Bands| levels.map(|level| (level - floor(levels)).max(0.0));
    let middle = |excess: Bands| {
        if is_chroma {
            excess[1]
        } else {
            excess[2].midpoint(excess[3])
        }
    };
    let mut coarse = excess(flat);
    let belief = belief(floor(flat), middle(coarse), middle(excess(plain)));
    if is_chroma {
        coarse[0] = coarse[0].min(CHROMA_RISE * coarse[1]);
    } else {
        coarse[1] = coarse[1].min(LUMA_RISE * coarse[2]);
        coarse[0] = coarse[0].min(LUMA_RISE * coarse[1]);
    }
    // Noise that is the same in a third of the picture is no stronger in the rest.
    let most = |band: usize| SCATTER * plain[band].max(flat[band]);
    from_fn(|band| (floor(flat) + belief * coarse[band]).min(most(band)))
}

/// How much of the middle bands' excess over the white `floor` counts as noise. The evidence is the
/// product of two signs: the excess is steep, and it is the same in `flat` blocks as in `plain` ones.
fn belief(floor: f64, flat: f64, plain: f64) -> f64 {
    if flat == 0.0 {
        return 0.0;
    }
    let evidence = (flat / floor) * (flat / plain).min(1.0);
    interpolate(
        &BELIEF.map(|(evidence, belief)| (evidence.ln(), belief)),
        evidence.ln(),
    )
}

/// The spectrum of the noise in a blurred picture, whose own detail is as steep as any camera's
/// noise. Only the bands that the blur has erased are read, and the coarser ones continue them.
pub(super) fn beneath_blur(groups: &Groups, kernel: &Kernel) -> Bands {
    let power = kernel.power(SIDE, SIDE);
    let kept = band_means(|x, y| power[(x, y)]);
    let mut levels = groups.flattest(if kept[FINEST] < ERASED { PLAIN } else { FLAT });
    for band in (0..FINEST).rev().filter(|&band| kept[band] >= ERASED) {
        levels[band] = levels[band + 1];
    }
    levels
}

/// The broken line through `points`, which is level beyond its ends.
pub(super) fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    match points.iter().position(|point| x < point.0) {
        Some(0) => points[0].1,
        None => points[points.len() - 1].1,
        Some(next) => {
            let ((x0, y0), (x1, y1)) = (points[next - 1], points[next]);
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        }
    }
}
