//! The curve that takes samples to the filter's scale of 0 to 1, and back.
//!
//! For counts it is Anscombe's square root, under which their variance is the same everywhere.

use crate::select::NoiseModel;

/// Anscombe's constant, in counts.
const SHIFT: f64 = 3.0 / 8.0;

#[derive(Clone, Copy)]
pub(super) struct Curve {
    /// For counts, the value at which the root is 0, and the value of one count.
    root: Option<(f64, f64)>,
    offset: f64,
    scale: f64,
}

impl Curve {
    /// The line that takes `low` to 0, and a difference of `span` to 1.
    pub fn line(low: f64, span: f64) -> Self {
        Self {
            root: None,
            offset: low,
            scale: span,
        }
    }

    /// The root for the counts of `model`, which lie in `range`. Its scale is the same for all planes.
    pub fn root(model: &NoiseModel, (low, high): (f64, f64)) -> Self {
        let origin = model.light.pedestal.min(low) - SHIFT * model.gain();
        Self {
            root: Some((origin, model.gain())),
            offset: (low - origin).sqrt(),
            scale: (high - low) / (high.sqrt() + low.sqrt()),
        }
    }

    /// What becomes of a variance of a [`NoiseModel`].
    pub fn variance(&self, level: f64) -> f64 {
        let share = if self.root.is_some() { 0.25 } else { 1.0 };
        share * level / self.scale / self.scale
    }

    #[inline(always)]
    pub fn forward(&self, value: f64) -> f32 {
        let bent = (self.root).map_or(value, |(origin, _)| (value - origin).max(0.0).sqrt());
        ((bent - self.offset) / self.scale) as f32
    }

    /// The inverse, for a `level` from which the share `removed` of the noise's variance is gone.
    ///
    /// The square of a mean root falls short of the mean count, by the variance of the root.
    #[inline(always)]
    pub fn backward(&self, level: f32, removed: f64) -> f64 {
        let bent = f64::from(level) * self.scale + self.offset;
        self.root.map_or(bent, |(origin, gain)| {
            let square = bent.max(0.0).powi(2);
            (origin + square + removed * gain * root_variance(square / gain)).max(0.0)
        })
    }
}

/// The variance of `√(N + 3/8)` for a Poisson count `N`, from the square of its mean. The rate of
/// the exponential is fitted, and keeps the mean count within 3% however small that is.
fn root_variance(square: f64) -> f64 {
    const RATE: f64 = 1.7;
    0.25 * (1.0 - (-RATE * (square - SHIFT).max(0.0)).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_root_leads_back_to_the_mean_count() {
        let curve = Curve {
            root: Some((-SHIFT, 1.0)),
            offset: 0.0,
            scale: 1.0,
        };
        for mean in [0.02, 0.2, 0.5, 1.0, 3.0, 30.0] {
            let (mut chance, mut root) = (f64::exp(-mean), 0.0);
            for count in (0..200).map(f64::from) {
                root += chance * f64::from(curve.forward(count));
                chance *= mean / (count + 1.0);
            }
            let found = curve.backward(root as f32, 1.0);
            assert!((found / mean - 1.0).abs() < 0.03, "{found} for {mean}");
        }
    }
}
