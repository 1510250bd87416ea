//! Factorisations that can be updated.

pub(crate) mod qr;
mod simd;
pub(crate) mod sweep;
pub(crate) mod vector;

pub(crate) use simd::vectorised;
