//! The exact penalty path of convex programs.

mod curved;
mod error;
mod files;
mod journal;
mod matrix;
mod model;
mod nmf;
mod nnls;
mod semidefinite;
mod settings;
mod side;
mod solution;
mod solve;
mod sparse;
mod standard;
mod straight;

pub use error::{Error, Result};
pub use files::*;
pub use matrix::Matrix;
pub use model::{Constraint, Function, Posynomial, Program, Quadratic, Relation, Smooth};
pub use nmf::{Factorization, NmfSettings, nmf};
pub use nnls::nnls;
pub use semidefinite::*;
pub use settings::{Listener, Progress, Settings};
pub use solution::{Event, Knot, Point, Proximal, Solution, Status};
pub use solve::solve;
