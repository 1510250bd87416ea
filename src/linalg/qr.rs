//! An updatable QR factorisation.
