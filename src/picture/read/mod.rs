//! Image files to pictures.

use std::io::{self, Cursor};
use std::path::Path;

use image::{DynamicImage, ImageDecoder};
use tiff::decoder::{Decoder, DecodingResult};

use super::{Picture, Samples};
use crate::{Error, Result};

/// Reads image files, which it knows by their content.
#[derive(Clone, Debug, Default)]
pub struct ImageReader {}

/// The contents of an image file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The pictures, upright. There is at least one, and only a TIFF has more.
    pub pages: Vec<Picture>,
    /// What the user should know about the reading, one line each.
    pub notices: Vec<String>,
}

impl ImageReader {
    /// A reader with the default limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// [`Error::Read`], if the file is missing, damaged or of an unknown format.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Decoded> {
        let page = std::fs::read(&path).and_then(|bytes| decode(&bytes).map_err(io::Error::other));
        let pages = vec![page.map_err(|cause| Error::read(path, cause))?];
        Ok(Decoded {
            pages,
            notices: Vec::new(),
        })
    }
}

fn decode(bytes: &[u8]) -> Result<Picture, Box<dyn std::error::Error + Send + Sync>> {
    if bytes.starts_with(b"II") || bytes.starts_with(b"MM") {
        let mut decoder = Decoder::new(Cursor::new(bytes))?;
        let (width, height) = decoder.dimensions()?;
        let channels = decoder.colortype()?.num_samples();
        let samples: Samples = match decoder.read_image()? {
            DecodingResult::U8(samples) => samples.into(),
            DecodingResult::U16(samples) => samples.into(),
            DecodingResult::F32(samples) => samples.into(),
            DecodingResult::F64(samples) => samples.into(),
            _ => return Err("unsupported sample type".into()),
        };
        return Ok(Picture::new(
            width as usize,
            height as usize,
            channels.into(),
            samples,
        )?);
    }
    let mut decoder = image::ImageReader::new(Cursor::new(bytes))
        .with_guessed_format()?
        .into_decoder()?;
    let orientation = decoder.orientation()?.to_exif();
    let image = DynamicImage::from_decoder(decoder)?;
    let (width, height, color) = (
        image.width() as usize,
        image.height() as usize,
        image.color(),
    );
    let picture = match (
        color.has_color(),
        color.bytes_per_pixel() > color.channel_count(),
    ) {
        (false, false) => Picture::new(width, height, 1, image.into_luma8().into_raw()),
        (false, true) => Picture::new(width, height, 1, image.into_luma16().into_raw()),
        (true, false) => Picture::new(width, height, 3, image.into_rgb8().into_raw()),
        (true, true) => Picture::new(width, height, 3, image.into_rgb16().into_raw()),
    };
    Ok(picture?.upright(orientation.into()))
}
