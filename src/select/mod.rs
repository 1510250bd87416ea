//! Choosing weights: what the noise is, which ρ removes it best, and which frames to show.
//!
//! [`noise`] measures the noise's spectrum in the flattest blocks of each plane. With it, [`risk`]
//! estimates the error of a result without knowing the clean picture, on the [`tiles`] of a
//! sample, and [`search`] walks down the path to the least error. [`specks`] finds the samples that
//! are not noisy but wrong.

mod noise;
mod risk;
mod schedule;
mod search;
mod specks;
mod tiles;

pub(crate) use noise::NoiseModel;
pub(crate) use risk::RiskEstimator;
pub use schedule::Schedule;
pub(crate) use search::least_risk;
pub(crate) use specks::{Specks, is_speckled};

use crate::path::{Loss, Model, Source, Volume};
use crate::picture::{ColorSpace, Observed};

/// The significant digits of a chosen weight. The risk is far too flat to notice a fourth.
pub(crate) const DIGITS: usize = 3;

/// A picture or a volume, and how it is to be denoised.
pub(crate) struct Subject<'a> {
    /// A picture has one page. Those of a volume are alike in size and channels.
    pub pages: &'a [Observed<'a>],
    pub z_weight: f64,
    /// Its least and greatest sample.
    pub range: (f64, f64),
    pub space: ColorSpace,
    pub model: Model,
    pub loss: Loss,
    /// Whether the result is to be refined, which asks more of the noise model.
    pub refine: bool,
}

impl Subject<'_> {
    /// Whether planes 1 and 2 are chroma.
    pub fn has_chroma(&self) -> bool {
        self.pages[0].channels() == 3 && self.space == ColorSpace::Opponent
    }

    /// The problem of a volume with the size and the holes of `pages`, and the values of `source`.
    pub fn volume<'s>(
        &self,
        pages: &[Observed],
        source: &'s dyn Source,
        plane: usize,
    ) -> Volume<'s> {
        Volume {
            source,
            plane,
            width: pages[0].width(),
            height: pages[0].height(),
            holes: pages.iter().map(|page| page.holes().cloned()).collect(),
            z_weight: self.z_weight,
            model: self.model,
            loss: self.loss.clone(),
        }
    }

    /// What one plane's mean square adds to the mean square of the picture's samples.
    pub fn share(&self) -> f64 {
        match self.space {
            ColorSpace::Opponent => 1.0,
            ColorSpace::Rgb => 1.0 / self.pages[0].channels() as f64,
        }
    }
}
