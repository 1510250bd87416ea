//! Files to planes of floats, and back.

mod alpha;
mod axes;
mod basis;
mod degrade;
mod fault;
mod file;
mod format;
mod geometry;
mod ifd;
mod jpeg_marker;
mod metadata;
mod notices;
mod observed;
mod pixels;
mod placement;
mod quality;
mod read;
mod runs;
mod samples;
mod stack;
mod write;

pub use axes::Axis;
pub use basis::ColorSpace;
pub use degrade::Degradation;
pub use format::ImageFormat;
pub(crate) use observed::Observed;
pub use pixels::Picture;
pub use read::{Decoded, ImageReader};
pub use samples::{Depth, Samples};
pub use stack::Stack;
pub use write::ImageWriter;
