//! The formats that can be written, and what each can hold.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind};
use std::path::Path;

use super::Depth;
use crate::{Error, Result};

/// A format that pictures can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum ImageFormat {
    /// 8 or 16 bits, with alpha
    Png,
    /// 8 bits, lossy, without alpha
    #[cfg_attr(feature = "cli", value(alias = "jpg"))]
    Jpeg,
    /// Every sample type, with alpha and pages
    #[cfg_attr(feature = "cli", value(alias = "tif"))]
    Tiff,
    /// 8 bits, lossless, with alpha
    #[cfg_attr(feature = "cli", value(name = "webp"))]
    WebP,
}

impl ImageFormat {
    /// The format that the extension of `path` names, in either letter case.
    ///
    /// # Errors
    /// [`Error::Write`], if it names none that can be written.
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
            b"webp" => Ok(Self::WebP),
            _ => {
                let reason =
                    "its extension names no format that can be written: use png, jpg, tif or webp";
                Err(Error::write(
                    path,
                    io::Error::new(ErrorKind::Unsupported, reason),
                ))
            }
        }
    }

    /// The usual extension, without a dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg => "jpg",
            Self::Tiff => "tif",
            Self::WebP => "webp",
        }
    }

    /// The depth that samples of `depth` are reduced to, if the format cannot hold them.
    pub(super) fn reduces(self, depth: Depth) -> Option<Depth> {
        match (self, depth) {
            (Self::Tiff, _) | (_, Depth::Eight) | (Self::Png, Depth::Sixteen) => None,
            (Self::Png, _) => Some(Depth::Sixteen),
            (Self::Jpeg | Self::WebP, _) => Some(Depth::Eight),
        }
    }

    /// Fails if the format cannot hold this many `pages`, or one with a `side` of this length.
    pub(super) fn admit(self, pages: usize, side: usize) -> io::Result<()> {
        let longest = match self {
            Self::Png | Self::Tiff => i32::MAX as usize,
            Self::Jpeg => 65_500,
            Self::WebP => 16_383,
        };
        let reason = match pages {
            0 => "there is no picture to write".into(),
            2.. if self != Self::Tiff => {
                format!("{self} holds one page, and there are {pages}: write a TIFF")
            }
            _ if side > longest => format!("{self} holds at most {longest} pixels on a side"),
            _ => return Ok(()),
        };
        Err(io::Error::new(ErrorKind::InvalidInput, reason))
    }
}

impl Display for ImageFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Png => "PNG",
            Self::Jpeg => "JPEG",
            Self::Tiff => "TIFF",
            Self::WebP => "WebP",
        })
    }
}
