//! Total-variation denoising along the regularization path.
//!
//! A [`Denoiser`] minimises `½‖w − u‖² + ρ‖Du‖₁` for a [`Picture`] `w`, where `Du` holds the
//! differences of neighbouring pixels. A larger ρ smooths more. For Gaussian noise without a blur,
//! each result comes with a proven bound on its distance from the exact minimiser, over the pixels
//! that are neither missing nor masked. The other losses stop at a measure of optimality.
//!
//! ```
//! use tvpath::{Denoiser, Picture, Settings};
//!
//! let noisy = Picture::open("assets/lighthouse-small-noisy.png")?;
//! let denoiser = Denoiser::new(&noisy, &Settings::default())?;
//! let denoised = denoiser.at(denoiser.suggested_rho()?)?;
//!
//! assert!(denoised.converged && denoised.error_bound <= Some(1.0 / 512.0));
//! denoised.picture.save("out/lighthouse-small.png")?;
//! # Ok::<(), tvpath::Error>(())
//! ```
//!
//! For a photo, set [`Settings::refine`]. The minimiser then guides a filter in groups of similar
//! patches, which brings the texture back.
//!
//! A [`Path`] walks down from the blank image, and starts each picture from the one before.
//! [`Settings`] choose the [`Model`], the [`Noise`] and a blur to undo. The lasso's path is traced
//! exactly, from knot to knot:
//!
//! ```
//! use tvpath::{Denoiser, Method, Model, Picture, Settings};
//!
//! let picture = Picture::new(2, 2, 1, vec![1.0, 0.2, 0.0, 0.0])?;
//! let mut settings = Settings::default();
//! settings.model = Model::Lasso;
//! let denoiser = Denoiser::new(&picture, &settings)?;
//!
//! let mut path = denoiser.path();
//! for rho in [0.3, 0.2, 0.1] {
//!     assert_eq!(path.descend(rho)?.method, Method::Knots);
//! }
//! let (_, first) = path.knots()[0];
//! assert!((first.rho - denoiser.rho_max()).abs() < 1e-12);
//! # Ok::<(), tvpath::Error>(())
//! ```
//!
//! A [`StackDenoiser`] takes the pages of a [`Stack`] in turn, with a weight for each channel.
//! [`PathWriter`] writes a path's frames, with a contact sheet and a page to compare them on. The
//! module [`penalty`] follows the exact penalty path of general convex programs.
//!
//! The library prints nothing, and works on the current `rayon` pool. The default feature `cli`
//! only adds what the program needs.

mod denoise;
mod error;
mod grid;
mod linalg;
mod memory;
mod path;
pub mod penalty;
mod picture;
mod refine;
mod select;
mod snapshot;
mod stack;
mod store;
mod text;

pub use denoise::{Denoised, DenoisedVolume, Denoiser, Path, Settings};
pub use error::{Error, Result};
pub use grid::blur::Kernel;
pub use path::{Knot, KnotEvent, Method, Model, Noise, Progress};
pub use picture::{
    Axis, ColorSpace, Decoded, Degradation, Depth, ImageFormat, ImageReader, ImageWriter, Picture,
    Samples, Stack,
};
pub use select::Schedule;
pub use snapshot::program::ProgramPath;
pub use snapshot::{Frame, Manifest, PathWriter};
pub use stack::{ChannelSummary, StackDenoiser, StackSummary};
pub use store::Store;
pub use text::{Table, TableLabels};
