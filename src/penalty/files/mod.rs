//! Readers of problem files.

mod contents;
mod document;
mod expression;
mod mps;
mod sdpa;

pub use contents::{Problem, ProblemFile};

use std::path::Path;

use super::error::ensure_memory;
use super::{Error, Result};
use crate::text::{Fault, Text};

/// The bytes of memory for each byte of a file: of formulas, and of a format that lists entries.
const FORMULA_GROWTH: u64 = 60;
const LISTING_GROWTH: u64 = 12;

impl ProblemFile {
    /// Reads a file whose name ends in `.toml`, `.json`, `.qps`, `.mps` or `.dat-s`, in either case.
    /// It may be compressed, with `.gz` after that.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the file cannot be read as text, and [`Error::File`] if the text is wrong,
    /// ambiguous or past a limit. [`Error::Memory`] if it cannot be held.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let placed = |fault: Fault| Error::File {
            path: path.to_owned(),
            line: fault.line.unwrap_or(0),
            column: fault.column.unwrap_or(0),
            cause: fault.cause,
        };
        let text = Text::read(path).map_err(|cause| Error::Read {
            path: path.to_owned(),
            cause,
        })?;
        let name = path.to_string_lossy().to_lowercase();
        let extension = name
            .trim_end_matches(".gz")
            .rsplit('.')
            .next()
            .unwrap_or_default();
        let is_formulas = matches!(extension, "toml" | "json");
        ensure_memory(
            text.content.len(),
            if is_formulas {
                FORMULA_GROWTH
            } else {
                LISTING_GROWTH
            },
        )?;
        let mut file = match extension {
            "toml" => document::parse_toml(&text.content),
            "json" => document::parse_json(&text.content),
            "dat-s" => sdpa::parse(&text.content),
            "qps" | "mps" => mps::parse(&text.content),
            _ => Err(Fault::new(
                "the name must end in .toml, .json, .qps, .mps or .dat-s, to tell the format",
            )),
        }
        .map_err(|fault| placed(fault.or_fence_in(&text.content)))?;
        file.warnings.extend(text.warning);
        Ok(file)
    }
}
