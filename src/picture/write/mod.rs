//! Pictures to image files.

mod fitted;
mod format;
mod jpeg;
mod png;
mod tiff;
mod webp;

pub use format::ImageFormat;

use std::io::{self, Write};
use std::path::Path;

use super::Picture;
use crate::{Error, Result, Store};
use fitted::Fitted;

/// Writes image files, with their alpha, colour profile, EXIF data and resolution.
///
/// A picture keeps its depth and its channels where the format can hold them, and is converted
/// where it cannot. [`ImageWriter::losses`] tells how.
#[derive(Clone, Debug)]
pub struct ImageWriter {
    format: ImageFormat,
    quality: u8,
}

impl ImageWriter {
    /// The default quality of a JPEG.
    pub const DEFAULT_QUALITY: u8 = 95;

    /// A writer of `format`.
    pub fn new(format: ImageFormat) -> Self {
        Self {
            format,
            quality: Self::DEFAULT_QUALITY,
        }
    }

    /// Sets the quality of a JPEG, which is held to the range 1 to 100. Other formats are lossless.
    #[must_use]
    pub fn quality(mut self, quality: u8) -> Self {
        self.quality = quality.clamp(1, 100);
        self
    }

    /// Finds out whether the format can hold `pages`, which errors call `name`.
    ///
    /// # Errors
    /// If they are too many or too large for it.
    pub fn check(&self, name: impl AsRef<Path>, pages: &[Picture]) -> Result<()> {
        self.format
            .admit(pages)
            .map_err(|cause| Error::write(name, cause))
    }

    /// What the format cannot keep of `picture`, one line each.
    pub fn losses(&self, picture: &Picture) -> Vec<String> {
        fitted::losses(picture, self.format)
    }

    /// Writes `pages` to the file `path`, atomically. Only TIFF holds more than one.
    ///
    /// # Errors
    /// As for [`ImageWriter::check`] and [`Store::write`].
    pub fn save(&self, store: &Store, path: impl AsRef<Path>, pages: &[Picture]) -> Result<()> {
        self.check(&path, pages)?;
        store.write(path, |out| self.encode(pages, out))
    }

    /// Writes `pages` to `out`.
    ///
    /// # Errors
    /// If the format cannot hold their number or size, or `out` fails.
    pub fn encode(&self, pages: &[Picture], mut out: impl Write) -> io::Result<()> {
        self.format.admit(pages)?;
        let pages: Vec<_> = pages
            .iter()
            .map(|page| Fitted::new(page, self.format))
            .collect();
        match self.format {
            ImageFormat::Png => png::write(&pages[0], &mut out),
            ImageFormat::Jpeg => jpeg::write(&pages[0], self.quality, &mut out),
            ImageFormat::Tiff => tiff::write(&pages, &mut out),
            ImageFormat::WebP => webp::write(&pages[0], &mut out),
        }?;
        out.flush()
    }
}

/// Writes an 8-bit page through an encoder of the `image` crate, into memory.
fn encode_with(mut encoder: impl image::ImageEncoder, page: &Fitted) -> io::Result<()> {
    use image::ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    if let Some(profile) = page.profile {
        encoder
            .set_icc_profile(profile.into())
            .map_err(io::Error::other)?;
    }
    if let Some(exif) = &page.exif {
        encoder
            .set_exif_metadata(exif.clone().into_bytes())
            .map_err(io::Error::other)?;
    }
    let mut samples = Vec::with_capacity(page.row_bytes() * page.picture.height);
    page.rows(false, |row| samples.write_all(row))?;
    let (width, height) = (page.picture.width as u32, page.picture.height as u32);
    let colour = [L8, La8, Rgb8, Rgba8][page.channels() - 1];
    encoder
        .write_image(&samples, width, height, colour)
        .map_err(io::Error::other)
}
