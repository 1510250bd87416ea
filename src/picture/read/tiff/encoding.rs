//! The choices that a writer had: the compression, the colour model and the kind of number.

use std::io;

use hayro_ccitt::EncodingMode;

use crate::picture::fault::unsupported;
use crate::picture::ifd::{Directory, tag};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Codec {
    None,
    PackBits,
    Lzw,
    Deflate,
    Lzma,
    Zstd,
    /// Fax coding. Without line ends, each row begins at a whole byte.
    Fax {
        mode: EncodingMode,
        line_ends: bool,
    },
    Jpeg,
    OldJpeg,
    WebP,
}

impl Codec {
    pub fn new(directory: &Directory) -> io::Result<Self> {
        let fax = |mode, line_ends| Self::Fax { mode, line_ends };
        Ok(match directory.number_or(tag::COMPRESSION, 1)? {
            1 => Self::None,
            2 => fax(EncodingMode::Group3_1D, false),
            3 if directory.number_or(tag::T4_OPTIONS, 0)? & 1 == 0 => {
                fax(EncodingMode::Group3_1D, true)
            }
            3 => fax(EncodingMode::Group3_2D, true),
            4 => fax(EncodingMode::Group4, false),
            5 => Self::Lzw,
            6 => Self::OldJpeg,
            7 => Self::Jpeg,
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            34925 => Self::Lzma,
            50000 | 34926 => Self::Zstd,
            50001 | 34927 => Self::WebP,
            other => {
                let name = match other {
                    32766 => "NeXT",
                    32771 => "word-aligned fax",
                    32809 => "ThunderScan",
                    32909 => "PixarLog",
                    33003..=33005 | 34712 => "JPEG 2000",
                    34661 => "JBIG",
                    34676 | 34677 => "SGILog",
                    34887 => "LERC",
                    50002 | 52546 => "JPEG XL",
                    _ => "unknown",
                };
                return Err(unsupported(format_args!(
                    "TIFF compression {other} ({name})"
                )));
            }
        })
    }

    /// Whether it codes pixels, and not just bytes.
    pub fn is_for_pictures(self) -> bool {
        matches!(
            self,
            Self::Fax { .. } | Self::Jpeg | Self::OldJpeg | Self::WebP
        )
    }

    /// The samples in a pixel, where the directory does not say.
    pub fn usual_channels(self, directory: &Directory) -> u64 {
        let colour = matches!(directory.first(tag::PHOTOMETRIC), Some(2 | 6));
        if self == Self::OldJpeg && colour {
            3
        } else {
            1
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Photometric {
    WhiteIsZero,
    Grey,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
    /// CIE L\*a\*b\*, whose a\* and b\* are signed or else offset by half their range.
    Lab {
        signed: bool,
    },
}

impl Photometric {
    pub fn new(directory: &Directory, channels: u64, codec: Codec) -> io::Result<Self> {
        let usual = match codec {
            Codec::Fax { .. } => 0,
            _ if channels < 3 => 1,
            _ => 2,
        };
        Ok(
            match (directory.number_or(tag::PHOTOMETRIC, usual)?, channels) {
                (0, _) => Self::WhiteIsZero,
                (1 | 4, _) | (6 | 8 | 9, 1) => Self::Grey,
                // Writers of old-style JPEG said RGB of what was YCbCr.
                (2, 3) if codec == Codec::OldJpeg => Self::YCbCr,
                (2, 3..) => Self::Rgb,
                (3, _) => Self::Palette,
                (5, 4..) if directory.number_or(tag::INK_SET, 1)? == 1 => Self::Cmyk,
                (5, _) => return Err(unsupported("a TIFF in inks other than CMYK")),
                (6, 3..) => Self::YCbCr,
                (model @ (8 | 9), 3..) => Self::Lab { signed: model == 8 },
                (model, _) => {
                    return Err(unsupported(format_args!(
                        "TIFF colour model {model} with {channels} channels"
                    )));
                }
            },
        )
    }

    /// The stored channels that are colour.
    pub fn colours(self) -> usize {
        match self {
            Self::WhiteIsZero | Self::Grey | Self::Palette => 1,
            Self::Rgb | Self::YCbCr | Self::Lab { .. } => 3,
            Self::Cmyk => 4,
        }
    }
}

/// What the bits of a sample mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Unsigned,
    Signed,
    Float,
}

/// What was done to each row to make it compress better.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Predictor {
    None,
    /// Differences of neighbouring samples.
    Samples,
    /// The bytes sorted by significance, and then differences of neighbouring bytes.
    Bytes,
}
