//! A flattened copy of the image, which proves more than the image itself.
//!
//! The minimiser has flat regions. An iterate ripples a little on each, and the duality gap charges
//! ρ for every ripple, long after the ripples have ceased to matter. Two filters remove them:
//!
//! - The chains end on the columns, so their ripples run along the rows, from pixel to pixel. A
//!   median takes those out, and keeps the steps.
//! - At a large weight the regions are few, and the image's values cluster at their levels. Cutting
//!   the range where the values are sparsest, and moving each to the mean of its piece, makes
//!   terraces that keep every jump's sign.

use super::engine::Engine;
use super::input::Input;
use super::norm::{larger, within};

/// The strides of the medians of three, in their order.
const STRIDES: [usize; 2] = [3, 1];
/// The furthest that a median may move a value, as a share of the tolerance. More would remove
/// faint detail. Both were tuned as the chains' penalty was.
const REACH: f64 = 0.3;
/// The places at which each terrace may begin.
const CUTS: usize = 32;
/// The most bins in the histogram, which should stay in the cache.
const MAX_BINS: usize = 1 << 17;
/// The histogram counts one row in so many.
const ROW_STEP: usize = 8;

/// The filters that make the witness from the image.
pub(super) struct Witness {
    /// How far the medians may move a value, if they are taken.
    reach: Option<f64>,
    terraces: Option<Terraces>,
}

impl Witness {
    pub fn new(medians: bool, terraces: Option<Terraces>, tolerance: f64) -> Self {
        let reach = medians.then_some(REACH * tolerance);
        Self { reach, terraces }
    }

    /// Sets `out` to the witness of a row of the `image`. `scratch` is as long.
    #[inline(always)]
    pub fn of_row(&self, image: &[f64], out: &mut [f64], scratch: &mut [f64]) {
        match self.reach {
            Some(reach) => {
                median(image, STRIDES[0], reach, scratch);
                median(scratch, STRIDES[1], reach, out);
            }
            None => out.copy_from_slice(image),
        }
        if let Some(terraces) = &self.terraces {
            terraces.flatten(out);
        }
    }
}

/// The median of each value and the two at `stride` from it, where that is within `reach` of it.
#[inline(always)]
fn median(values: &[f64], stride: usize, reach: f64, out: &mut [f64]) {
    let Some(end) = values.len().checked_sub(stride).filter(|&end| end > stride) else {
        return out.copy_from_slice(values);
    };
    out[..stride].copy_from_slice(&values[..stride]);
    out[end..].copy_from_slice(&values[end..]);
    let triples = values
        .iter()
        .zip(&values[stride..])
        .zip(&values[2 * stride..]);
    for (out, ((&left, &here), &right)) in out[stride..].iter_mut().zip(triples) {
        let low = if left < right { left } else { right };
        let median = within(here, [low, larger(left, right)]);
        *out = if (median - here).abs() < reach {
            median
        } else {
            here
        };
    }
}

/// A step function of the image's values.
pub(super) struct Terraces {
    low: f64,
    bins_per_unit: f64,
    /// The level of each bin. Where the bins are too many, each is a terrace by itself.
    levels: Option<Vec<f64>>,
}

impl Terraces {
    /// Terraces that move the values by a fraction of `tolerance`.
    pub fn fit(input: &Input, engine: &dyn Engine, tolerance: f64) -> Self {
        let low = input.scale.apply(input.scale.summary.low);
        let bins_per_unit = CUTS as f64 / tolerance;
        let mut terraces = Self {
            low,
            bins_per_unit,
            levels: None,
        };
        if bins_per_unit > MAX_BINS as f64 {
            return terraces;
        }
        let bins = (bins_per_unit as usize + 1).next_multiple_of(CUTS);
        let counts = terraces.histogram(input, engine, bins);

        let mut levels = vec![0.0; bins];
        let sparsest = |window: usize| {
            (window..window + CUTS).min_by_key(|&bin| counts[bin - 1] + counts[bin])
        };
        let cuts = (CUTS..bins).step_by(CUTS).filter_map(sparsest);
        let mut start = 0;
        for end in cuts.chain([bins]) {
            // Half a pixel in the middle gives an empty terrace its level.
            let (mut count, mut moment) = (0.5, 0.25 * (start + end) as f64);
            for (bin, &pixels) in (start..end).zip(&counts[start..]) {
                count += f64::from(pixels);
                moment += f64::from(pixels) * (bin as f64 + 0.5);
            }
            levels[start..end].fill(low + moment / count / bins_per_unit);
            start = end;
        }
        terraces.levels = Some(levels);
        terraces
    }

    #[inline(always)]
    fn flatten(&self, values: &mut [f64]) {
        let values = values.iter_mut();
        match &self.levels {
            Some(levels) => {
                values.for_each(|value| *value = levels[self.bin(*value, levels.len())])
            }
            None => values.for_each(|value| {
                *value = (*value * self.bins_per_unit).round_ties_even() / self.bins_per_unit
            }),
        }
    }

    #[inline(always)]
    fn bin(&self, value: f64, bins: usize) -> usize {
        (((value - self.low) * self.bins_per_unit) as u32 as usize).min(bins - 1)
    }

    fn histogram(&self, input: &Input, engine: &dyn Engine, bins: usize) -> Vec<u32> {
        let mut counts = vec![0; bins];
        let mut row = vec![0.0; input.width()];
        for y in (0..input.height()).step_by(ROW_STEP) {
            engine.image(y, &mut row);
            row.iter()
                .for_each(|&value| counts[self.bin(value, bins)] += 1);
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn witness(image: &[f64]) -> Vec<f64> {
        let [mut out, mut scratch] = [(); 2].map(|()| vec![0.0; image.len()]);
        Witness::new(true, None, 1e-3).of_row(image, &mut out, &mut scratch);
        out
    }

    #[test]
    fn the_medians_remove_ripples_but_keep_steps_and_thin_lines() {
        let clean = Vec::from_iter((0..40).map(|x| f64::from(x >= 20) + 1e-3 * f64::from(x == 30)));
        let mut rippled = clean.clone();
        for (x, ripple) in [(5, 1e-4), (6, 1e-4), (12, -2e-4), (25, 1e-5)] {
            rippled[x] += ripple;
        }
        assert_eq!(witness(&rippled), clean);
        for length in 1..8 {
            assert_eq!(witness(&clean[17..][..length]), clean[17..][..length]);
        }
    }
}
