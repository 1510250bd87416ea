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
//! [`follow`] sets the steps along ρ, and [`stepper`] takes them from knot to knot. [`corrector`] finds
//! each point by [`newton`], or by [`interior`] where that stalls. [`knots`] locates the events, and
//! [`verdict`] says when and how the path ends. [`units`] has the last word where entries differ in size.

mod corrector;
mod data;
mod deadline;
mod dense;
mod follow;
mod interior;
mod jacobian;
mod knots;
mod model;
mod newton;
mod regularization;
mod report;
mod sample;
mod stepper;
#[cfg(test)]
mod tests;
mod units;
mod verdict;

pub use model::{Entry, MatrixVariable, Semidefinite};
pub(crate) use model::{MAX_CONSTRAINTS, MAX_ORDER};
pub use report::{Block, SemidefiniteSolution};
pub use verdict::Residuals;
