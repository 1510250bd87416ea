//! What a run leaves: frames, manifest, contact sheet, page, animation and plots.

pub(crate) mod program;
