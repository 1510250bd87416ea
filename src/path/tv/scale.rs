//! The scale that the engines work in.

use crate::grid::holes::Holes;
use crate::grid::lanes::fold;
use crate::grid::vectorised;
use crate::path::Noise;

/// The least weight that an engine is given. Single precision can still square it.
const LEAST_WEIGHT: f64 = 1e-18;

/// What is known of some observed values as a whole.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub low: f64,
    pub high: f64,
    pub sum: f64,
    pub pixels: usize,
    pub missing: usize,
    pub masked: usize,
}

impl Summary {
    pub const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        sum: 0.0,
        pixels: 0,
        missing: 0,
        masked: 0,
    };

    pub fn of(values: &[f64]) -> Self {
        vectorised(
            #[inline(always)]
            || Self {
                low: fold(values, values[0], |a, b| if b < a { b } else { a }),
                high: fold(values, values[0], |a, b| if b > a { b } else { a }),
                sum: fold(values, 0.0, |a, b| a + b),
                pixels: values.len(),
                ..Self::EMPTY
            },
        )
    }

    pub fn with_holes(self, holes: Option<&Holes>) -> Self {
        let (missing, masked) = holes.map_or((0, 0), |holes| (holes.missing, holes.masked));
        Self {
            missing,
            masked,
            ..self
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            sum: self.sum + other.sum,
            pixels: self.pixels + other.pixels,
            missing: self.missing + other.missing,
            masked: self.masked + other.masked,
        }
    }

    pub fn mean(&self) -> f64 {
        (self.sum / self.pixels as f64).min(self.high).max(self.low)
    }

    /// The number of pixels that are data.
    pub fn data(&self) -> usize {
        self.pixels - self.missing - self.masked
    }

    /// Whether the input is its own minimiser at every weight.
    pub fn is_flat(&self) -> bool {
        self.low >= self.high || self.data() == 0
    }
}

/// Engines see `(w − origin)/unit`, so that single precision serves a dim or an offset picture as
/// well as any other.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub noise: Noise,
    pub summary: Summary,
    pub origin: f64,
    pub unit: f64,
}

impl Scale {
    pub fn new(noise: Noise, summary: Summary) -> Self {
        let (origin, unit) = match noise.traits().counts {
            // A splitting method crawls on counts far from 1, in either direction.
            true => (0.0, summary.mean().sqrt() * summary.high.sqrt()),
            false => (summary.mean(), summary.high - summary.low),
        };
        Self {
            noise,
            summary,
            origin,
            unit: unit.max(f64::MIN_POSITIVE),
        }
    }

    /// A value on the engines' scale.
    pub fn apply(&self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }

    /// The least and the greatest value. Without a blur, a minimiser lies between them.
    pub fn range(&self) -> [f64; 2] {
        [self.summary.low, self.summary.high]
    }

    /// The same on the engines' scale.
    pub fn scaled_range(&self) -> [f64; 2] {
        self.range().map(|end| self.apply(end))
    }

    /// The weight ρ on the engines' scale. A loss that is not quadratic scales as the penalty does.
    pub fn weight(&self, rho: f64) -> f64 {
        let weight = match self.noise.traits().quadratic {
            true => rho / self.unit,
            false => rho,
        };
        weight.max(LEAST_WEIGHT)
    }
}
