//! Directories from bytes, in either byte order, classic or BigTIFF.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use super::directory::{Directory, Field, measure, unsigned};
use super::tag;
use crate::memory::zeros;
use crate::picture::fault::damaged;

/// Reads the directories of a TIFF file or of EXIF data, and whatever they point to.
pub(in crate::picture) struct Parser<R> {
    source: R,
    length: u64,
    pub big_endian: bool,
    /// The bytes of an offset or a count.
    word: usize,
    /// The bytes of fields that may still be loaded. Fields can overlap, so that a small file could
    /// otherwise fill the memory.
    allowance: u64,
}

/// A pointer to the next directory, which is 0 after the last.
#[derive(Clone, Copy)]
pub(in crate::picture) struct Link {
    pub target: u64,
    /// Where the pointer itself stands.
    pub place: u64,
}

impl<R: Read + Seek> Parser<R> {
    /// Reads the header, which points to the first directory.
    pub fn new(mut source: R) -> io::Result<(Self, Link)> {
        let length = source.seek(SeekFrom::End(0))?;
        let allowance = 8 * length + (16 << 20);
        let mut parser = Self {
            source,
            length,
            big_endian: false,
            word: 4,
            allowance,
        };
        parser.big_endian = match &parser.read(0, 2)?[..] {
            b"II" => false,
            b"MM" => true,
            _ => return Err(damaged("it has no byte order")),
        };
        if parser.read(2, 2)?.contains(&43) {
            parser.word = 8;
        }
        let first = parser.link(parser.word as u64)?;
        Ok((parser, first))
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn read(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        if offset.saturating_add(count) > self.length {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let mut bytes = zeros(count as usize)?;
        self.source.seek(SeekFrom::Start(offset))?;
        self.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The directory at `offset` with its EXIF tables, and the link to the next.
    pub fn directory(&mut self, offset: u64) -> io::Result<(Directory, Link)> {
        let (mut directory, link) = self.table(offset)?;
        self.adopt(&mut directory, tag::EXIF);
        self.adopt(&mut directory, tag::GPS);
        if let Some(exif) = directory.children.get_mut(&tag::EXIF) {
            self.adopt(exif, tag::INTEROPERABILITY);
        }
        Ok((directory, link))
    }

    /// Replaces the pointer `tag` by its table. A damaged one is no reason to refuse a picture.
    fn adopt(&mut self, parent: &mut Directory, tag: u16) {
        let offset = parent
            .fields
            .remove(&tag)
            .and_then(|field| field.numbers().next());
        if let Some(Ok((child, _))) = offset.filter(|&at| at > 0).map(|at| self.table(at)) {
            parent.children.insert(tag, child);
        }
    }

    fn table(&mut self, offset: u64) -> io::Result<(Directory, Link)> {
        let (head, size) = (if self.word == 8 { 8 } else { 2 }, 4 + 2 * self.word);
        let count = unsigned(&self.read(offset, head)?, self.big_endian);
        let start = offset + head;
        let entries = self.load(start, count.saturating_mul(size as u64))?;
        let mut directory = Directory::default();
        for (entry, place) in entries.chunks_exact(size).zip((start..).step_by(size)) {
            let tag = unsigned(&entry[..2], self.big_endian) as u16;
            directory
                .fields
                .entry(tag)
                .or_insert_with(|| self.field(entry, place));
        }
        // A link that is cut off leads nowhere. That matters to pages, but not to EXIF tables.
        let (target, place) = (u64::MAX, start + entries.len() as u64);
        Ok((
            directory,
            self.link(place).unwrap_or(Link { target, place }),
        ))
    }

    fn field(&mut self, entry: &[u8], entry_place: u64) -> Field {
        let kind = unsigned(&entry[2..4], self.big_endian) as u16;
        let (count, value) = entry[4..].split_at(self.word);
        let Some((size, numbers)) = measure(kind) else {
            return Field::new(kind, Vec::new());
        };
        let length = unsigned(count, self.big_endian).saturating_mul((size * numbers) as u64);
        let (place, mut bytes) = if length <= self.word as u64 {
            (
                entry_place + 4 + self.word as u64,
                value[..length as usize].to_vec(),
            )
        } else {
            let place = unsigned(value, self.big_endian);
            (place, self.load(place, length).unwrap_or_default())
        };
        if self.big_endian {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Field { kind, bytes, place }
    }

    fn load(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        if count <= self.length {
            let left = self.allowance.checked_sub(count);
            self.allowance = left.ok_or_else(|| damaged("its directories overlap"))?;
        }
        self.read(offset, count)
    }

    fn link(&mut self, place: u64) -> io::Result<Link> {
        let target = unsigned(&self.read(place, self.word as u64)?, self.big_endian);
        Ok(Link { target, place })
    }
}
