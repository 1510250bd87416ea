//! The lasso at one fixed ρ, by the alternating direction method of multipliers (ADMM).
//!
//! `u = Bx` says that `Lu = Dᵀx`: the coefficients are a flow along the edges, and the penalty is its
//! total length. Each iteration clips on the edges, and solves a system on the pixels that the cosine
//! transform makes diagonal. So the cost is `O(n log n)` whatever the support.

mod admm;
mod flow;
mod pace;
mod penalty;
mod pixels;

use super::edges::Edges;
use crate::Result;
use crate::grid::{Plane, Real};
use crate::path::{Estimate, Loss};
use admm::Admm;
use flow::{Flow, Weights};
use pace::Pace;

/// Single precision, which is twice as fast, is tried for tolerances and weights above this share
/// of the plane's contrast...
const FINEST_IN_SINGLE: f64 = 5e-5;
/// ...unless the contrast or its inverse exceeds this, where squares leave the range of `f32`.
const WIDEST_IN_SINGLE: f64 = 1e9;

/// Takes the share of a solve that is done, and fails if the user cancels.
pub(super) type Report<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// What is to be solved. The weight is above 0 and below `ρ_max`.
pub(super) struct Task<'a> {
    pub observed: &'a Plane,
    pub loss: &'a Loss,
    /// The standard deviation of `observed`.
    pub contrast: f64,
    pub rho: f64,
    pub tolerance: f64,
}

/// The solver's state, from which the next ρ starts.
#[derive(Default)]
pub(super) struct Solver(State);

#[derive(Default)]
enum State {
    #[default]
    Blank,
    /// Coefficients, and their correlations as shares of ρ.
    Given(Edges, Edges),
    Single(Admm<f32>),
    Double(Admm<f64>),
}

impl Solver {
    /// Starts from coefficients, and their correlations as shares of ρ.
    pub fn starting_at(x: Edges, correlations: Edges) -> Self {
        Self(State::Given(x, correlations))
    }

    pub fn solve(&mut self, task: &Task, report: Report) -> Result<Estimate> {
        let mut pace = Pace::new(task.tolerance);
        let suits_single = task.rho.min(task.tolerance) > FINEST_IN_SINGLE * task.contrast
            && task.contrast.max(task.contrast.recip()) < WIDEST_IN_SINGLE;
        if suits_single {
            let mut admm = match std::mem::take(&mut self.0) {
                State::Single(admm) => admm,
                other => Admm::new(task, other.into_flow(task)),
            };
            let estimate = admm.solve(task, &mut pace, report)?;
            self.0 = State::Single(admm);
            if estimate.converged {
                return Ok(estimate);
            }
        }
        let mut admm = match std::mem::take(&mut self.0) {
            State::Double(admm) => admm,
            other => Admm::new(task, other.into_flow(task)),
        };
        let estimate = admm.solve(task, &mut pace, report)?;
        self.0 = State::Double(admm);
        Ok(estimate)
    }

    /// The slots and values of the last solve's coefficients that are not zero.
    pub fn support(&self) -> Vec<(usize, f64)> {
        match &self.0 {
            State::Blank | State::Given(..) => Vec::new(),
            State::Single(admm) => admm.flow.support(),
            State::Double(admm) => admm.flow.support(),
        }
    }
}

impl State {
    fn into_flow<T: Real>(self, task: &Task) -> Flow<T> {
        let weights = Weights {
            rho: task.rho,
            penalty: penalty::initial(task),
        };
        match self {
            Self::Blank => Flow {
                edges: Edges::zeros(task.observed.width(), task.observed.height()),
                weights,
            },
            Self::Given(x, correlations) => Flow::new(&x, correlations, weights).convert(),
            Self::Single(admm) => admm.flow.convert(),
            Self::Double(admm) => admm.flow.convert(),
        }
    }
}
