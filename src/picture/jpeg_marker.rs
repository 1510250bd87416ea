//! The markers and segments that a JPEG stream is made of.

// The second bytes of markers.
pub const BASELINE_FRAME: u8 = 0xC0;
pub const SEQUENTIAL_FRAME: u8 = 0xC1;
pub const PROGRESSIVE_FRAME: u8 = 0xC2;
pub const HUFFMAN_TABLE: u8 = 0xC4;
pub const FIRST_RESTART: u8 = 0xD0;
pub const START: u8 = 0xD8;
pub const END: u8 = 0xD9;
pub const SCAN: u8 = 0xDA;
pub const QUANTISATION_TABLE: u8 = 0xDB;
pub const RESTART_INTERVAL: u8 = 0xDD;
pub const COMMENT: u8 = 0xFE;

/// An application's segment: its marker, and the name that its body begins with.
#[derive(Clone, Copy)]
pub struct Application(pub u8, pub &'static [u8]);

pub const JFIF: Application = Application(0xE0, b"JFIF\0");
pub const MOTION_JPEG: Application = Application(0xE0, b"AVI1\0");
pub const EXIF: Application = Application(0xE1, b"Exif\0\0");
pub const XMP: Application = Application(0xE1, b"http://ns.adobe.com/xap/1.0/\0");
pub const EXTENDED_XMP: Application = Application(0xE1, b"http://ns.adobe.com/xmp/extension/\0");
pub const FLIR: Application = Application(0xE1, b"FLIR\0");
pub const ICC_PROFILE: Application = Application(0xE2, b"ICC_PROFILE\0");
pub const MULTI_PICTURE: Application = Application(0xE2, b"MPF\0");
pub const ISO_GAIN_MAP: Application = Application(0xE2, b"urn:iso:std:iso:ts:21496");
pub const JUMBF: Application = Application(0xEB, b"JP");
pub const PHOTOSHOP: Application = Application(0xED, b"Photoshop 3.0\0");
pub const ADOBE: Application = Application(0xEE, b"Adobe");

/// The bytes that the body of a segment can have.
pub const LONGEST_BODY: usize = 65_533;

impl Application {
    /// The bytes that fit after the name.
    pub const fn capacity(self) -> usize {
        LONGEST_BODY - self.1.len()
    }

    pub fn segment(self, content: &[u8]) -> Vec<u8> {
        segment(self.0, &[self.1, content].concat())
    }

    /// What follows the name, in each such segment of `stream`.
    pub fn find_all(self, stream: &[u8]) -> impl Iterator<Item = &[u8]> {
        let marked = segments(stream).filter(move |&(code, _)| code == self.0);
        marked.filter_map(move |(_, body)| body.strip_prefix(self.1))
    }

    pub fn find(self, stream: &[u8]) -> Option<&[u8]> {
        self.find_all(stream).next()
    }
}

/// The marker that ends restart interval number `index`.
pub fn restart(index: usize) -> [u8; 2] {
    [0xFF, FIRST_RESTART + (index % 8) as u8]
}

pub fn segment(code: u8, body: &[u8]) -> Vec<u8> {
    [&[0xFF, code], &(body.len() as u16 + 2).to_be_bytes(), body].concat()
}

/// Takes the next segment off `stream`, and gives its marker and its body. Stray bytes before it
/// are skipped. The end marker has an empty body.
pub fn next_segment<'a>(stream: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let is_marker = |pair: &[u8]| matches!(pair, [0xFF, 0xC0..=0xCF | END..=0xFE]);
    let (code, body, rest) = match stream[stream.windows(2).position(is_marker)?..] {
        [_, END, ref rest @ ..] => (END, &[][..], rest),
        [_, code, high, low, ref rest @ ..] => {
            let length = u16::from_be_bytes([high, low]).saturating_sub(2);
            let (body, rest) = rest.split_at_checked(length.into())?;
            (code, body, rest)
        }
        _ => return None,
    };
    *stream = rest;
    Some((code, body))
}

/// The marker and the body of each segment, up to the header of the first scan.
pub fn segments(mut stream: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let all = std::iter::from_fn(move || {
        let (code, body) = next_segment(&mut stream)?;
        if code == SCAN {
            stream = &[];
        }
        Some((code, body))
    });
    all.filter(|&(code, _)| code != END)
}
