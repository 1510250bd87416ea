//! The differences of neighbouring pixels.
