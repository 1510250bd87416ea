//! What can be wrong with a program, its settings or its file.

use std::io;
use std::path::{Path, PathBuf};

/// The result of work on convex programs.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, a failed file, or a cancelled run.
///
/// An infeasible or unbounded program is not an error: see [`Status`](super::Status). Each message
/// is one line, and names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program or a matrix is malformed.
    #[error("{0}")]
    Invalid(String),

    /// A setting is out of range.
    #[error("{0}")]
    Setting(String),

    /// The program is not convex.
    #[error("the program is not convex: {0}")]
    NotConvex(String),

    /// The program is past a stated limit on size.
    #[error("the program is too large: {0}")]
    TooLarge(String),

    /// The text of a file is wrong or ambiguous.
    #[error("{}: {cause}", place(path, *line, *column))]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// The line, from 1, or 0 if the fault lies with the whole file.
        line: usize,
        /// The column, from 1, or 0 if the fault lies with the whole line.
        column: usize,
        /// What is wrong there.
        cause: String,
    },

    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },

    /// A file or folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },

    /// The program needs more memory than can be had.
    #[error("{0}")]
    Memory(io::Error),

    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,
}

/// Fails unless there are `bytes` for each of `count` items.
pub(super) fn ensure_memory(count: usize, bytes: u64) -> Result<()> {
    crate::memory::ensure((count as u64).saturating_mul(bytes)).map_err(Error::Memory)
}

/// `path:line:column`, as editors understand it, without the parts that are unknown.
fn place(path: &Path, line: usize, column: usize) -> String {
    let path = path.display();
    match (line, column) {
        (0, _) => format!("{path}"),
        (_, 0) => format!("{path}:{line}"),
        _ => format!("{path}:{line}:{column}"),
    }
}
