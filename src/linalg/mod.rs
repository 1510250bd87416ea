//! Vector kernels, and factorisations that can be updated.

pub(crate) mod blas;
pub(crate) mod double;
pub(crate) mod qr;
mod simd;
pub(crate) mod sweep;
pub(crate) mod vector;

pub(crate) use simd::vectorised;
