//! Which engines to try for a problem, and in what order.

use super::norm::Norm;
use crate::path::Loss;

/// The distance down to which single precision is tried. It may stall sooner, and then hands over.
const SINGLE_REACH: f64 = 1e-5;
/// The same for the chains. They converge so fast that a hand-over would save nothing.
const CHAINS_SINGLE_REACH: f64 = 1e-4;
/// The primal-dual steps that cost as much as a whole solve by chains.
const CHAINS_COST: f64 = 100.0;
/// The same for the spectral engine, at the default tolerance.
const SPECTRAL_COST: f64 = 4500.0;
/// The paces of primal-dual steps that a loss other than squares is given, before the spectral engine takes over.
const LOCAL_PACES: usize = 48;
/// From this weight on they will not finish, and get just enough paces to bring down bright spots.
const HEAVY_WEIGHT: (f64, usize) = (3.0, 8);
/// A stall is expected in single precision, and costs only a hand-over.
const SINGLE_PATIENCE: usize = 8;
/// In double precision it may end the solve, so it must be no mere lull.
const DOUBLE_PATIENCE: usize = 128;
/// The chains make steadier progress than the others, so they are given up this many times sooner.
const CHAINS_HASTE: usize = 4;
/// The paces that end any solve, however steady its progress.
const MAX_PACES: usize = 1 << 16;
/// The primal-dual steps for each unit of weight, on a noisy photo at the default tolerance.
const STEPS_PER_WEIGHT: f64 = 1300.0;
/// The default tolerance, on the engines' scale.
const USUAL_TOLERANCE: f64 = 1.0 / 512.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Chains,
    PrimalDual,
    Spectral,
}

impl Kind {
    /// The distance on a photo falls about like the steps to minus this power.
    pub fn order(self) -> f64 {
        match self {
            Self::Chains => 2.0,
            Self::PrimalDual | Self::Spectral => 1.5,
        }
    }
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
    /// The paces after which its progress is first noted, to be tested at every doubling.
    pub patience: usize,
}

impl Stage {
    pub fn double(kind: Kind, tolerance: f64) -> Self {
        Self {
            kind,
            precision: Precision::Double,
            goal: tolerance,
            paces: MAX_PACES,
            patience: DOUBLE_PATIENCE,
        }
    }

    pub fn single(kind: Kind, tolerance: f64) -> Self {
        Self {
            precision: Precision::Single,
            patience: SINGLE_PATIENCE,
            ..Self::double(kind, tolerance.max(SINGLE_REACH))
        }
    }
}

/// The stages that lead to `tolerance`, on the engines' scale. Most solves end in the first.
pub(super) fn stages<N: Norm>(loss: &Loss, masked: bool, rho: f64, tolerance: f64) -> Vec<Stage> {
    use Kind::{Chains, PrimalDual, Spectral};
    let double = |kind| Stage::double(kind, tolerance);
    let single = |kind| Stage::single(kind, tolerance);

    // The chains fit every pixel with the same weight, so they take no mask.
    let suits_chains = loss.is_squared_distance() && N::SEPARABLE && !masked;
    if suits_chains && local_steps(rho, tolerance) > CHAINS_COST {
        let hasty = |stage: Stage| Stage {
            patience: stage.patience / CHAINS_HASTE,
            ..stage
        };
        let first = (tolerance >= CHAINS_SINGLE_REACH).then(|| single(Chains));
        let chains = first.into_iter().chain([double(Chains)]).map(hasty);
        // A few Newton steps on each chain come with no proof of convergence. The last stage does.
        chains.chain([double(Spectral)]).collect()
    } else if loss.blur.is_none() && !loss.noise.traits().quadratic {
        let (heavy, few) = HEAVY_WEIGHT;
        let local = Stage {
            paces: if rho > heavy { few } else { LOCAL_PACES },
            ..single(PrimalDual)
        };
        vec![local, single(Spectral), double(Spectral)]
    } else if loss.blur.is_some() || local_steps(rho, tolerance) > spectral_cost(tolerance) {
        vec![single(Spectral), double(Spectral)]
    } else {
        vec![single(PrimalDual), double(PrimalDual), double(Spectral)]
    }
}

/// About how many primal-dual steps a noisy photo takes.
fn local_steps(rho: f64, tolerance: f64) -> f64 {
    STEPS_PER_WEIGHT * rho * (USUAL_TOLERANCE / tolerance).powf(Kind::PrimalDual.order().recip())
}

/// The spectral engine's distance falls only like `1/k`, so tight tolerances favour local steps.
fn spectral_cost(tolerance: f64) -> f64 {
    SPECTRAL_COST * USUAL_TOLERANCE / tolerance
}
