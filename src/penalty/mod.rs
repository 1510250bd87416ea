//! The exact penalty path of convex programs.
//!
//! For convex `f`, affine `gᵢ` and convex `hⱼ`, the minimiser `x(ρ)` of
//! `f + ρ Σ|gᵢ| + ρ Σ max(0, hⱼ)` runs from the unconstrained minimum at ρ = 0 to the constrained
//! one, which it reaches at a finite ρ. [`solve`](fn@solve) follows it, and reports every knot at
//! which it hits a constraint or escapes from one.
//!
//! ```
//! use tvpath::penalty::{Program, Quadratic, Settings, Status, solve};
//!
//! // Project (−1, 2) onto the right half of the unit disc.
//! let mut program = Program::new(["x", "y"]);
//! program.minimize(Quadratic::distance(&[-1.0, 2.0]));
//! program.ball("disc", &[0.0, 0.0], 1.0).bound(0, 0.0, f64::INFINITY);
//!
//! let solution = solve(&program, &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.x[0].hypot(solution.x[1] - 1.0) < 1e-9);
//! # Ok::<(), tvpath::penalty::Error>(())
//! ```

mod curved;
mod ending;
mod error;
mod files;
mod matrix;
mod model;
mod nmf;
mod nnls;
mod polyline;
mod recorder;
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
pub use matrix::{Matrix, SparseMatrix};
pub use model::{Constraint, Function, Posynomial, Program, Quadratic, Relation, Smooth};
pub use nmf::{Factorization, NmfSettings, nmf};
pub use nnls::nnls;
pub use polyline::Polyline;
pub use semidefinite::*;
pub use settings::{Listener, Progress, Settings};
pub use solution::{Event, Knot, Point, Proximal, Solution, Status};
pub use solve::solve;
