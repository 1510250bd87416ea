//! The errors of decoders.

use std::fmt::Display;
use std::io::{self, ErrorKind};

pub(super) fn damaged(detail: impl Display) -> io::Error {
    let message = format!("the file is damaged: {detail}");
    io::Error::new(ErrorKind::InvalidData, message)
}

pub(super) fn unsupported(feature: impl Display) -> io::Error {
    let message = format!("{feature} is not supported");
    io::Error::new(ErrorKind::Unsupported, message)
}

pub(super) fn truncated() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the file is truncated")
}

/// `cause`, in words that a user knows if it is the early end of a file.
pub(super) fn plainly(cause: io::Error) -> io::Error {
    match cause.kind() {
        ErrorKind::UnexpectedEof => truncated(),
        _ => cause,
    }
}
