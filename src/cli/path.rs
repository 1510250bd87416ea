//! The command `path`.
