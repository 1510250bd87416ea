//! The loss `f`: how far a result is from the input.

use serde::Serialize;

/// The kind of noise, which decides the loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Noise {
    /// Additive noise, with the loss `½‖w − Ku‖²`
    #[default]
    Gaussian,
    /// Photon counts, with the loss `Σ (Ku − w ln Ku)` over `u ≥ 0`
    Poisson,
}

/// The loss that all solvers share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loss {
    pub noise: Noise,
}
