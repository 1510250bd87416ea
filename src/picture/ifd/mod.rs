//! Image file directories: the tables of numbered fields that TIFF and EXIF are made of.

mod compose;
mod directory;
mod parse;
pub(super) mod tag;

pub(super) use compose::Flavour;
pub(super) use directory::{Directory, Field, kind, unsigned};
pub(super) use parse::Parser;
