//! Convolution with mirrored borders.
