//! The cosine transform, which diagonalises the Laplacian.
