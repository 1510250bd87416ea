//! The names of inputs and results.

use std::ffi::OsString;
use std::path::Path;

/// Whether `path` stands for standard input or output.
pub(super) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The name of `input` without its folder and extension. Standard input is `stdin`.
pub(super) fn stem(input: &Path) -> OsString {
    match input.file_stem() {
        // Of `...png`, the stem would lead out of the folder that it is put in.
        Some(stem) if stem == "." || stem == ".." => "_".repeat(stem.len()).into(),
        Some(stem) if !is_standard_stream(input) => stem.into(),
        _ => "stdin".into(),
    }
}

/// `input` as messages call it.
pub(super) fn shown(input: &Path) -> String {
    if is_standard_stream(input) {
        "standard input".into()
    } else {
        escaped(&input.to_string_lossy())
    }
}

/// Whether a terminal would obey `letter`, or reorder the text around it.
pub(super) fn is_control(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` in one line that is safe to print.
pub(super) fn escaped(text: &str) -> String {
    let escape = |letter: char| match is_control(letter) {
        true => letter.escape_default().to_string(),
        false => letter.to_string(),
    };
    text.chars().map(escape).collect()
}

/// A name for the file behind `input`, so that it is protected also as standard input.
pub(super) fn on_disk(input: &Path) -> &Path {
    if is_standard_stream(input) {
        Path::new("/dev/stdin")
    } else {
        input
    }
}

/// Serialises a path as text. JSON cannot hold invalid UTF-8, so that becomes U+FFFD.
pub(super) fn as_text<S: serde::Serializer>(
    path: impl AsRef<Path>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.serialize_str(&path.as_ref().to_string_lossy())
}
