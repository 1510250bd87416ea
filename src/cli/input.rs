//! How pictures are read.

use std::io::{self, ErrorKind, IsTerminal};
use std::path::Path;

use tvpath::{Decoded, Error, ImageReader, Picture};

use super::values::{self, Crop};
use super::{Failure, names};

#[derive(clap::Args)]
pub(super) struct Input {
    /// Work on this part of the upright image only
    #[arg(long, value_name = "WxH+X+Y", value_parser = values::crop, help_heading = "Files")]
    pub crop: Option<Crop>,

    /// Drop the EXIF data (camera, time and place); the colour profile stays
    #[arg(long, help_heading = "Files")]
    pub strip: bool,

    /// Refuse a file of more than N pixels, in all its pages [default: 300M]
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Files")]
    pub max_pixels: Option<u64>,
}

impl Input {
    /// The contents of the file `path`, or of standard input, cropped and stripped as asked.
    pub fn open(&self, path: &Path) -> Result<Decoded, Failure> {
        let mut file = self.decode(path)?;
        let pages = file.pages.drain(..).map(|page| self.trim(page, path));
        file.pages = pages.collect::<Result<_, _>>()?;
        Ok(file)
    }

    /// The pages of a clean image, which may have been cropped already.
    pub fn open_reference(&self, path: &Path) -> Result<Vec<Picture>, Failure> {
        let trim = |page: Picture| match self.crop {
            Some(crop) if (page.width(), page.height()) == (crop.width, crop.height) => Ok(page),
            _ => self.trim(page, path),
        };
        self.decode(path)?.pages.into_iter().map(trim).collect()
    }

    fn decode(&self, path: &Path) -> Result<Decoded, Failure> {
        let limit = self.max_pixels.unwrap_or(ImageReader::DEFAULT_MAX_PIXELS);
        let reader = ImageReader::new().max_pixels(limit);
        let decoded = match names::is_standard_stream(path) {
            true if io::stdin().is_terminal() => {
                return Err(Failure::usage(
                    "standard input is a terminal: pipe an image into it",
                ));
            }
            true => reader.read(io::stdin().lock(), "standard input"),
            false => reader.open(path),
        };
        decoded.map_err(|error| match &error {
            Error::Read { cause, .. } if cause.kind() == ErrorKind::FileTooLarge => {
                Failure::failed(format!("{error}; --max-pixels raises it"))
            }
            _ => error.into(),
        })
    }

    fn trim(&self, page: Picture, path: &Path) -> Result<Picture, Failure> {
        let page = if self.strip {
            page.without_exif()
        } else {
            page
        };
        let Some(Crop {
            width,
            height,
            x,
            y,
        }) = self.crop
        else {
            return Ok(page);
        };
        page.crop(x, y, width, height)
            .map_err(|error| Failure::usage(error).about(path))
    }
}
