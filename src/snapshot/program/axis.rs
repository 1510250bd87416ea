//! From values to positions along one side of a plot.

use crate::text::{ALL_DIGITS, short, with_digits};

/// About this many ticks go on an axis.
const TICKS: f64 = 6.0;

/// Values within this fraction of each other differ only by rounding.
const LEAST_SPAN: f64 = 1e-11;

/// An axis that spans less than this fraction of its values is labelled from an offset.
const NARROW: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub low: f64,
    pub high: f64,
    /// The positions of `low` and of `high`.
    pub ends: (f64, f64),
    /// If set, the axis is even in `ln(1 + value/knee)`: logarithmic, but with room for zero.
    pub knee: Option<f64>,
}

impl Axis {
    /// A linear axis from `low` to `high`, widened if they are too close to tell apart.
    pub fn linear(low: f64, high: f64, ends: (f64, f64)) -> Self {
        let size = low.abs().max(high.abs());
        let (low, high) = match high - low {
            span if !span.is_finite() || size < 1e-300 => (-1.0, 1.0),
            span if span <= LEAST_SPAN * size => (low - 0.1 * size, high + 0.1 * size),
            _ => (low, high),
        };
        Self {
            low,
            high,
            ends,
            knee: None,
        }
    }

    pub fn position(&self, value: f64) -> f64 {
        let warp = |value: f64| self.knee.map_or(value, |knee| (value / knee).ln_1p());
        let fraction = (warp(value) - warp(self.low)) / (warp(self.high) - warp(self.low));
        self.ends.0 + fraction * (self.ends.1 - self.ends.0)
    }

    /// The value at `fraction` of the way along a linear axis.
    pub fn value(&self, fraction: f64) -> f64 {
        self.low + fraction * (self.high - self.low)
    }

    /// A round value on a narrow axis, or else zero. Labels leave it out.
    fn offset(&self) -> f64 {
        let span = self.high - self.low;
        let unit = 10f64.powf(span.log10().ceil());
        if span < NARROW * self.low.abs() {
            (self.low.midpoint(self.high) / unit).round() * unit
        } else {
            0.0
        }
    }

    /// `name`, less the offset that the labels leave out.
    pub fn title(&self, name: &str) -> String {
        match self.offset() {
            0.0 => name.into(),
            offset => format!(
                "{name} {} {}",
                if offset > 0.0 { '−' } else { '+' },
                with_digits(offset.abs(), ALL_DIGITS)
            ),
        }
    }

    /// Round values along the axis, as positions and labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let offset = self.offset();
        let values: Vec<f64> = if let Some(knee) = self.knee {
            let (first, last) = (knee.log10().ceil() as i32, self.high.log10().floor() as i32);
            let stride = (f64::from(last - first) / TICKS).ceil().max(1.0) as usize;
            [0.0]
                .into_iter()
                .chain(
                    (first..=last)
                        .step_by(stride)
                        .map(|power| 10f64.powi(power)),
                )
                .collect()
        } else {
            let rough = (self.high - self.low) / TICKS;
            let decade = 10f64.powf(rough.log10().floor());
            let step = decade
                * [1.0, 2.0, 5.0]
                    .into_iter()
                    .find(|round| 1.4 * round * decade >= rough)
                    .unwrap_or(10.0);
            let multiples = (0..3 * TICKS as u32)
                .map(|count| (((self.low - offset) / step).ceil() + f64::from(count)) * step);
            multiples
                .take_while(|&value| value <= self.high - offset)
                .collect()
        };
        values
            .into_iter()
            .map(|value| (self.position(offset + value), short(value)))
            .collect()
    }
}

/// The least and the greatest of the finite `values`.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}
