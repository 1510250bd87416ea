//! The kinds of noise, and the one place that tells what each of their losses can do.
//!
//! A loss is a file that implements [`Term`], a variant of [`Noise`], and an arm of [`with_term`].
//! Other code asks for its [`Traits`].

use serde::Serialize;

use crate::grid::Real;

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
    /// Salt and pepper, dust and dead pixels, with the loss `‖w − u‖₁`
    Impulse,
}

/// Evaluates `$body` with `$term` as the [`Term`] of `$noise`. Around a loop, it decides the loss
/// once, so that the loop can be vectorised.
macro_rules! with_term {
    ($noise:expr, $term:ident => $body:expr) => {
        match $noise {
            $crate::path::Noise::Gaussian => {
                use $crate::path::loss::gaussian::Gaussian as $term;
                $body
            }
            $crate::path::Noise::Poisson => {
                use $crate::path::loss::poisson::Poisson as $term;
                $body
            }
            $crate::path::Noise::Impulse => {
                use $crate::path::loss::impulse::Impulse as $term;
                $body
            }
        }
    };
}
pub(in crate::path) use with_term;

/// What the solvers and the choice of ρ need to know of a loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// The noise, as a message names it.
    pub name: &'static str,
    /// It is half the sum of squared errors. Then a duality gap proves a distance, the colour basis
    /// may be rotated, and ρ has the samples' unit. Under every other loss ρ is a pure number.
    pub quadratic: bool,
    /// It has a derivative, which the lasso and a blur need. If not, it must be linear on each side
    /// of the observed value, and a solve ends on its duality gap.
    pub smooth: bool,
    /// The samples are counts: none is negative, and their variance grows with their value.
    pub counts: bool,
    /// Some samples are plain wrong. The noise and the risk are then measured without them.
    pub outliers: bool,
    /// The strong convexity that the accelerated primal-dual method may count on, for samples
    /// near 1. It is a share of the curvature: the rest damps ripples, which the gap charges for.
    pub convexity: f64,
}

/// One pixel's term of a loss, as a function of the blurred result `fit = (Ku)ᵢ`.
pub(in crate::path) trait Term {
    const TRAITS: Traits;

    fn value(observed: f64, fit: f64) -> f64;

    /// The first derivative.
    fn slope(observed: f64, fit: f64) -> f64;

    /// The second derivative.
    fn curvature(observed: f64, fit: f64) -> f64;

    /// The fit that minimises `step · term + ½(fit − centre)²`.
    fn proximal<T: Real>(observed: T, centre: T, step: T) -> T;

    /// The constant fit of least loss, for `data` that is not empty. By default it is the mean.
    fn best_constant(data: impl Iterator<Item = f64>) -> f64 {
        let (sum, count) = data.fold((0.0, 0.0), |(sum, count), w| (sum + w, count + 1.0));
        sum / count
    }
}

/// The [`Term`], chosen at run time.
impl Noise {
    #[inline(always)]
    pub(crate) fn traits(self) -> Traits {
        with_term!(self, L => L::TRAITS)
    }

    #[inline(always)]
    pub(crate) fn value(self, observed: f64, fit: f64) -> f64 {
        with_term!(self, L => L::value(observed, fit))
    }

    #[inline(always)]
    pub(crate) fn slope(self, observed: f64, fit: f64) -> f64 {
        with_term!(self, L => L::slope(observed, fit))
    }

    #[inline(always)]
    pub(crate) fn curvature(self, observed: f64, fit: f64) -> f64 {
        with_term!(self, L => L::curvature(observed, fit))
    }

    #[inline(always)]
    pub(crate) fn proximal<T: Real>(self, observed: T, centre: T, step: T) -> T {
        with_term!(self, L => L::proximal(observed, centre, step))
    }
}
