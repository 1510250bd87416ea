//! Semidefinite programs.

mod model;

pub use model::{Entry, MatrixVariable, Semidefinite};
pub(crate) use model::{MAX_CONSTRAINTS, MAX_ORDER};
