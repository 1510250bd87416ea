//! Planes of numbers, and the linear operators that act on them.

pub(crate) mod blur;
pub(crate) mod cosine;
pub(crate) mod factor;
mod plane;
mod real;

pub(crate) use crate::linalg::vectorised;
pub(crate) use plane::Plane;
pub(crate) use real::Real;
