//! tvpath
