//! A flattened copy of the image, which proves more than the image itself.
//!
//! At a large weight the minimiser has wide, flat regions. An iterate ripples a little on each, and
//! the duality gap charges ρ for every ripple, long after the ripples have ceased to matter. The
//! image's values cluster at the regions' levels, so cutting the range where they are sparsest, and
//! moving each value to the mean of its piece, removes the ripples and keeps every jump's sign.

use super::engine::Engine;
use super::input::Input;

/// The places at which each terrace may begin.
const CUTS: usize = 32;
/// The most bins in the histogram, which should stay in the cache.
const MAX_BINS: usize = 1 << 17;
/// The histogram counts one row in so many.
const ROW_STEP: usize = 8;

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
    pub fn flatten(&self, image: &[f64], out: &mut [f64]) {
        let pixels = out.iter_mut().zip(image);
        match &self.levels {
            Some(levels) => {
                pixels.for_each(|(out, &value)| *out = levels[self.bin(value, levels.len())])
            }
            None => pixels.for_each(|(out, &value)| {
                *out = (value * self.bins_per_unit).round_ties_even() / self.bins_per_unit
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
