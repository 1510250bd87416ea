//! The exact penalty path of convex programs.

mod files;
mod semidefinite;

pub use files::*;
pub use semidefinite::*;
