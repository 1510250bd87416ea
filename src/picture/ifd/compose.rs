//! Directories to bytes.

use super::directory::{Directory, Field, kind, measure};

/// How a file spells its numbers. The default is what every reader knows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::picture) struct Flavour {
    /// Whether offsets have 64 bits, for files past 4 GiB, and not 32.
    pub big_tiff: bool,
    pub big_endian: bool,
}

impl Flavour {
    /// The type of a field that holds an offset.
    pub fn offset_kind(self) -> u16 {
        if self.big_tiff {
            kind::LONG8
        } else {
            kind::LONG
        }
    }

    fn spell(self, field: &Field) -> Vec<u8> {
        field.as_stored(self.big_endian)
    }

    fn shorts(self, values: &[u16]) -> Vec<u8> {
        self.spell(&Field::of_numbers(
            kind::SHORT,
            values.iter().map(|&v| v.into()),
        ))
    }

    fn word(self, value: u64) -> Vec<u8> {
        self.spell(&Field::of_numbers(self.offset_kind(), [value]))
    }

    /// The start of a file whose first directory is at `first`.
    pub fn header(self, first: u64) -> Vec<u8> {
        let order = if self.big_endian { b"MM" } else { b"II" };
        let version = self.shorts(if self.big_tiff { &[43, 8, 0] } else { &[42] });
        [&order[..], &version, &self.word(first)].concat()
    }

    /// `directories` linked in a chain, as they stand at the even offset `start`. The chain ends,
    /// or else goes on after a `gap` of so many bytes.
    pub fn chain(self, directories: &[Directory], start: u64, gap: Option<u64>) -> Vec<u8> {
        let mut block = Block {
            flavour: self,
            start,
            bytes: Vec::new(),
        };
        let mut link = None;
        for directory in directories {
            if let Some(link) = link {
                block.point(link, 0);
            }
            link = Some(block.table(directory));
        }
        if let Some((link, gap)) = link.zip(gap) {
            block.point(link, gap);
        }
        block.bytes
    }
}

/// The part of a file from `start` on.
struct Block {
    flavour: Flavour,
    start: u64,
    bytes: Vec<u8>,
}

impl Block {
    /// Appends a table, its long values and its children. Returns the place of its link.
    fn table(&mut self, directory: &Directory) -> usize {
        let pointer = Field::of_numbers(self.flavour.offset_kind(), [0]);
        let word = pointer.bytes.len();
        let fields = directory
            .fields
            .iter()
            .filter(|(_, field)| !field.bytes.is_empty());
        let mut entries: Vec<_> = fields.map(|(&tag, field)| (tag, field)).collect();
        entries.extend(directory.children.keys().map(|&tag| (tag, &pointer)));
        entries.sort_by_key(|&(tag, _)| tag);

        let flavour = self.flavour;
        self.bytes.extend(match flavour.big_tiff {
            true => flavour.word(entries.len() as u64),
            false => flavour.shorts(&[entries.len() as u16]),
        });
        let mut slots = Vec::new();
        for &(tag, field) in &entries {
            let size = measure(field.kind).map_or(1, |(size, numbers)| size * numbers);
            self.bytes.extend(flavour.shorts(&[tag, field.kind]));
            self.bytes
                .extend(flavour.word((field.bytes.len() / size) as u64));
            slots.push(self.reserve(word));
        }
        let link = self.reserve(word);

        for ((tag, field), slot) in entries.into_iter().zip(slots) {
            if let Some(child) = directory.children.get(&tag) {
                self.point(slot, 0);
                self.table(child);
            } else if field.bytes.len() <= word {
                self.bytes[slot..][..field.bytes.len()].copy_from_slice(&flavour.spell(field));
            } else {
                self.point(slot, 0);
                self.bytes.extend(flavour.spell(field));
                // Offsets must be even.
                self.reserve(field.bytes.len() % 2);
            }
        }
        link
    }

    /// Appends `count` zeros, and returns their place.
    fn reserve(&mut self, count: usize) -> usize {
        let place = self.bytes.len();
        self.bytes.resize(place + count, 0);
        place
    }

    /// Makes the offset at `slot` point `gap` bytes past the present end.
    fn point(&mut self, slot: usize, gap: u64) {
        let offset = self
            .flavour
            .word(self.start + self.bytes.len() as u64 + gap);
        self.bytes[slot..][..offset.len()].copy_from_slice(&offset);
    }
}
