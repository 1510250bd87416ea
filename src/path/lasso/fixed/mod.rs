//! The lasso at one fixed ρ, by the alternating direction method of multipliers (ADMM).
//!
//! `u = Bx` says that `Lu = Dᵀx`: the coefficients are a flow along the edges, and the penalty is its
//! total length. Each iteration clips on the edges, and solves with the Laplacian on the
//! pixels. So the cost is `O(n log n)` whatever the support.

mod admm;
mod flow;
mod loss_step;
mod penalty;
mod stopping;
mod task;

pub(super) use task::Task;

use super::edges::Edges;
use crate::Result;
use crate::grid::{Plane, Real};
use crate::path::Estimate;
use admm::Admm;
use flow::{Flow, Weights};
use stopping::Stopping;
use task::Report;

/// Single precision, which is twice as fast, is tried for tolerances and weights above this share
/// of the plane's contrast...
const FINEST_IN_SINGLE: f64 = 5e-5;
/// ...unless the contrast or its inverse exceeds this, where squares leave the range of `f32`.
const WIDEST_IN_SINGLE: f64 = 1e9;

/// The solver's state, from which the next ρ starts.
#[derive(Default)]
pub(super) struct Solver {
    state: State,
    /// The iterations that the last solve needed.
    iterations: usize,
}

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
        Self {
            state: State::Given(x, correlations),
            iterations: 0,
        }
    }

    pub fn solve(&mut self, task: &Task, report: Report) -> Result<(Plane, Estimate)> {
        let mut stopping = Stopping::new(task.tolerance, self.iterations);
        let suits_single = task.rho.min(task.tolerance) > FINEST_IN_SINGLE * task.contrast
            && task.contrast.max(task.contrast.recip()) < WIDEST_IN_SINGLE;
        if suits_single {
            let mut admm = match std::mem::take(&mut self.state) {
                State::Single(admm) => admm,
                other => Admm::new(task, other.into_flow(task)),
            };
            let (image, estimate) = admm.solve(task, &mut stopping, report)?;
            (self.state, self.iterations) = (State::Single(admm), stopping.needed());
            if estimate.converged {
                return Ok((image, estimate));
            }
        }
        let mut admm = match std::mem::take(&mut self.state) {
            State::Double(admm) => admm,
            other => Admm::new(task, other.into_flow(task)),
        };
        let (image, estimate) = admm.solve(task, &mut stopping, report)?;
        (self.state, self.iterations) = (State::Double(admm), stopping.needed());
        Ok((image, estimate))
    }

    /// The slots and values of the last solve's coefficients that are not zero.
    pub fn support(&self) -> Vec<(usize, f64)> {
        match &self.state {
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
