//! Semidefinite programs along the exact penalty path.
//!
//! With `ν₁` the smallest eigenvalue of the block-diagonal `X`, the path minimises
//!
//! ```text
//! tr(CX) + ε(ρ)‖X‖²/2 + ρ Σ |tr(AᵢX) − bᵢ| + ρ max(0, −ν₁(X)).
//! ```
//!
//! Its conditions of optimality are `εX = S − C − Σ λᵢAᵢ`, with multipliers `|λᵢ| ≤ ρ` and `S ⪰ 0`,
//! `tr S ≤ ρ`. Here `S` takes the place of the paper's `ω·uuᵀ`, so that `ν₁` need not be simple.
//!
//! [`follow`] sets the strides along ρ, [`walk`] takes them, and [`newton`] corrects each step. Where that stalls, [`interior`]
//! finds the same point. [`knots`] locates the events, and [`verdict`] judges the end.

mod data;
mod dense;
mod follow;
mod interior;
mod knots;
mod model;
mod newton;
mod report;
mod response;
mod schedule;
mod station;
#[cfg(test)]
mod tests;
mod verdict;
mod walk;

pub use model::{Entry, MatrixVariable, Semidefinite};
pub(crate) use model::{MAX_CONSTRAINTS, MAX_ORDER};
pub use report::{Block, SemidefiniteSolution};
pub use verdict::Residuals;
