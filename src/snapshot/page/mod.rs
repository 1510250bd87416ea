//! `index.html`: a page for looking along the path, which works from disk.

mod shell;

use std::ffi::OsString;

use serde_json::json;

use super::Manifest;
use super::display::{Display, Region};
use super::frames::Files;

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPTS: [&str; 4] = [
    include_str!("pictures.js"),
    include_str!("viewer.js"),
    include_str!("chart.js"),
    include_str!("page.js"),
];

/// All that the page tells.
pub(super) struct Page<'a> {
    pub manifest: &'a Manifest,
    pub input: &'a Files,
    pub frames: &'a [Files],
    pub display: Display,
    /// The part that "100%" goes to.
    pub detail: Region,
    /// The `denoise` command, without its weights.
    pub command: &'a [OsString],
    /// Whether the command needs the chroma factor too.
    pub has_chroma: bool,
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let words: Vec<_> = self
            .command
            .iter()
            .map(|word| shell::quoted(word))
            .collect();
        let (black, white) = self.display.stretch.unwrap_or((0.0, 1.0));
        let data = json!({
            "path": self.manifest,
            "input": self.input,
            "frames": self.frames,
            "reduction": self.display.reduction,
            "stretched": self.display.stretch.is_some(),
            "shown_sigma": self.manifest.sigma / self.manifest.scale / (white - black),
            "has_chroma": self.has_chroma,
            "detail": self.detail,
            "command": words.join(" "),
        });
        // Without a `<`, no name can end the element that holds the data. It goes in last, so
        // that no name is taken for a placeholder either.
        TEMPLATE
            .replacen("/* style */", STYLE, 1)
            .replacen("/* scripts */", &SCRIPTS.join("\n"), 1)
            .replacen("/* data */", &data.to_string().replace('<', r"\u003c"), 1)
    }
}
