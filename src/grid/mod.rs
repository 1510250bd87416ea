//! Planes of numbers, and the linear operators that act on them.

mod plane;

pub(crate) use plane::Plane;
