//! The corrector of last resort: primal-dual Newton steps from inside the cones.
//!
//! As ε falls, the semismooth corrector converges only from ever closer by, and on degenerate programs
//! it stalls. This one minimises the same amended objective at the same ρ, written with slacks:
//!
//! ```text
//! tr(CX) + ε‖X‖²/2 + ρ(Σ uᵢ + Σ vᵢ + t),   tr(AᵢX) − bᵢ = uᵢ − vᵢ,   Z = X + tI ⪰ 0,   u, v, t ≥ 0.
//! ```
//!
//! That has an interior whatever the program is. The steps are Mehrotra's, in the scaling of Nesterov
//! and Todd. Each solve leaves a well-centred iterate behind, from which the next one starts.

mod iterate;
mod scaling;
mod system;

pub(super) use iterate::Iterate;
use system::System;

use super::data::Data;
use super::dense::dot;
use super::regularization::Weights;

/// The relative gap and residuals that are aimed for.
const TARGET: f64 = 1e-10;

/// Rounding may stop the iteration early. Up to this error, the point still counts as on the path.
const ACCEPTABLE: f64 = 1e-5;

/// Below this relative gap, rounding may have spoilt an iterate as a start.
const WARM_START_GAP: f64 = 1e-6;

/// A solve takes 10 to 40 steps.
const MAX_STEPS: usize = 80;

/// The steps without progress that show rounding to have taken over.
const STALL: usize = 4;

/// The fraction of the way to the cones' boundary that a step may go.
const STEP_FRACTION: f64 = 0.98;
/// A step has made progress if it leaves less than this share of the error.
const PROGRESS: f64 = 0.9;

/// The fraction of the way to the boundary that the shortest step may go.
const LEAST_FRACTION: f64 = 0.9;

/// A minimiser, and an earlier iterate that suits a start at weights nearby.
pub(super) struct Minimiser {
    pub end: Iterate,
    pub warm_start: Iterate,
}

pub(super) fn correct(data: &Data, mut iterate: Iterate, weights: Weights) -> Option<Minimiser> {
    let mut warm_start = iterate.clone();
    let (mut best, mut least, mut stalled) = (iterate.clone(), f64::INFINITY, 0);
    for _ in 0..MAX_STEPS {
        let residuals = iterate.residuals(data, weights);
        let error = iterate.error(data, &residuals);
        stalled = if error < PROGRESS * least || least > ACCEPTABLE {
            0
        } else {
            stalled + 1
        };
        if error < least {
            (best, least) = (iterate.clone(), error);
        }
        // The next change of ε moves the objective by about `ε‖X‖²`. A gap of that size absorbs it.
        let x = iterate.matrix(data);
        let least_gap = WARM_START_GAP * data.objective_scale(&x, &iterate.multipliers);
        if iterate.gap() >= least_gap.max(weights.epsilon * dot(&x, &x)) {
            warm_start = iterate.clone();
        }
        if error <= TARGET
            || stalled == STALL
            || data.deadline.is_due()
            || step(data, &mut iterate, weights, residuals).is_none()
        {
            break;
        }
    }
    (least <= ACCEPTABLE).then_some(Minimiser {
        end: best,
        warm_start,
    })
}

/// Predicts a step to the minimiser, and corrects it towards the centre by as much as it fell short.
fn step(
    data: &Data,
    iterate: &mut Iterate,
    weights: Weights,
    residuals: iterate::Residuals,
) -> Option<()> {
    let system = System::new(data, iterate, weights, residuals)?;
    let prediction = system.direction(0.0, None);
    let length = system.step_length(&prediction)?.min(1.0);
    let shrinkage = iterate.moved(length, &prediction).gap() / iterate.gap();
    let centring = shrinkage.powf((3.0 * length * length).max(1.0)).min(1.0);
    let correction = system.direction(
        centring * iterate.gap() / iterate.degree(data),
        Some(&prediction),
    );
    let step_length = system.step_length(&correction)?;
    // A short step shows that the iterate is badly centred, and then it should keep further inside.
    let fraction = STEP_FRACTION.min(LEAST_FRACTION + (1.0 - LEAST_FRACTION) * step_length);
    *iterate = iterate.moved((fraction * step_length).min(1.0), &correction);
    Some(())
}
