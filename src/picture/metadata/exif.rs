//! EXIF data. It is amended in place, because makers' notes hold offsets that must not move.

use std::io::Cursor;

use crate::picture::ifd::{Directory, Field, Flavour, Parser, kind, tag};

/// The fields of a TIFF's directory that pass to the EXIF data of any format, and back.
pub const SHARED_FIELDS: [u16; 21] = [
    269, // document name
    tag::DESCRIPTION,
    271, // camera maker
    272, // camera model
    285, // page name
    297, // page number
    tag::TRANSFER_FUNCTION,
    305, // software
    306, // date and time
    315, // artist
    316, // host computer
    tag::WHITE_POINT,
    tag::PRIMARIES,
    18246, // rating
    18249, // rating in percent
    33432, // copyright
    40091, // Windows title
    40092, // Windows comment
    40093, // Windows author
    40094, // Windows keywords
    40095, // Windows subject
];

/// The part of `directory` that a TIFF and EXIF data have in common.
pub fn shared_part(directory: &Directory) -> Directory {
    Directory {
        children: directory.children.clone(),
        ..directory.only(&SHARED_FIELDS)
    }
}

/// A TIFF header and its directories, without the `Exif\0\0` that a JPEG puts before them.
#[derive(Clone, Debug, PartialEq)]
pub struct Exif(Vec<u8>);

impl Exif {
    /// `None` if `bytes` do not begin like EXIF data.
    pub fn new(mut bytes: &[u8]) -> Option<Self> {
        while let Some(rest) = bytes.strip_prefix(b"Exif\0\0") {
            bytes = rest;
        }
        Parser::new(Cursor::new(bytes))
            .is_ok()
            .then(|| Self(bytes.to_vec()))
    }

    /// The EXIF data that holds `directory`, unless that is empty.
    pub fn of(directory: Directory) -> Option<Self> {
        (directory != Directory::default()).then(|| {
            let flavour = Flavour::default();
            Self([flavour.header(8), flavour.chain(&[directory], 8, None)].concat())
        })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The main directory, which is empty if it cannot be read.
    pub fn directory(&self) -> Directory {
        let parsed = Parser::new(Cursor::new(&self.0));
        let main = parsed.and_then(|(mut parser, first)| parser.directory(first.target));
        main.map(|(directory, _)| directory).unwrap_or_default()
    }

    /// This data for an upright picture of the given size.
    ///
    /// The thumbnail is erased: it would show the noise, lie on its side, or give away what a
    /// crop has removed.
    pub fn describing(&self, width: usize, height: usize) -> Self {
        let mut amended = self.clone();
        let Ok((mut parser, first)) = Parser::new(Cursor::new(&self.0)) else {
            return amended;
        };
        let Ok((main, next)) = parser.directory(first.target) else {
            return amended;
        };

        if next.target != 0 {
            amended.erase(next.place, 4);
            if let Ok((thumbnail, _)) = parser.directory(next.target)
                && let Some(offset) = thumbnail.first(tag::JPEG_OFFSET)
                && parser
                    .read(offset, 2)
                    .is_ok_and(|start| start == [0xFF, 0xD8])
            {
                amended.erase(offset, thumbnail.first(tag::JPEG_LENGTH).unwrap_or(0));
            }
        }

        let mut set = |directory: &Directory, tag, value: usize| {
            if let Some(field) = directory.fields.get(&tag) {
                amended.overwrite(field, value as u64, parser.big_endian);
            }
        };
        set(&main, tag::ORIENTATION, 1);
        set(&main, tag::WIDTH, width);
        set(&main, tag::HEIGHT, height);
        if let Some(exif) = main.children.get(&tag::EXIF) {
            set(exif, tag::EXIF_WIDTH, width);
            set(exif, tag::EXIF_HEIGHT, height);
        }
        if let (Some(5..=8), Some(across), Some(down)) = (
            main.first(tag::ORIENTATION),
            main.fields.get(&tag::X_RESOLUTION),
            main.fields.get(&tag::Y_RESOLUTION),
        ) && (across.bytes.len(), down.bytes.len()) == (8, 8)
        {
            (0..8).for_each(|i| {
                amended
                    .0
                    .swap(across.place as usize + i, down.place as usize + i)
            });
        }
        amended
    }

    /// Only the fields that state the colour space. Cameras state Adobe RGB in no other way.
    pub fn colour_space(&self) -> Option<Self> {
        fn adopt(parent: &mut Directory, tag: u16, child: Directory) {
            if child != Directory::default() {
                parent.children.insert(tag, child);
            }
        }
        let main = self.directory();
        let mut kept = main.only(&[tag::TRANSFER_FUNCTION, tag::WHITE_POINT, tag::PRIMARIES]);
        if let Some(exif) = main.children.get(&tag::EXIF) {
            let mut colour = exif.only(&[tag::EXIF_COLOR_SPACE, tag::EXIF_GAMMA]);
            if let Some(rules) = exif.children.get(&tag::INTEROPERABILITY) {
                let index = rules.only(&[tag::INTEROPERABILITY_INDEX]);
                adopt(&mut colour, tag::INTEROPERABILITY, index);
            }
            adopt(&mut kept, tag::EXIF, colour);
        }
        Self::of(kept)
    }

    fn erase(&mut self, offset: u64, count: u64) {
        self.0
            .iter_mut()
            .skip(offset as usize)
            .take(count as usize)
            .for_each(|byte| *byte = 0);
    }

    /// Sets the first number of `field`.
    fn overwrite(&mut self, field: &Field, value: u64, big_endian: bool) {
        if field.bytes.is_empty() || field.kind == kind::ASCII {
            return;
        }
        let mut bytes = Field::of_numbers(field.kind, [value]).bytes;
        if big_endian {
            bytes.reverse();
        }
        self.0[field.place as usize..][..bytes.len()].copy_from_slice(&bytes);
    }
}
