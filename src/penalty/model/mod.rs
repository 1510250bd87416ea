//! Programs as the user writes them.

mod formula;
mod function;
mod matrices;
mod posynomial;
mod program;
mod quadratic;

pub(crate) use formula::Formula;
pub(crate) use function::Kind;
pub use function::{Function, Smooth};
pub use posynomial::Posynomial;
pub use program::{Constraint, Program, Relation};
pub use quadratic::Quadratic;
pub(crate) use quadratic::are_mirror_images;
