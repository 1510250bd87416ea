//! Which engines to try for a problem, and in what order.

use super::chains::Chains;
use super::engine::Engine;
use super::input::Input;
use super::norm::Norm;
use super::primal_dual::PrimalDual;
use super::spectral::Spectral;
use crate::path::{Loss, Noise};

/// The distance, on the engines' scale, to which single precision is trusted to make progress.
const SINGLE_REACH: f64 = 1e-4;
/// The weight, on the engines' scale, above which local steps are too many.
const LOCAL_REACH: f64 = 3.0;
/// The paces of local steps that counts are given. Their loss is flat in bright spots, where
/// such steps crawl.
const LOCAL_PACES: usize = 64;
/// The paces that end any solve, however steady its progress.
const MAX_PACES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Chains,
    PrimalDual,
    Spectral,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Precision {
    Single,
    Double,
}

/// An engine's turn. It ends at the goal, at a stall, or after its paces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    pub kind: Kind,
    pub precision: Precision,
    pub goal: f64,
    pub paces: usize,
}

/// The stages that lead to `tolerance`. Most solves end in the first.
pub(super) fn stages<N: Norm>(loss: &Loss, rho: f64, tolerance: f64) -> Vec<Stage> {
    let single = |kind| Stage {
        kind,
        precision: Precision::Single,
        goal: tolerance.max(if loss.blur.is_some() {
            SINGLE_REACH / 32.0
        } else {
            SINGLE_REACH
        }),
        paces: MAX_PACES,
    };
    let double = |kind| Stage {
        precision: Precision::Double,
        goal: tolerance,
        ..single(kind)
    };
    let both = |kind| vec![single(kind), double(kind)];
    if loss.is_plain() && N::SEPARABLE && rho > 0.0 {
        // A few Newton steps on each chain come with no proof of convergence; the last stage does.
        [both(Kind::Chains), vec![double(Kind::Spectral)]].concat()
    } else if loss.blur.is_some() || rho > LOCAL_REACH {
        both(Kind::Spectral)
    } else if loss.noise == Noise::Poisson {
        [
            vec![Stage {
                paces: LOCAL_PACES,
                ..single(Kind::PrimalDual)
            }],
            both(Kind::Spectral),
        ]
        .concat()
    } else {
        [both(Kind::PrimalDual), vec![double(Kind::Spectral)]].concat()
    }
}

impl Stage {
    pub fn engine<N: Norm>(&self, input: &Input, loss: &Loss) -> Box<dyn Engine> {
        match (self.kind, self.precision) {
            (Kind::Chains, Precision::Single) => Box::new(Chains::<f32>::new(input)),
            (Kind::Chains, Precision::Double) => Box::new(Chains::<f64>::new(input)),
            (Kind::PrimalDual, Precision::Single) => {
                Box::new(PrimalDual::<f32, N>::new(input, loss.noise))
            }
            (Kind::PrimalDual, Precision::Double) => {
                Box::new(PrimalDual::<f64, N>::new(input, loss.noise))
            }
            (Kind::Spectral, Precision::Single) => Box::new(Spectral::<f32, N>::new(input, loss)),
            (Kind::Spectral, Precision::Double) => Box::new(Spectral::<f64, N>::new(input, loss)),
        }
    }
}
