//! How pictures are read.

use std::io::{self, IsTerminal};
use std::path::Path;

use tvpath::{ImageReader, Stack};

use super::values::{self, Crop};
use super::{Failure, names};

#[derive(clap::Args)]
pub(super) struct Input {
    /// Work on this part of the upright image only
    #[arg(long, value_name = "WxH+X+Y", value_parser = values::crop, help_heading = "Files")]
    pub crop: Option<Crop>,

    /// Drop what may be personal (EXIF, XMP, IPTC, comments); the colour space stays
    #[arg(long, help_heading = "Files")]
    pub strip: bool,

    /// Refuse a file of more than N pixels, in all its pages [default: 300M in memory at once]
    #[arg(long, value_name = "N", value_parser = values::amount, help_heading = "Files")]
    pub max_pixels: Option<u64>,
}

impl Input {
    /// The file `path`, or standard input, cropped and stripped as asked.
    pub fn open_stack(&self, path: &Path) -> Result<Stack, Failure> {
        self.trim(self.decode(path)?, path)
    }

    /// The same for a clean image, which may have been cropped already.
    pub fn open_reference(&self, path: &Path) -> Result<Stack, Failure> {
        let clean = self.decode(path)?;
        match self.crop {
            Some(crop) if clean.size(0) == (crop.width, crop.height) => Ok(clean),
            _ => self.trim(clean, path),
        }
    }

    fn decode(&self, path: &Path) -> Result<Stack, Failure> {
        let reader = ImageReader::new();
        let reader = self
            .max_pixels
            .into_iter()
            .fold(reader, ImageReader::max_pixels);
        if !names::is_standard_stream(path) {
            return Ok(reader.open_stack(path)?);
        }
        if io::stdin().is_terminal() {
            return Err(Failure::usage(
                "standard input is a terminal: pipe an image into it",
            ));
        }
        Ok(reader.read_stack(io::stdin().lock(), "standard input")?)
    }

    fn trim(&self, stack: Stack, path: &Path) -> Result<Stack, Failure> {
        let stack = if self.strip { stack.stripped() } else { stack };
        let Some(crop) = self.crop else {
            return Ok(stack);
        };
        let cropped = stack.crop(crop.x, crop.y, crop.width, crop.height);
        cropped.map_err(|error| Failure::usage(error).about(path))
    }
}
