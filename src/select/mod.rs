//! Choosing weights: what the noise is, which ρ removes it best, and which frames to show.
//!
//! [`noise`] measures the noise's spectrum in the flattest blocks of each plane. With it, [`risk`]
//! estimates the error of a result without knowing the clean picture, on the [`tiles`] of a
//! sample, and [`search`] walks down the path to the least error.

mod noise;
mod risk;
mod schedule;
mod search;
mod tiles;

pub(crate) use noise::NoiseModel;
pub(crate) use risk::RiskEstimator;
pub use schedule::Schedule;
pub(crate) use search::least_risk;

use crate::path::{Loss, Model};
use crate::picture::{ColorSpace, Picture};

/// The significant digits of a chosen weight. The risk is far too flat to notice a fourth.
pub(crate) const DIGITS: usize = 3;

/// A picture, and how it is to be denoised.
pub(crate) struct Subject<'a> {
    pub picture: &'a Picture,
    /// Its least and greatest sample.
    pub range: (f64, f64),
    pub space: ColorSpace,
    pub model: Model,
    pub loss: Loss,
}

impl Subject<'_> {
    /// Whether planes 1 and 2 are chroma.
    pub fn has_chroma(&self) -> bool {
        self.picture.channels() == 3 && self.space == ColorSpace::Opponent
    }

    /// What one plane's mean square adds to the mean square of the picture's samples.
    pub fn share(&self) -> f64 {
        match self.space {
            ColorSpace::Opponent => 1.0,
            ColorSpace::Rgb => 1.0 / self.picture.channels() as f64,
        }
    }
}
