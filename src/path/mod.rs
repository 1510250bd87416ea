//! The regularization path of one plane: the image at the next lower ρ.

mod blank;
mod fidelity;
mod interface;
mod lasso;
mod loss;
mod monitor;
mod problem;
mod tv;

pub(crate) use interface::{Estimate, PlanePath};
pub use interface::{Knot, KnotEvent, Method};
pub(crate) use loss::Loss;
pub use loss::Noise;
pub(crate) use monitor::Monitor;
pub use monitor::Progress;
pub use problem::Model;
pub(crate) use problem::{HEAVY_BYTES, Problem, RESULT_BYTES, Top};
pub(crate) use tv::{Source, Volume, VolumePath};

/// Stands at the top of the path of `problem`.
pub(crate) fn follow(problem: Problem<'_>) -> Box<dyn PlanePath + '_> {
    match problem.model {
        Model::Lasso => lasso::follow(problem),
        Model::Tv | Model::Isotropic => tv::follow(problem),
    }
}
