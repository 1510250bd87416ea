//! Pictures to image files.

use std::io::{self, Cursor, Write};
use std::path::Path;

use image::{ExtendedColorType as Color, ImageEncoder, codecs};
use tiff::encoder::{TiffEncoder, colortype};

use super::{Depth, Picture, Samples};
use crate::{Error, Result, Store};

/// A format that pictures can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageFormat {
    /// PNG: 8 or 16 bits, with alpha.
    Png,
    /// JPEG: 8 bits, lossy, without alpha.
    Jpeg,
    /// TIFF: every sample type, with alpha and pages.
    Tiff,
}

impl ImageFormat {
    /// The format that the extension of `path` names, in either letter case.
    ///
    /// # Errors
    /// If it names none that can be written.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let extension = path
            .as_ref()
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        match extension.as_encoded_bytes() {
            b"png" => Ok(Self::Png),
            b"jpg" | b"jpeg" => Ok(Self::Jpeg),
            b"tif" | b"tiff" => Ok(Self::Tiff),
            _ => Err(Error::write(
                path,
                io::Error::other("its extension is not png, jpg or tif"),
            )),
        }
    }
}

/// Writes image files.
#[derive(Clone, Debug)]
pub struct ImageWriter {
    format: ImageFormat,
}

impl ImageWriter {
    /// A writer of `format`.
    pub fn new(format: ImageFormat) -> Self {
        Self { format }
    }

    /// Writes `pages` to the file `path`, atomically.
    ///
    /// # Errors
    /// If the format cannot hold the pages, or the file cannot be written.
    pub fn save(&self, store: &Store, path: impl AsRef<Path>, pages: &[Picture]) -> Result<()> {
        store.write(path, |out| self.encode(pages, out))
    }

    /// Writes `pages` to `out`.
    ///
    /// # Errors
    /// If the format cannot hold the pages, or `out` fails.
    pub fn encode(&self, pages: &[Picture], mut out: impl Write) -> io::Result<()> {
        let [page] = pages else {
            return Err(io::Error::other("one page is written at a time"));
        };
        let (width, height, grey) = (page.width as u32, page.height as u32, page.channels == 1);
        let narrow = if grey { Color::L8 } else { Color::Rgb8 };
        let wide = if grey { Color::L16 } else { Color::Rgb16 };
        let at = |depth| page.samples.at_depth(depth);
        match (self.format, page.depth()) {
            (ImageFormat::Png, Depth::Eight) => codecs::png::PngEncoder::new(out).write_image(
                page.samples.bytes(),
                width,
                height,
                narrow,
            ),
            (ImageFormat::Png, _) => codecs::png::PngEncoder::new(out).write_image(
                at(Depth::Sixteen).bytes(),
                width,
                height,
                wide,
            ),
            (ImageFormat::Jpeg, _) => codecs::jpeg::JpegEncoder::new_with_quality(out, 95)
                .write_image(at(Depth::Eight).bytes(), width, height, narrow),
            (ImageFormat::Tiff, depth) => {
                let mut file = Cursor::new(Vec::new());
                let mut tiff = TiffEncoder::new(&mut file).map_err(io::Error::other)?;
                match (at(depth), grey) {
                    (Samples::U8(s), true) => {
                        tiff.write_image::<colortype::Gray8>(width, height, &s)
                    }
                    (Samples::U8(s), false) => {
                        tiff.write_image::<colortype::RGB8>(width, height, &s)
                    }
                    (Samples::U16(s), true) => {
                        tiff.write_image::<colortype::Gray16>(width, height, &s)
                    }
                    (Samples::U16(s), false) => {
                        tiff.write_image::<colortype::RGB16>(width, height, &s)
                    }
                    (Samples::F32(s), true) => {
                        tiff.write_image::<colortype::Gray32Float>(width, height, &s)
                    }
                    (Samples::F32(s), false) => {
                        tiff.write_image::<colortype::RGB32Float>(width, height, &s)
                    }
                    (_, true) => {
                        tiff.write_image::<colortype::Gray64Float>(width, height, &page.values())
                    }
                    (_, false) => {
                        tiff.write_image::<colortype::RGB64Float>(width, height, &page.values())
                    }
                }
                .map_err(io::Error::other)?;
                return out.write_all(file.get_ref());
            }
        }
        .map_err(io::Error::other)
    }
}
