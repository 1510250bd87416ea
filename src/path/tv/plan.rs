//! Which engines to try for a problem, and in what order.
//!
//! Costs and counts of steps were measured on photos with white noise of σ = 0.1.

use super::norm::Norm;
use super::scale::Summary;
use crate::path::Loss;

/// The distance down to which single precision is tried. It may stall sooner, and then hands over.
const LEAST_SINGLE_GOAL: f64 = 1e-5;
/// The same for the chains. They converge so fast that a hand-over would save nothing.
const LEAST_SINGLE_CHAINS_GOAL: f64 = 1e-4;
/// The default tolerance, on the engines' scale.
const USUAL_TOLERANCE: f64 = 1.0 / 512.0;
/// The primal-dual steps for each unit of weight, at that tolerance. On crops of noisy Kodak photos
/// at weights from 0.04 to 0.16, luma took 1,000 to 1,200 and chroma 1,900.
const STEPS_PER_WEIGHT: f64 = 1300.0;
/// The predicted primal-dual steps from which the chains are quicker than SOR.
const CHAINS_BEAT_SOR: f64 = 100.0;
/// The same if the chains solved the last weight, since they then start warm and SOR does not.
const WARM_CHAINS_BEAT_SOR: f64 = 70.0;
/// Those from which the spectral engine is quicker, at the default tolerance.
const SPECTRAL_BEATS_PRIMAL_DUAL: f64 = 4500.0;
/// The fewest sweeps that a photo takes from a cold start, for each predicted step.
const SWEEPS_PER_STEP: f64 = 0.3;
/// The fewest steps of the chains that it takes.
const FIRST_CHAINS_ROUND: usize = 5;
/// The sweeps after which SOR hands over, because its flat regions are far wider than a photo's.
const MAX_SOR_STEPS: usize = 512;
/// The steps that a local method is given for a loss that is not quadratic, before the spectral
/// engine takes over.
const MAX_LOCAL_STEPS: usize = 1536;
/// From this weight on it will not finish, and gets just enough steps to bring down bright spots.
const HEAVY_WEIGHT: (f64, usize) = (3.0, 256);
/// Up to this weight, blurred counts are left to their own engine however long it takes.
const LIGHT_WEIGHT: f64 = 0.5;
/// A stall is expected in single precision, and costs only a hand-over.
const SINGLE_PATIENCE: usize = 8;
/// In double precision it may end the solve, so the test for it begins later.
const DOUBLE_PATIENCE: usize = 128;
/// The intervals between checks that end any attempt, however steady its progress.
const MAX_INTERVALS: usize = 1 << 16;

/// An engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Sor,
    Chains,
    PrimalDual,
    Deconvolution,
    Spectral,
}

impl Kind {
    /// The distance on a photo falls about like the steps to minus this power.
    pub fn order(self) -> f64 {
        match self {
            Self::Sor => 1.0,
            Self::Chains => 2.0,
            Self::PrimalDual | Self::Deconvolution | Self::Spectral => 1.5,
        }
    }

    /// The steps after which an easy problem may be done. Patience and progress are counted in these.
    pub fn interval(self) -> usize {
        match self {
            Self::Sor | Self::Chains => 8,
            Self::PrimalDual | Self::Spectral => 32,
            // The distance feels little but the stars, and the sky between them needs this long.
            Self::Deconvolution => 96,
        }
    }

    /// The fewest and the most steps from one check to the next, after so many `steps`.
    pub fn round(self, steps: usize, checks_are_cheap: bool) -> [usize; 2] {
        // Later on, convergence tends to be faster than predicted.
        let most = if steps < 4 * self.interval() {
            2 * steps
        } else {
            steps / 2
        };
        match self {
            // Each round raises ripples before it damps them, so a short one gains nothing.
            Self::Sor => [(steps / 4).max(2), most],
            Self::Chains if checks_are_cheap => [1, steps / 3],
            _ => [(steps / 16).max(self.interval() / 4), most],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Precision {
    Single,
    Double,
}

/// One engine's turn. It ends at the goal, at a stall, or after `max_steps`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub kind: Kind,
    pub precision: Precision,
    pub goal: f64,
    pub max_steps: usize,
    /// The steps after which its progress is first noted, to be tested at every doubling.
    pub patience: usize,
    /// The steps before the first check, from a cold start.
    first_round: usize,
}

impl Attempt {
    pub fn double(kind: Kind, tolerance: f64) -> Self {
        Self::new(kind, Precision::Double, tolerance, DOUBLE_PATIENCE)
    }

    pub fn single(kind: Kind, tolerance: f64) -> Self {
        let goal = tolerance.max(LEAST_SINGLE_GOAL);
        Self::new(kind, Precision::Single, goal, SINGLE_PATIENCE)
    }

    fn new(kind: Kind, precision: Precision, goal: f64, patience: usize) -> Self {
        // The chains make steadier progress than the others, so a stall shows sooner.
        let patience = patience / if kind == Kind::Chains { 4 } else { 1 };
        Self {
            kind,
            precision,
            goal,
            max_steps: MAX_INTERVALS * kind.interval(),
            patience: patience * kind.interval(),
            first_round: match kind {
                Kind::Chains => FIRST_CHAINS_ROUND,
                _ => kind.interval(),
            },
        }
    }

    /// The step of the first check, if the last weight needed `before` steps, or 0 if there was none.
    /// It is somewhat short of those, since a check costs less than steps that were not needed.
    pub fn first_check(&self, before: usize) -> usize {
        let (guess, least, most) = match self.kind {
            _ if before == 0 => return self.first_round,
            Kind::Sor => (before * 4 / 5, 3, 2 * self.first_round),
            Kind::Chains => (before * 2 / 3, 3, 8),
            _ => (before / 2, self.first_round, 8 * self.first_round),
        };
        guess.clamp(least, most)
    }

    fn at_most(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }
}

/// The attempts that lead to `tolerance`, on the engines' scale. Most solves end in the first.
/// `last` is the engine that solved the weight before.
pub(super) fn attempts<N: Norm>(
    loss: &Loss,
    input: &Summary,
    rho: f64,
    tolerance: f64,
    last: Option<Kind>,
) -> Vec<Attempt> {
    use Kind::{Chains, Deconvolution, PrimalDual, Sor, Spectral};
    let double = |kind| Attempt::double(kind, tolerance);
    let single = |kind| Attempt::single(kind, tolerance);
    let (traits, steps) = (loss.noise.traits(), primal_dual_steps(rho, tolerance));

    // SOR and the chains fit every pixel with the same weight, so they take no mask.
    if loss.is_squared_distance() && N::SEPARABLE && input.masked == 0 {
        let most = if last == Some(Chains) {
            WARM_CHAINS_BEAT_SOR
        } else {
            CHAINS_BEAT_SOR
        };
        // Scattered missing pixels leave this share of the differences, and regions that settle sooner.
        let kept = (input.data() as f64 / input.pixels as f64).powi(2);
        let sor = Attempt {
            first_round: ((SWEEPS_PER_STEP * kept * steps) as usize).max(4),
            ..single(Sor).at_most(MAX_SOR_STEPS)
        };
        let attempts = [
            (steps <= most).then_some(sor),
            (tolerance >= LEAST_SINGLE_CHAINS_GOAL).then(|| single(Chains)),
            Some(double(Chains)),
            // A few Newton steps on each chain come with no proof of convergence. This has one.
            Some(double(Spectral)),
        ];
        attempts.into_iter().flatten().collect()
    } else if loss.blur.is_some() && traits.counts && rho <= LIGHT_WEIGHT {
        vec![
            single(Deconvolution),
            double(Deconvolution),
            double(Spectral),
        ]
    } else if !traits.smooth {
        // A kink slows the spectral engine so much that local steps win at any weight.
        vec![single(PrimalDual), double(PrimalDual), double(Spectral)]
    } else if !traits.quadratic {
        let (heavy, few) = HEAVY_WEIGHT;
        let local = single(loss.blur.as_ref().map_or(PrimalDual, |_| Deconvolution));
        let local = local.at_most(if rho > heavy { few } else { MAX_LOCAL_STEPS });
        vec![local, single(Spectral), double(Spectral)]
    } else if loss.blur.is_some() || steps > spectral_cost(tolerance) {
        vec![single(Spectral), double(Spectral)]
    } else {
        vec![single(PrimalDual), double(PrimalDual), double(Spectral)]
    }
}

/// About how many primal-dual steps a noisy photo takes.
fn primal_dual_steps(rho: f64, tolerance: f64) -> f64 {
    STEPS_PER_WEIGHT * rho * (USUAL_TOLERANCE / tolerance).powf(Kind::PrimalDual.order().recip())
}

/// The spectral engine's distance falls only like `1/k`, so tight tolerances favour local steps.
fn spectral_cost(tolerance: f64) -> f64 {
    SPECTRAL_BEATS_PRIMAL_DUAL * USUAL_TOLERANCE / tolerance
}
