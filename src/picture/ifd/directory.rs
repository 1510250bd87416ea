//! Fields, and tables of them.

use std::collections::BTreeMap;
use std::io;

use crate::picture::fault::damaged;

/// The types of fields that are used by name.
pub mod kind {
    pub const BYTE: u16 = 1;
    pub const ASCII: u16 = 2;
    pub const SHORT: u16 = 3;
    pub const LONG: u16 = 4;
    pub const RATIONAL: u16 = 5;
    pub const UNDEFINED: u16 = 7;
    pub const SIGNED_RATIONAL: u16 = 10;
    pub const FLOAT: u16 = 11;
    pub const DOUBLE: u16 = 12;
    pub const DIRECTORY: u16 = 13;
    pub const LONG8: u16 = 16;
    pub const DIRECTORY8: u16 = 18;
}

/// The bytes in one number of a field's type, and the numbers in one value.
pub fn measure(kind: u16) -> Option<(usize, usize)> {
    match kind {
        1 | 2 | 6 | 7 => Some((1, 1)),
        3 | 8 => Some((2, 1)),
        4 | 9 | 11 | 13 => Some((4, 1)),
        5 | 10 => Some((4, 2)),
        12 | 16..=18 => Some((8, 1)),
        _ => None,
    }
}

/// The number that up to 8 `bytes` spell.
pub fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if big_endian {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rfold(0, append)
    }
}

/// An array of values of one type.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub kind: u16,
    /// The values, little-endian. There are none if they could not be read.
    pub bytes: Vec<u8>,
    /// Where the values stood in the file that they were read from.
    pub place: u64,
}

impl Field {
    pub fn new(kind: u16, bytes: Vec<u8>) -> Self {
        Self {
            kind,
            bytes,
            place: 0,
        }
    }

    pub fn of_numbers(kind: u16, numbers: impl IntoIterator<Item = u64>) -> Self {
        let size = measure(kind).map_or(0, |(size, _)| size);
        let bytes = numbers
            .into_iter()
            .flat_map(|n| n.to_le_bytes().into_iter().take(size));
        Self::new(kind, bytes.collect())
    }

    /// `value`, which is not negative, as the best fraction that two 32-bit numbers hold.
    pub fn of_fraction(value: f64) -> Self {
        // The convergents of its continued fraction.
        let (mut before, mut best, mut rest) = ([0.0, 1.0], [1.0, 0.0], value);
        while best[1] == 0.0 || best[0] / best[1] != value {
            let next = [0, 1].map(|i| rest.floor() * best[i] + before[i]);
            if !next.iter().all(|part| *part <= f64::from(u32::MAX)) {
                break;
            }
            (before, best, rest) = (best, next, rest.fract().recip());
        }
        Self::of_numbers(kind::RATIONAL, best.map(|part| part as u64))
    }

    /// The bytes as they stand in a file.
    pub fn as_stored(&self, big_endian: bool) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        if let (true, Some((size, _))) = (big_endian, measure(self.kind)) {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        bytes
    }

    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        let size = measure(self.kind).map_or(1, |(size, _)| size);
        self.bytes
            .chunks_exact(size)
            .map(|bytes| unsigned(bytes, false))
    }

    pub fn reals(&self) -> Vec<f64> {
        let numbers: Vec<u64> = self.numbers().collect();
        let (singles, pairs) = (numbers.iter(), numbers.chunks_exact(2));
        match self.kind {
            kind::RATIONAL => pairs.map(|n| n[0] as f64 / n[1] as f64).collect(),
            kind::SIGNED_RATIONAL => pairs
                .map(|n| n[0] as i32 as f64 / n[1] as i32 as f64)
                .collect(),
            kind::FLOAT => singles.map(|&n| f32::from_bits(n as u32).into()).collect(),
            kind::DOUBLE => singles.map(|&n| f64::from_bits(n)).collect(),
            _ => singles.map(|&n| n as f64).collect(),
        }
    }
}

/// A table of fields, with the EXIF tables that hang from it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Directory {
    pub fields: BTreeMap<u16, Field>,
    pub children: BTreeMap<u16, Directory>,
}

impl Directory {
    pub fn has(&self, tag: u16) -> bool {
        self.fields.contains_key(&tag)
    }

    pub fn bytes(&self, tag: u16) -> Option<&[u8]> {
        self.fields
            .get(&tag)
            .map(|field| &field.bytes[..])
            .filter(|bytes| !bytes.is_empty())
    }

    /// The numbers of a field, and none if it is absent.
    pub fn numbers(&self, tag: u16) -> Vec<u64> {
        self.fields
            .get(&tag)
            .map_or_else(Vec::new, |field| field.numbers().collect())
    }

    pub fn first(&self, tag: u16) -> Option<u64> {
        self.fields.get(&tag)?.numbers().next()
    }

    /// The first number of a field that the pixels depend on. `default` stands for an absent
    /// field, but never for an unreadable one.
    pub fn number_or(&self, tag: u16, default: u64) -> io::Result<u64> {
        if !self.has(tag) {
            return Ok(default);
        }
        self.first(tag)
            .ok_or_else(|| damaged(format_args!("field {tag} cannot be read")))
    }

    /// A field of `N` finite values.
    pub fn reals<const N: usize>(&self, tag: u16) -> Option<[f64; N]> {
        let reals: [f64; N] = self.fields.get(&tag)?.reals().try_into().ok()?;
        reals.iter().all(|real| real.is_finite()).then_some(reals)
    }

    pub fn set(&mut self, tag: u16, kind: u16, numbers: impl IntoIterator<Item = u64>) {
        self.fields.insert(tag, Field::of_numbers(kind, numbers));
    }

    pub fn set_bytes(&mut self, tag: u16, kind: u16, bytes: impl Into<Vec<u8>>) {
        self.fields.insert(tag, Field::new(kind, bytes.into()));
    }

    pub fn set_doubles(&mut self, tag: u16, reals: &[f64]) {
        self.set(tag, kind::DOUBLE, reals.iter().map(|real| real.to_bits()));
    }

    /// A field's bytes without the zeros that end a text.
    pub fn text(&self, tag: u16) -> Option<&[u8]> {
        let bytes = self.bytes(tag)?;
        Some(&bytes[..=bytes.iter().rposition(|&byte| byte != 0)?])
    }

    pub fn set_text(&mut self, tag: u16, text: impl AsRef<[u8]>) {
        self.set_bytes(tag, kind::ASCII, [text.as_ref(), &[0]].concat());
    }

    /// Removes these fields, and tells whether there was one.
    pub fn remove(&mut self, tags: &[u16]) -> bool {
        let before = self.fields.len();
        self.fields.retain(|tag, _| !tags.contains(tag));
        self.fields.len() < before
    }

    /// These fields alone, and no tables.
    pub fn only(&self, tags: &[u16]) -> Self {
        let field = |&tag| Some((tag, self.fields.get(&tag)?.clone()));
        Self {
            fields: tags.iter().filter_map(field).collect(),
            children: BTreeMap::new(),
        }
    }
}
