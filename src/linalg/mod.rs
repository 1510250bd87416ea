//! Factorisations that can be updated.

pub(crate) mod qr;
pub(crate) mod sweep;
pub(crate) mod vector;
