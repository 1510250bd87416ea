//! Total-variation denoising along the regularization path.

mod denoise;
mod error;
mod grid;
mod linalg;
mod path;
pub mod penalty;
mod picture;
mod select;
mod snapshot;
mod store;
mod text;

pub use denoise::*;
pub use error::{Error, Result};
pub use grid::blur::*;
pub use path::{Knot, KnotEvent, Method, Model, Noise, Progress};
pub use picture::*;
pub use select::*;
pub use snapshot::program::*;
pub use snapshot::*;
pub use store::*;
pub use text::*;
