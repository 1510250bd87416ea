//! What a run leaves: frames, manifest, contact sheet, page, animation and plots.

mod album;
mod animation;
mod display;
mod folder;
mod frames;
mod knots;
mod manifest;
mod page;
pub(crate) mod program;
mod run;
mod sheet;
mod writer;

pub use manifest::{Frame, Manifest};
pub use writer::PathWriter;

use crate::text::rounded;

/// `value` to at most `digits` significant digits, with an exponent where that is shorter.
fn short(value: f64, digits: usize) -> String {
    crate::text::short(rounded(value, digits))
}
