//! Whether the integers of a result clip its values, or are too coarse for them.

use crate::picture::{Observed, Picture};

/// A picture that spans fewer levels than this loses much in rounding. The error, 0.29 of a level,
/// is then about what is left of the noise.
const FEW_LEVELS: f64 = 32.0;
/// So does a picture of counts whose mean is below this many levels, however bright its peaks.
const DIM_MEAN: f64 = 2.0;
/// The samples of a page from which its mean is estimated, at most.
const MEAN_SAMPLES: usize = 1 << 14;

/// The values of one channel's pages, beside what their results can hold.
#[derive(Clone, Default)]
pub(super) struct Rounding {
    /// The least and the greatest value, of those pages whose results clip them.
    clipped: Option<(f64, f64)>,
    /// Whether missing floats become integers, which cannot hold their markers.
    loses_markers: bool,
    /// In levels of the result: the widest range of a page, and the greatest mean.
    span: f64,
    mean: f64,
    /// Whether a value may lie between two levels.
    rounds: bool,
}

impl Rounding {
    pub fn add(&mut self, page: &Observed, result: &Picture, rho: f64) {
        let (samples, full) = (page.samples(), result.samples().full());
        if result.samples().is_float() {
            return;
        }
        let (low, high) = page.range();
        let converted = samples.full() != full;
        if converted && (low < 0.0 || high > 1.0) {
            let (least, greatest) = self.clipped.unwrap_or((low, high));
            self.clipped = Some((low.min(least), high.max(greatest)));
        }
        self.loses_markers |=
            samples.is_float() && page.holes().is_some_and(|holes| holes.missing > 0);
        self.rounds |= high > low && (rho > 0.0 || samples.full() > full || samples.is_float());
        self.span = self.span.max((high - low) * full);

        // An odd step does not fall into the same columns of each row.
        let sample = (0..samples.count()).step_by((samples.count() / MEAN_SAMPLES) | 1);
        let is_data = |index: &usize| {
            let pixel = index / page.channels();
            page.is_whole() || page.is_data(pixel % page.width(), pixel / page.width())
        };
        let sample = sample.filter(is_data);
        let sum: f64 = sample.clone().map(|index| samples.value(index).abs()).sum();
        self.mean = self.mean.max(sum / sample.count() as f64 * full);
    }

    pub fn clipping(&self) -> Option<String> {
        let (low, high) = self.clipped.map(|(low, high)| (low as f32, high as f32))?;
        Some(format!(
            "the values are clipped from {low} … {high} to 0 … 1; --depth float would keep them"
        ))
    }

    pub fn lost_markers(&self) -> Option<String> {
        self.loses_markers.then(|| {
            "missing samples become black or white in integers; --depth float would keep them"
                .into()
        })
    }

    pub fn coarseness(&self) -> Option<String> {
        let is_coarse = self.rounds && (self.span < FEW_LEVELS || self.mean < DIM_MEAN);
        is_coarse.then(|| {
            "it has so few levels that rounding loses much of the result; --depth float would keep it"
                .into()
        })
    }
}
