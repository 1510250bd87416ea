//! Total-variation denoising along the regularization path.

mod denoise;

mod error;

mod grid;

mod path;

mod picture;

pub use denoise::{Denoised, Denoiser, Path, Settings};

pub use error::{Error, Result};

pub use path::{Knot, KnotEvent, Method, Model, Noise, Progress};

pub use picture::{ColorSpace, Depth, Picture, Samples};
