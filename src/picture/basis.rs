//! The planes that a colour picture is denoised in.

use super::{Depth, Picture};
use crate::grid::Plane;

/// How a colour picture is split into planes, each of which is denoised alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ColorSpace {
    /// Luma `(R + G + B)/3`, and the chromas `(R − B)/√6` and `(R − 2G + B)/√18`
    #[default]
    Opponent,
    /// Red, green and blue, with the same weight
    Rgb,
}

impl ColorSpace {
    fn split(self, [r, g, b]: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Opponent => [
                (r + g + b) / 3.0,
                (r - b) / 6f64.sqrt(),
                (r - 2.0 * g + b) / 18f64.sqrt(),
            ],
            Self::Rgb => [r, g, b],
        }
    }

    fn merge(self, planes: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Opponent => {
                let [luma, warm, magenta] = planes;
                let (warm, magenta) = (warm * 1.5f64.sqrt(), magenta * 0.5f64.sqrt());
                [
                    luma + warm + magenta,
                    luma - 2.0 * magenta,
                    luma - warm + magenta,
                ]
            }
            Self::Rgb => planes,
        }
    }
}

impl Picture {
    /// Plane number `index` in `space`. A grey picture has one plane, whatever the space.
    pub(crate) fn plane(&self, space: ColorSpace, index: usize) -> Plane {
        Plane::from_fn(self.width, self.height, |x, y| {
            let first = (y * self.width + x) * self.channels;
            match self.channels {
                1 => self.samples.value(first),
                _ => space.split([0, 1, 2].map(|c| self.samples.value(first + c)))[index],
            }
        })
    }

    /// This picture with its colour replaced by `planes`, at `depth` or else its own.
    pub(crate) fn with_planes(
        &self,
        planes: &[Plane],
        space: ColorSpace,
        depth: Option<Depth>,
    ) -> Self {
        let samples = match planes {
            [grey] => self.samples.store(grey.values().iter().copied(), depth),
            _ => {
                let pixel = |i| space.merge([0, 1, 2].map(|c| planes[c].values()[i]));
                self.samples
                    .store((0..self.width * self.height).flat_map(pixel), depth)
            }
        };
        Self { samples, ..*self }
    }
}
