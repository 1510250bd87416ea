//! The names of results.

use std::ffi::OsString;
use std::path::Path;

/// The name of `input` without its folder and extension. Standard input is `stdin`.
pub(super) fn stem(input: &Path) -> OsString {
    match input.file_stem() {
        Some(stem) if input != Path::new("-") => stem.into(),
        _ => "stdin".into(),
    }
}
