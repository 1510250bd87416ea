//! The short way from a file to a picture, and back.

use std::path::Path;

use super::{ImageFormat, ImageReader, ImageWriter, Picture};
use crate::{Result, Store};

impl Picture {
    /// Reads an image file, upright. Of a stack, this is the first page: [`ImageReader`] gives all.
    ///
    /// # Errors
    /// As for [`ImageReader::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        ImageReader::new().open_stack(path)?.into_page(0)
    }

    /// Writes the picture atomically, in the format that the extension of `path` names.
    ///
    /// It is converted to what that format can hold: [`ImageWriter::losses`] tells what is lost.
    ///
    /// # Errors
    /// If the extension is not that of an [`ImageFormat`], or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let writer = ImageWriter::new(ImageFormat::from_path(&path)?);
        writer.save(&Store::default(), path, std::slice::from_ref(self))
    }
}
