//! The commands `solve`, `nnls` and `nmf`.
