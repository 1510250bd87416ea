//! What a run leaves: frames, manifest, contact sheet, page, animation and plots.

mod album;
mod animation;
mod display;
mod folder;
mod frames;
mod knots;
mod manifest;
mod names;
mod page;
pub(crate) mod program;
mod run;
mod sheet;
mod writer;

pub use manifest::{Frame, Manifest};
pub use writer::PathWriter;
