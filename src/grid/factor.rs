//! The Cholesky factor of `VᵀV`.
