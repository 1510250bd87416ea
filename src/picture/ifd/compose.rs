//! Directories to bytes, little-endian.

use super::{Directory, Field, kind, measure};

/// The width of a file's offsets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::picture) enum Flavour {
    /// 32 bits, which every reader knows.
    Classic,
    /// 64 bits, for files past 4 GiB.
    Big,
}

impl Flavour {
    /// The type of a field that holds an offset.
    pub fn offset_kind(self) -> u16 {
        match self {
            Self::Classic => kind::LONG,
            Self::Big => kind::LONG8,
        }
    }

    fn word(self, value: u64) -> Vec<u8> {
        Field::of_numbers(self.offset_kind(), [value]).bytes
    }

    /// The start of a file whose first directory is at `first`.
    pub fn header(self, first: u64) -> Vec<u8> {
        let signature: &[u8] = match self {
            Self::Classic => b"II*\0",
            Self::Big => b"II+\0\x08\0\0\0",
        };
        [signature, &self.word(first)].concat()
    }

    /// `directories` linked in a chain, as they stand at the even offset `start`.
    pub fn chain(self, directories: &[Directory], start: u64) -> Vec<u8> {
        let mut block = Block {
            flavour: self,
            start,
            bytes: Vec::new(),
        };
        let mut link = None;
        for directory in directories {
            if let Some(link) = link {
                block.point_here(link);
            }
            link = Some(block.table(directory));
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

        let head = if self.flavour == Flavour::Big { 8 } else { 2 };
        self.bytes
            .extend(&(entries.len() as u64).to_le_bytes()[..head]);
        let mut slots = Vec::new();
        for (tag, field) in &entries {
            let size = measure(field.kind).map_or(1, |(size, numbers)| size * numbers);
            self.bytes.extend(tag.to_le_bytes());
            self.bytes.extend(field.kind.to_le_bytes());
            self.bytes
                .extend(self.flavour.word((field.bytes.len() / size) as u64));
            slots.push(self.reserve(word));
        }
        let link = self.reserve(word);

        for ((tag, field), slot) in entries.into_iter().zip(slots) {
            if let Some(child) = directory.children.get(&tag) {
                self.point_here(slot);
                self.table(child);
            } else if field.bytes.len() <= word {
                self.bytes[slot..][..field.bytes.len()].copy_from_slice(&field.bytes);
            } else {
                self.point_here(slot);
                self.bytes.extend(&field.bytes);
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

    /// Makes the offset at `slot` point to whatever is appended next.
    fn point_here(&mut self, slot: usize) {
        let offset = self.flavour.word(self.start + self.bytes.len() as u64);
        self.bytes[slot..][..offset.len()].copy_from_slice(&offset);
    }
}
