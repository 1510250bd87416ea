//! The bias of noise that was clipped at black or white.
//!
//! A value at `t` standard deviations from the end of the range is recorded with the mean
//! `m(t) = tΦ(t) + φ(t)`. A denoiser finds that mean, so saturated colours come out pale unless
//! the result is taken through the inverse of `m`, as Foi proposes.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use crate::picture::Observed;

/// Beyond so many deviations from an end, the bias is below 1e-5 of one.
const REACH: f64 = 4.0;
/// The entries of the table in each deviation.
const DENSITY: f64 = 64.0;
/// About so many samples are searched for the ends of the range.
const SEARCHED: usize = 1 << 16;
/// An end has clipped the noise if this share of the samples lies on it.
const HEAP: f64 = 5e-4;

/// The least and the greatest value that a sample could have had: 0 and 1 for the ends of the
/// picture's range, or else infinite.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Clipping(f64, f64);

impl Clipping {
    pub const NONE: Self = Self(f64::NEG_INFINITY, f64::INFINITY);

    /// The ends of `range` at which samples of `pages` are heaped up.
    pub fn find(pages: &[Observed], (low, high): (f64, f64)) -> Self {
        let count = pages[0].samples().count();
        // A step that 2 and 3 do not divide meets every channel, and seldom keeps to a few columns.
        let step = count * pages.len() / SEARCHED / 6 * 6 + 1;
        let indices = (0..count * pages.len()).step_by(step);
        let least = (HEAP * indices.len() as f64).max(2.0);
        let is_heap = |end: f64| {
            let is_end =
                |&index: &usize| pages[index / count].samples().value(index % count) == end;
            indices.clone().filter(is_end).count() as f64 > least
        };
        Self(
            if is_heap(low) { 0.0 } else { Self::NONE.0 },
            if is_heap(high) { 1.0 } else { Self::NONE.1 },
        )
    }

    /// The value that has this `mean` once noise of deviation `sigma` is added and clipped.
    #[inline]
    pub fn undo(self, mean: f64, sigma: f64) -> f64 {
        let bias = |distance: f64| match distance < REACH * sigma {
            true => sigma * bias(distance / sigma),
            false => 0.0,
        };
        (mean - bias(mean - self.0) + bias(self.1 - mean)).clamp(self.0, self.1)
    }
}

/// `m − t` as a function of `m`. Below `m(0)` it takes the value to the end.
fn bias(mean: f64) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        const STEP: f64 = 1e-3;
        let density = |t: f64| (-0.5 * t * t).exp() / TAU.sqrt();
        let (mut t, mut below) = (0.0, 0.5);
        let entry = |index| {
            let mean = f64::from(index) / DENSITY;
            while t * below + density(t) < mean {
                below += STEP * density(t + 0.5 * STEP);
                t += STEP;
            }
            mean.min(t * below + density(t)) - t
        };
        (0..=(REACH * DENSITY) as u32 + 1).map(entry).collect()
    });
    let place = mean.max(0.0) * DENSITY;
    let (index, table) = (place as usize, &*TABLE);
    table[index] + (place - index as f64) * (table[index + 1] - table[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clipped_mean_leads_back_to_the_value() {
        let sigma = 0.1;
        for value in [0.0, 0.02, 0.1, 0.25, 0.5, 0.9, 0.99] {
            let noise = (-6000..=6000).map(|i| f64::from(i) / 1000.0);
            let clipped = |n: f64| (value + sigma * n).clamp(0.0, 1.0) * (-0.5 * n * n).exp();
            let mean = noise.map(clipped).sum::<f64>() / 1000.0 / TAU.sqrt();
            let found = Clipping(0.0, 1.0).undo(mean, sigma);
            assert!((found - value).abs() < 1e-3, "{found} for {value}");
            assert_eq!(Clipping::NONE.undo(mean, sigma), mean);
        }
    }
}
