//! Image files to pictures.

mod jpeg;
mod other;
mod png;
mod raw;
mod sniff;
mod tiff;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Seek};
use std::path::Path;

use super::{ImageFormat, Picture};
use crate::{Error, Result};
use sniff::Kind;

/// Reads PNG, JPEG, TIFF, WebP, BMP, GIF and PNM files, which it knows by their content.
///
/// Pictures come upright, as grey or RGB. Palettes are expanded, samples of odd widths are
/// stretched to the next whole type, and other colour models are converted with a notice.
#[derive(Clone, Debug)]
pub struct ImageReader {
    max_pixels: u64,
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
            max_pixels: Self::DEFAULT_MAX_PIXELS,
        }
    }
}

impl ImageReader {
    /// The default limit on the pixels of one file.
    pub const DEFAULT_MAX_PIXELS: u64 = 300_000_000;

    /// A reader with the default limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses a file whose headers claim more than `pixels`, in all its pages together.
    #[must_use]
    pub fn max_pixels(mut self, pixels: u64) -> Self {
        self.max_pixels = pixels;
        self
    }

    /// Whether the file at `path` is meant as an image, by its extension or its first bytes.
    /// It may still be damaged, or of a format that cannot be read.
    pub fn recognises(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        let start = || File::open(path).and_then(|file| sniff::start(&file));
        sniff::has_image_extension(path) || start().is_ok_and(|start| sniff::is_image(&start))
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// [`Error::Read`], if the file is missing, damaged, of another format, or holds a sample that
    /// is not finite. For a file over the limit, its cause is of the kind
    /// [`ErrorKind::FileTooLarge`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Decoded> {
        let path = path.as_ref();
        let decode = |file: File| {
            let kind = Kind::of_file(&file, path)?;
            self.decode(kind, &mut BufReader::with_capacity(1 << 16, file))
        };
        match File::open(path) {
            Ok(file) if file.metadata().is_ok_and(|m| m.is_file()) => decode(file),
            Ok(_) if path.is_dir() => {
                Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder"))
            }
            Ok(stream) => return self.read(stream, path),
            Err(cause) => Err(cause),
        }
        .map_err(|cause| Error::read(path, cause))
    }

    /// Reads a whole file from `stream`, which errors call `name`.
    ///
    /// # Errors
    /// As for [`ImageReader::open`].
    pub fn read(&self, mut stream: impl Read, name: impl AsRef<Path>) -> Result<Decoded> {
        let name = name.as_ref();
        let mut decode = || {
            let mut bytes = sniff::start(&mut stream)?;
            let kind = Kind::of(&bytes, name)?;
            stream.read_to_end(&mut bytes)?;
            self.decode(kind, &mut Cursor::new(bytes))
        };
        decode().map_err(|cause| Error::read(name, cause))
    }

    fn decode(&self, kind: Kind, source: &mut dyn Source) -> io::Result<Decoded> {
        let mut reading = Reading {
            max_pixels: self.max_pixels,
            pixels: 0,
            notices: Vec::new(),
        };
        let pages = match kind {
            Kind::Tiff => tiff::read(source, &mut reading),
            Kind::Png => png::read(source, &mut reading).map(|page| vec![page]),
            Kind::Jpeg => jpeg::read(source, &mut reading).map(|page| vec![page]),
            Kind::Other(format) => other::read(source, format, &mut reading).map(|page| vec![page]),
        };
        Ok(Decoded {
            pages: pages.map_err(|cause| match cause.kind() {
                ErrorKind::UnexpectedEof => io::Error::new(cause.kind(), "the file is truncated"),
                _ => cause,
            })?,
            notices: reading.notices,
            lossless_format: if kind == Kind::Tiff {
                ImageFormat::Tiff
            } else {
                ImageFormat::Png
            },
        })
    }
}

/// An open file, at its start.
trait Source: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Source for T {}

/// The tally of one file's pixels, and the notices about it.
struct Reading {
    max_pixels: u64,
    pixels: u64,
    notices: Vec<String>,
}

impl Reading {
    /// Counts a page against the limit. Every decoder asks before it allocates.
    fn admit(&mut self, width: u64, height: u64) -> io::Result<()> {
        if width == 0 || height == 0 {
            return Err(damaged(format_args!("its size is {width}×{height}")));
        }
        let earlier = self.pixels;
        self.pixels = earlier.saturating_add(width.saturating_mul(height));
        // Past this no memory would do, and sizes in bytes could overflow.
        let limit = self.max_pixels.min(isize::MAX as u64 >> 8);
        if self.pixels <= limit {
            return Ok(());
        }
        let claim = match earlier {
            0 => format!("its {width}×{height} pixels are"),
            _ => "its pages together are".into(),
        };
        let message = format!("{claim} over the limit of {limit} pixels");
        Err(io::Error::new(ErrorKind::FileTooLarge, message))
    }

    fn notice(&mut self, text: impl Display) {
        let text = text.to_string();
        if !self.notices.contains(&text) {
            self.notices.push(text);
        }
    }

    fn notice_animation(&mut self) {
        self.notice("only the first frame of the animation is read");
    }
}

pub(super) fn damaged(detail: impl Display) -> io::Error {
    io::Error::new(
        ErrorKind::InvalidData,
        format!("the file is damaged: {detail}"),
    )
}

fn unsupported(feature: impl Display) -> io::Error {
    io::Error::new(
        ErrorKind::Unsupported,
        format!("{feature} is not supported"),
    )
}

/// `count` zeros, or an error where the memory does not hold them.
fn zeros<T: bytemuck::Zeroable>(count: usize) -> io::Result<Vec<T>> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| ErrorKind::OutOfMemory.into())
}
