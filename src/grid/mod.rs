//! Planes of numbers, and the linear operators that act on them.

pub(crate) mod blur;
pub(crate) mod cosine;
pub(crate) mod factor;
pub(crate) mod holes;
pub(crate) mod lanes;
mod laplacian;
mod memory;
mod passes;
mod plane;
mod real;
mod rows;
mod tridiagonal;
pub(crate) mod vector;

pub(crate) use crate::linalg::vectorised;
pub(crate) use laplacian::{InverseLaplacian, laplacian_row};
pub(crate) use memory::{prefetch, touch};
pub(crate) use passes::{for_each_band, update, update_band};
pub(crate) use plane::{CACHE_LINE, Plane, TASK_PIXELS, map_rows};
pub(crate) use real::{Real, convert};
pub(crate) use rows::Rows;
