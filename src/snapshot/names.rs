//! The names of a path's files, and how a weight is written in them and in captions.

use crate::text::rounded;

pub(super) const MANIFEST: &str = "path.json";
pub(super) const SHEET: &str = "sheet.png";
pub(super) const PAGE: &str = "index.html";
pub(super) const KNOTS: &str = "knots.csv";
/// The folder in which the page keeps the pictures that are not frames.
pub(super) const PAGE_FOLDER: &str = "page";

/// `value` to at most `digits` significant digits, with an exponent where that is shorter.
pub(super) fn short(value: f64, digits: usize) -> String {
    crate::text::short(rounded(value, digits))
}
