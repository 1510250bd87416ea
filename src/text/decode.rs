//! From the bytes of a file to its text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::Fault;

/// The largest text file. It holds some ten million numbers, more than the dense solvers can use.
const MAX_BYTES: u64 = 256 << 20;

const GZIP: [u8; 2] = [0x1f, 0x8b];

/// Decoded text, without a byte-order mark and with `\n` for every line end.
#[derive(Debug)]
pub(crate) struct Text {
    pub content: String,
    /// What had to be assumed about the encoding.
    pub warning: Option<String>,
}

impl Text {
    pub fn read(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.len() > MAX_BYTES {
            return Err(too_large());
        }
        let mut bytes = read_within_limit(file)?;
        if bytes.starts_with(&GZIP) {
            let damaged = |error: io::Error| match error.kind() {
                io::ErrorKind::InvalidData | io::ErrorKind::OutOfMemory => error,
                _ => Fault::new(format!("the gzip data are cut short or damaged: {error}")).into(),
            };
            bytes = read_within_limit(MultiGzDecoder::new(&bytes[..])).map_err(damaged)?;
        }
        // The text as it is decoded, and with its line ends replaced.
        crate::memory::ensure(3 * bytes.len() as u64)?;
        Ok(Self::decode(&bytes)?)
    }

    /// Reads UTF-8, UTF-16 or UTF-32, and anything else as Windows-1252. Digits and keywords are the
    /// same in every legacy code page, so a wrong guess can garble names but never a number.
    pub fn decode(bytes: &[u8]) -> Result<Self, Fault> {
        let mut warning = None;
        let content = match bytes {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Fault::new(
                    "this is a workbook or an archive: save it as plain text or CSV",
                ));
            }
            [0x1f, 0x8b, ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [0xfd, b'7', b'z', ..] => {
                return Err(Fault::new(
                    "only one layer of gzip is read: unpack the file",
                ));
            }
            [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
            [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
            _ => match (wide_encoding(bytes), str::from_utf8(bytes)) {
                (Some(encoding), _) => encoding
                    .decode_without_bom_handling_and_without_replacement(bytes)
                    .ok_or_else(|| {
                        Fault::new("the file is cut short or damaged: it is not valid UTF-16")
                    })?
                    .into_owned(),
                (None, Ok(text)) => text.to_owned(),
                (None, Err(_)) => {
                    warning = Some("the file is not UTF-8, and was read as Windows-1252".into());
                    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
                    WINDOWS_1252
                        .decode_without_bom_handling(bytes)
                        .0
                        .into_owned()
                }
            },
        };
        if content.contains('\0') {
            return Err(Fault::new("this is not a text file"));
        }
        Ok(Self {
            warning,
            ..Self::from(content.as_str())
        })
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        // DOS ends a file with Ctrl-Z, and a program that translates line ends twice writes CR CR LF.
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}');
        let content = if text.contains('\r') {
            text.replace("\r\r\n", "\n")
                .replace("\r\n", "\n")
                .replace('\r', "\n")
        } else {
            text.to_owned()
        };
        Self {
            content,
            warning: None,
        }
    }
}

/// Neither a pipe nor compressed data know their length.
fn read_within_limit(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

fn too_large() -> io::Error {
    Fault::new(format!("the file is larger than {} MiB", MAX_BYTES >> 20)).into()
}

/// UTF-16, known by its mark or else by the zero bytes that ASCII characters have in it.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes.as_chunks::<2>().0;
    let sample = &units[..units.len().min(256)];
    let mostly_zero =
        |half: usize| 2 * sample.iter().filter(|unit| unit[half] == 0).count() > sample.len();
    match sample.first()? {
        [0xff, 0xfe] => Some(UTF_16LE),
        [0xfe, 0xff] => Some(UTF_16BE),
        _ if mostly_zero(1) => Some(UTF_16LE),
        _ if mostly_zero(0) => Some(UTF_16BE),
        _ => None,
    }
}

fn utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Result<String, Fault> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units
        .iter()
        .map(|&unit| char::from_u32(code(unit)))
        .collect();
    text.filter(|_| rest.is_empty())
        .ok_or_else(|| Fault::new("the file is cut short or damaged: it is not valid UTF-32"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "größe\r\n1\r2\n";
        let marked = format!("\u{feff}{saved}");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let files: [Vec<u8>; 7] = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(saved, u16::to_le_bytes),
            utf16(saved, u16::to_be_bytes),
            marked
                .chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
            b"gr\xf6\xdfe\r\r\n1\n2\n\x1a".into(),
        ];
        for (index, file) in files.iter().enumerate() {
            let text = Text::decode(file).unwrap();
            assert_eq!(text.content, "größe\n1\n2\n");
            assert_eq!(text.warning.is_some(), index == 6);
        }
    }

    #[test]
    fn other_files_are_named() {
        let cause = |bytes: &[u8]| Text::decode(bytes).unwrap_err().cause;
        assert!(cause(b"PK\x03\x04....").contains("workbook"));
        assert!(cause(b"\x1f\x8b\x08").contains("unpack"));
        assert!(cause(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").contains("not a text file"));
        assert!(cause(b"\xff\xfe1\x002").contains("cut short"));
    }

    #[test]
    fn a_huge_file_is_refused_unread() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_BYTES + 1).unwrap();
        assert!(
            Text::read(file.path())
                .unwrap_err()
                .to_string()
                .contains("256 MiB")
        );
    }
}
