//! Semidefinite programs.
