//! Checks of a point against the true program, which owe nothing to the way that it was found.

use serde::Serialize;

use super::corrector::{Corrector, PathPoint};
use super::data::Data;
use super::dense::{combine, dot, norm};
use super::regularization::Regularization;
use super::sample::Sample;
use crate::penalty::Status;

/// The path ends when every residual is below this.
const TARGET: f64 = 1e-8;

/// If it has to end sooner, its best point is still optimal with residuals up to this.
pub(super) const ACCEPTABLE: f64 = 1e-6;

/// Below this the residuals fall with ε, so that a rise is the work of rounding.
const CLOSING: f64 = 1e-3;

/// The path ends if ε has then fallen by this factor to no avail.
const STALLED: f64 = 500.0;

/// It also ends once ρ has grown, or ε has fallen, by this factor. No verdict needs as much.
const FURTHEST: f64 = 1e26;

/// An infeasible or unbounded verdict stands when any solution, or any dual one, would have to be
/// larger than the program's own scale by the inverse of this.
const CERTAIN: f64 = 1e-8;
/// A residual has fallen markedly if it is below this share of what it was.
const PROGRESS: f64 = 0.7;

/// How far a point is from an optimum of a semidefinite program. Each measure is relative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Residuals {
    /// The distance of `X` from the constraints and the cone, over the size of `X`.
    pub primal: f64,
    /// The distance of `C + Σ λᵢAᵢ` from the cone, over `‖C‖`.
    pub dual: f64,
    /// The difference of `tr(CX)` and `−bᵀλ`, over the larger of them.
    pub gap: f64,
}

impl Residuals {
    pub(super) fn of(data: &Data, x: &[f64], multipliers: &[f64]) -> Option<Self> {
        let slack = data.dual_matrix(multipliers);
        Some(Self {
            primal: infeasibility(data, x, &data.bounds)? / data.size,
            dual: dual_infeasibility(data, &slack)? / data.dual_scale,
            gap: (dot(&data.cost, x) + dot(&data.bounds, multipliers)).abs()
                / data.objective_scale(x, multipliers),
        })
        .filter(|residuals| (residuals.primal + residuals.dual + residuals.gap).is_finite())
    }

    /// The largest of the three.
    pub fn worst(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }
}

/// A status, and the reason for any but the optimal one.
type Ending = (Status, Option<&'static str>);

/// Looks at the path's points in turn, and says when and how it ends.
pub(super) struct Monitor<'a> {
    data: &'a Data,
    /// The point to report.
    pub best: (Sample, Residuals),
    /// The worst residual when it last fell markedly, and the ε there.
    last_progress: (f64, f64),
    pub was_feasible: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(data: &'a Data, start: &PathPoint) -> Option<Self> {
        let best = (
            start.into(),
            Residuals::of(data, &start.x, start.state.linear())?,
        );
        Some(Self {
            data,
            best,
            last_progress: (f64::INFINITY, start.weights.epsilon),
            was_feasible: false,
        })
    }

    pub fn examine(&mut self, here: &PathPoint, corrector: &Corrector) -> Option<Ending> {
        let (data, multipliers, epsilon) = (self.data, here.state.linear(), here.weights.epsilon);
        let Some(residuals) = Residuals::of(data, &here.x, multipliers) else {
            return Some(self.stop("the numbers overflowed"));
        };
        self.was_feasible |= residuals.primal <= ACCEPTABLE;
        let proof = match self.was_feasible {
            false if proves_infeasible(data, multipliers) => Some((
                Status::Infeasible,
                Some("the multipliers prove that no point meets the constraints"),
            )),
            true if is_endless_descent(data, &here.x) => Some((
                Status::Unbounded,
                Some("the objective improves without end along x"),
            )),
            _ => None,
        };
        let least = if self.best.1.worst() > CLOSING {
            f64::INFINITY
        } else {
            self.best.1.worst()
        };
        if least.is_infinite() || residuals.worst() < PROGRESS * self.last_progress.0 {
            self.last_progress = (residuals.worst(), epsilon);
        }
        if residuals.worst() < least || proof.is_some() {
            self.best = (here.into(), residuals);
        }
        let spent = STALLED * epsilon < self.last_progress.1
            || FURTHEST * epsilon < corrector.regularization.at(0.0).epsilon
            || here.rho() > FURTHEST * corrector.unit();
        match corrector.regularization {
            _ if proof.is_some() => proof,
            _ if residuals.worst() <= TARGET => Some((Status::Optimal, None)),
            _ if !spent => None,
            Regularization::Exponential { .. } if !self.was_feasible => {
                Some(self.stop(
                    "ε vanished before the path was feasible: lower `decay`, or leave it out",
                ))
            }
            _ => Some(self.stop("rounding stopped the progress")),
        }
    }

    /// The ending of a path that cannot go on.
    pub fn stop(&self, reason: &'static str) -> Ending {
        if self.best.1.worst() <= ACCEPTABLE {
            (Status::Optimal, None)
        } else {
            (Status::Limit, Some(reason))
        }
    }
}

/// Whether the multipliers are Farkas's proof that no `X` is feasible: `Σ λᵢAᵢ ⪰ 0` and `bᵀλ < 0`.
fn proves_infeasible(data: &Data, multipliers: &[f64]) -> bool {
    let gain = -dot(&data.bounds, multipliers);
    // Rounding alone can leave this much of either.
    let scaled: Vec<f64> = multipliers
        .iter()
        .zip(&data.norms)
        .map(|(multiplier, norm)| multiplier * norm)
        .collect();
    gain > CERTAIN * norm(&scaled) * data.size
        && dual_infeasibility(data, &data.adjoint(multipliers))
            .is_some_and(|miss| miss * data.size <= CERTAIN * gain)
}

/// Whether `x` is a direction that lowers the objective and that no constraint stops.
fn is_endless_descent(data: &Data, x: &[f64]) -> bool {
    let gain = -dot(&data.cost, x);
    gain > CERTAIN * data.dual_scale * norm(x)
        && infeasibility(data, x, &vec![0.0; data.constraints()])
            .is_some_and(|miss| miss * data.dual_scale <= CERTAIN * gain)
}

/// The most by which `x` misses a constraint with these bounds, or the cone, as a distance.
fn infeasibility(data: &Data, x: &[f64], bounds: &[f64]) -> Option<f64> {
    let excess = combine([(1.0, &data.apply(x)), (-1.0, bounds)]);
    let miss = |i: usize| {
        (if data.is_equality[i] {
            excess[i].abs()
        } else {
            excess[i]
        }) / data.norms[i]
    };
    Some(
        (0..excess.len())
            .map(miss)
            .fold(-data.smallest_eigenvalue(x)?, f64::max)
            .max(0.0),
    )
}

/// The most by which `slack` misses being positive semidefinite, and zero on the free scalars.
pub(super) fn dual_infeasibility(data: &Data, slack: &[f64]) -> Option<f64> {
    let free = data
        .blocks
        .iter()
        .filter(|block| block.is_free)
        .map(|block| slack[block.start].abs());
    Some(
        free.fold(-data.smallest_eigenvalue(slack)?, f64::max)
            .max(0.0),
    )
}
