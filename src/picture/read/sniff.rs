//! Telling a file's format from its first bytes.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::Path;

use image::ImageFormat::{Bmp, Gif, Pnm, WebP};

/// A format that can be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Png,
    Jpeg,
    Heif,
    Tiff,
    Other(image::ImageFormat),
}

const IMAGE_EXTENSIONS: &str = "png jpg jpeg jpe jfif tif tiff btf webp bmp gif pnm pbm pgm ppm pam heic heif hif avif jxl jp2";

const RAW_EXTENSIONS: &str = "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mos mrw nef nrw orf pef raf rw2 rwl sr2 srf srw x3f";

const HEIF_BRANDS: &[&[u8]] = &[
    b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1",
];
const AVIF_BRANDS: &[&[u8]] = &[b"avif", b"avis"];

/// As many of a file's first bytes as tell its format.
pub(super) fn start(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) fn is_image(start: &[u8]) -> bool {
    Kind::readable(start).is_some() || is_raw(start) || foreign(start).is_some()
}

pub(super) fn has_image_extension(path: &Path) -> bool {
    has_extension(path, IMAGE_EXTENSIONS) || has_extension(path, RAW_EXTENSIONS)
}

fn has_extension(path: &Path, list: &str) -> bool {
    let extension = path.extension().unwrap_or_default();
    list.split(' ')
        .any(|known| extension.eq_ignore_ascii_case(known))
}

impl Kind {
    /// The format of `file`, which is left at its start.
    pub fn of_file(mut file: &File, path: &Path) -> io::Result<Self> {
        let start = start(file)?;
        file.rewind()?;
        Self::of(&start, path)
    }

    /// The format of a file, or an error that says what it is instead.
    pub fn of(start: &[u8], path: &Path) -> io::Result<Self> {
        let kind = Self::readable(start);
        // Most raw files are TIFFs whose first page is a mere preview.
        if is_raw(start)
            || matches!(kind, None | Some(Self::Tiff)) && has_extension(path, RAW_EXTENSIONS)
        {
            return Err(camera_raw());
        }
        kind.ok_or_else(|| match foreign(start) {
            Some((name, tool)) => io::Error::new(
                ErrorKind::Unsupported,
                format!("it is {name} image; convert it to PNG first, for instance with `{tool}`"),
            ),
            None if start.is_empty() => io::Error::new(ErrorKind::InvalidData, "the file is empty"),
            None => io::Error::new(
                ErrorKind::InvalidData,
                "it is not an image in a known format (PNG, JPEG, HEIC, TIFF, WebP, BMP, GIF or PNM)",
            ),
        })
    }

    fn readable(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [0xFF, 0xD8, ..] => Self::Jpeg,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            _ if holds(start, 0, b"RIFF") && holds(start, 8, b"WEBP") => Self::Other(WebP),
            _ if has_brand(start, HEIF_BRANDS) && !has_brand(start, AVIF_BRANDS) => Self::Heif,
            [b'G', b'I', b'F', b'8', ..] => Self::Other(Gif),
            // The zeros end the length of the header, and no text has them.
            [b'B', b'M', ..] if start.get(15..18).is_none_or(|end| end == [0; 3]) => {
                Self::Other(Bmp)
            }
            [b'P', b'1'..=b'7', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => Self::Other(Pnm),
            _ => return None,
        })
    }
}

pub(super) fn camera_raw() -> io::Error {
    io::Error::new(
        ErrorKind::Unsupported,
        "it is a camera raw file; convert it to a 16-bit TIFF first, for instance with \
         darktable, RawTherapee or `dcraw -6 -T`",
    )
}

fn is_raw(start: &[u8]) -> bool {
    let signatures: [(usize, &[u8]); 10] = [
        (0, b"FUJIFILMCCD-RAW"),
        (0, b"IIRO"),
        (0, b"IIRS"),
        (0, b"MMOR"),
        (0, b"IIU\0"),
        (0, b"\0MRM"),
        (0, b"FOVb"),
        (4, b"ftypcrx "),
        (6, b"HEAPCCDR"),
        (0, b"II*\0\x10\0\0\0CR\x02"),
    ];
    signatures
        .iter()
        .any(|&(offset, signature)| holds(start, offset, signature))
}

/// The name of an image format that cannot be read, and a command that converts it.
fn foreign(start: &[u8]) -> Option<(&'static str, &'static str)> {
    if has_brand(start, AVIF_BRANDS) {
        Some(("an AVIF", "avifdec IN OUT.png"))
    } else if holds(start, 0, b"\xFF\x0A") || holds(start, 4, b"JXL ") {
        Some(("a JPEG XL", "djxl IN OUT.png"))
    } else if holds(start, 0, b"\xFF\x4F\xFF\x51") || holds(start, 4, b"jP  ") {
        Some(("a JPEG 2000", "opj_decompress -i IN -o OUT.png"))
    } else {
        None
    }
}

/// Whether an ISO media file declares one of these `brands`.
fn has_brand(start: &[u8], brands: &[&[u8]]) -> bool {
    holds(start, 4, b"ftyp") && start.chunks_exact(4).any(|brand| brands.contains(&brand))
}

fn holds(start: &[u8], offset: usize, signature: &[u8]) -> bool {
    start
        .get(offset..)
        .is_some_and(|rest| rest.starts_with(signature))
}
