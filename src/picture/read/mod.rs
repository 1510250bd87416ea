//! Image files to pictures.

mod context;
mod heif;
mod jpeg;
mod other;
mod png;
mod raw;
mod sniff;
mod tiff;

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::path::Path;

use super::fault::plainly;
use super::{ImageFormat, Picture, Stack};
use crate::{Error, Result};
use context::{Limit, Reading, Source};
use sniff::Kind;

/// Reads PNG, JPEG, HEIC, TIFF, WebP, BMP, GIF and PNM files, which it knows by their content.
///
/// Pictures come upright, as grey or RGB. Palettes are expanded, samples of odd widths are
/// stretched to the next whole type, and other colour models are converted with a notice.
#[derive(Clone, Debug)]
pub struct ImageReader {
    limit: Limit,
}

/// The contents of an image file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decoded {
    /// The pictures. There is at least one, and only a TIFF has more.
    pub pages: Vec<Picture>,
    /// What was converted or left out, one line each.
    pub notices: Vec<String>,
    /// The format that keeps all of it: TIFF for a TIFF, and otherwise PNG.
    pub lossless_format: ImageFormat,
}

impl Default for ImageReader {
    fn default() -> Self {
        Self {
            limit: Limit {
                pixels: Self::DEFAULT_MAX_PIXELS,
                per_file: false,
            },
        }
    }
}

impl ImageReader {
    /// The default limit on the pixels that are held at once. A [`Stack`] may have more.
    pub const DEFAULT_MAX_PIXELS: u64 = 300_000_000;

    /// A reader with the default limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses a file whose headers claim more than `pixels`, in all its pages together.
    #[must_use]
    pub fn max_pixels(mut self, pixels: u64) -> Self {
        self.limit = Limit {
            pixels,
            per_file: true,
        };
        self
    }

    /// Whether the file at `path` is meant as an image, by its extension or its first bytes.
    /// It may still be damaged, or of a format that cannot be read.
    pub fn recognises(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        let start = || File::open(path).and_then(|file| sniff::start(&file));
        sniff::has_image_extension(path) || start().is_ok_and(|start| sniff::is_image(&start))
    }

    /// Reads the whole file at `path`.
    ///
    /// # Errors
    /// [`Error::Read`], if the file is missing, damaged, of another format, or holds a sample that
    /// is not finite. For a file over the limit, its cause is of the kind
    /// [`ErrorKind::FileTooLarge`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Decoded> {
        Decoded::of(self.open_stack(path)?)
    }

    /// Reads a whole file from `stream`, which errors call `name`.
    ///
    /// # Errors
    /// As for [`ImageReader::open`].
    pub fn read(&self, stream: impl Read, name: impl AsRef<Path>) -> Result<Decoded> {
        Decoded::of(self.read_stack(stream, name)?)
    }

    /// Opens the file at `path` with its axes. The pages of a stack are read when they are needed.
    ///
    /// # Errors
    /// As for [`ImageReader::open`], though damage to a page may show only when that is read.
    pub fn open_stack(&self, path: impl AsRef<Path>) -> Result<Stack> {
        self.open_file(path.as_ref())
    }

    /// The same for a `stream`, which errors call `name`. Its bytes are held in memory.
    ///
    /// # Errors
    /// As for [`ImageReader::open_stack`].
    pub fn read_stack(&self, mut stream: impl Read, name: impl AsRef<Path>) -> Result<Stack> {
        self.open_stream(&mut stream, name.as_ref())
    }

    fn open_file(&self, path: &Path) -> Result<Stack> {
        let decode = |file: File| {
            let kind = Kind::of_file(&file, path)?;
            self.decode(
                kind,
                Box::new(BufReader::with_capacity(1 << 16, file)),
                path,
            )
        };
        match File::open(path) {
            Ok(file) if file.metadata().is_ok_and(|m| m.is_file()) => decode(file),
            Ok(_) if path.is_dir() => {
                Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"))
            }
            Ok(mut stream) => return self.open_stream(&mut stream, path),
            Err(cause) => Err(cause),
        }
        .map_err(|cause| Error::read(path, plainly(cause)))
    }

    fn open_stream(&self, mut stream: &mut dyn Read, name: &Path) -> Result<Stack> {
        let mut decode = || {
            let mut bytes = sniff::start(&mut stream)?;
            let kind = Kind::of(&bytes, name)?;
            stream.read_to_end(&mut bytes)?;
            self.decode(kind, Box::new(Cursor::new(bytes)), name)
        };
        decode().map_err(|cause| Error::read(name, plainly(cause)))
    }

    fn decode(&self, kind: Kind, mut source: Box<dyn Source>, name: &Path) -> io::Result<Stack> {
        let mut reading = Reading::new(self.limit);
        let picture = match kind {
            Kind::Tiff => return tiff::open(source, name, reading),
            Kind::Png => png::read(&mut source, &mut reading),
            Kind::Jpeg => jpeg::read(&mut source, &mut reading),
            Kind::Heif => heif::read(&mut source, &mut reading),
            Kind::Other(format) => other::read(&mut source, format, &mut reading),
        }?;
        Ok(Stack {
            notices: reading.notices.0,
            lossless_format: ImageFormat::Png,
            ..Stack::from(picture)
        })
    }
}

impl Decoded {
    fn of(stack: Stack) -> Result<Self> {
        Ok(Self {
            notices: stack.notices().into(),
            lossless_format: stack.lossless_format(),
            pages: stack.into_pages()?,
        })
    }
}
