//! The observed plane, on the scale that the engines work in.

use rayon::prelude::*;

use super::engine::Engine;
use super::lanes::fold;
use super::norm::within;
use crate::grid::{Plane, Real, vectorised};
use crate::path::Noise;

/// The input `w`. Engines see `(w − origin)/unit`, so that single precision serves a dim or an
/// offset picture as well as any other.
pub(super) struct Input {
    pub plane: Plane,
    noise: Noise,
    pub low: f64,
    pub high: f64,
    pub mean: f64,
    pub origin: f64,
    pub unit: f64,
    /// The least weight at which the image might be blank, for the plain loss.
    pub least_blank_weight: f64,
}

impl Input {
    pub fn new(plane: Plane, noise: Noise) -> Self {
        let (width, height) = (plane.width() as f64, plane.height() as f64);
        let summarise = |row: &[f64]| {
            vectorised(
                #[inline(always)]
                || {
                    let low = fold(row, row[0], |a, b| if b < a { b } else { a });
                    let high = fold(row, row[0], |a, b| if b > a { b } else { a });
                    [low, high, fold(row, 0.0, |a, b| a + b)]
                },
            )
        };
        let rows: Vec<_> = plane
            .values()
            .par_chunks(plane.width())
            .map(summarise)
            .collect();
        let low = rows.iter().fold(f64::INFINITY, |low, row| low.min(row[0]));
        let high = rows.iter().fold(low, |high, row| high.max(row[1]));
        let mean = (rows.iter().map(|row| row[2]).sum::<f64>() / (width * height)).clamp(low, high);

        // To blank the image, the edges around any set of pixels must carry off its excess over the
        // mean. Try the most extreme pixel, and everything above each row.
        let mut excess = 0.0;
        let mut least_blank_weight = (high - mean).max(mean - low) / 4.0;
        for row in &rows {
            excess += row[2] / width - mean;
            least_blank_weight = least_blank_weight.max(excess.abs());
        }

        let (origin, unit) = match noise {
            Noise::Gaussian => (mean, high - low),
            // A splitting method crawls on counts far from 1, in either direction.
            Noise::Poisson => (0.0, mean.sqrt() * high.sqrt()),
        };
        let unit = unit.max(f64::MIN_POSITIVE);
        Self {
            plane,
            noise,
            low,
            high,
            mean,
            origin,
            unit,
            least_blank_weight,
        }
    }

    /// The weight ρ on the engines' scale. The counts' loss scales as the penalty does.
    pub fn weight(&self, rho: f64) -> f64 {
        match self.noise {
            Noise::Gaussian => rho / self.unit,
            Noise::Poisson => rho,
        }
    }

    /// The mean on the engines' scale.
    pub fn scaled_mean(&self) -> f64 {
        (self.mean - self.origin) / self.unit
    }

    pub fn width(&self) -> usize {
        self.plane.width()
    }

    pub fn height(&self) -> usize {
        self.plane.height()
    }

    /// Copies out row `y` from column `left` on, on the engines' scale.
    #[inline(always)]
    pub fn read<T: Real>(&self, left: usize, y: usize, out: &mut [T]) {
        let (origin, scale) = (self.origin, self.unit.recip());
        for (out, value) in out.iter_mut().zip(&self.plane.row(y)[left..]) {
            *out = T::of((value - origin) * scale);
        }
    }

    /// The engine's image on the input's scale, cut off at the ends of `range`.
    pub fn restore(&self, engine: &dyn Engine, range: [f64; 2]) -> Plane {
        let mut image = Plane::filled(self.width(), self.height(), 0.0);
        let (origin, unit) = (self.origin, self.unit);
        let rows = image.values_mut().par_chunks_mut(self.width()).enumerate();
        rows.for_each(|(y, row)| {
            engine.image(y, row);
            row.iter_mut()
                .for_each(|value| *value = within(origin + unit * *value, range));
        });
        image
    }
}
