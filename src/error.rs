//! What can go wrong with pictures, settings and files.

use std::io;
use std::path::{Path, PathBuf};

/// The result of work on pictures.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, a failed file, or a cancelled run.
///
/// A solve that merely misses its tolerance is not an error: see
/// [`Denoised::converged`](crate::Denoised::converged). Each message is one line, and names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or contradicts another.
    #[error("{0}")]
    Setting(String),

    /// The samples do not form a picture that can be denoised.
    #[error("{0}")]
    Picture(String),

    /// A file could not be read.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system or the decoder said.
        cause: io::Error,
    },

    /// A file or folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system or the encoder said.
        cause: io::Error,
    },

    /// The work would take more memory than the system has to spare.
    #[error("{0}")]
    Memory(io::Error),

    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn read(path: impl AsRef<Path>, cause: io::Error) -> Self {
        let path = path.as_ref().into();
        Self::Read { path, cause }
    }

    pub(crate) fn write(path: impl AsRef<Path>, cause: io::Error) -> Self {
        let path = path.as_ref().into();
        Self::Write { path, cause }
    }
}
