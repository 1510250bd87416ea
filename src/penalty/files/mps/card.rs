//! The fields of one line of data.

use std::ops::Range;

use super::section::Section;
use crate::text::{Fault, parse_number, quoted};

/// Writers of MPS spell infinity 1e20, 1e30 or more.
const INFINITE: f64 = 1e20;

/// Where the six fields lie in fixed form, in characters from 0.
pub(super) const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// Past this column, punched cards had their sequence numbers.
pub(super) const CARD_WIDTH: usize = 72;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// Blanks separate the fields.
    Free,
    /// Each field has its columns, so a name may hold spaces.
    Fixed,
}

/// A piece of a line. It is empty where the line leaves it out.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub text: &'a str,
    pub line: usize,
    column: usize,
}

impl Field<'_> {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, self.column, cause)
    }

    pub fn number(&self) -> Result<f64, Fault> {
        parse_number(self.text).ok_or_else(|| match self.text {
            "" => self.fault("a number is missing"),
            text => self.fault(format!("{} is not a finite number", quoted(text))),
        })
    }

    /// A number that may be infinite.
    pub fn limit(&self) -> Result<f64, Fault> {
        let spelt_out = self
            .text
            .parse()
            .ok()
            .filter(|value: &f64| value.is_infinite());
        let value = spelt_out.map_or_else(|| self.number(), Ok)?;
        Ok(if value.abs() >= INFINITE {
            f64::INFINITY.copysign(value)
        } else {
            value
        })
    }
}

/// A line of data: a code, a name, and up to two pairs of a name and a number.
pub(super) struct Card<'a> {
    pub code: Field<'a>,
    pub name: Field<'a>,
    pub pairs: Vec<(Field<'a>, Field<'a>)>,
}

impl<'a> Card<'a> {
    pub fn split(
        content: &'a str,
        line: usize,
        form: Form,
        section: Section,
    ) -> Result<Self, Fault> {
        let [code, name, rest @ ..] = match form {
            Form::Free => free(content, line, section)?,
            Form::Fixed => fixed(content, line)?,
        };
        let most_pairs = match section {
            Section::Rows => 0,
            Section::Bounds => 1,
            _ => 2,
        };
        let unused = rest[2 * most_pairs..]
            .iter()
            .chain((most_pairs == 2).then_some(&code));
        if let Some(extra) = unused.into_iter().find(|field| !field.text.is_empty()) {
            return Err(extra.fault(format!("{} is a field too many", quoted(extra.text))));
        }
        let mut pairs = vec![(rest[0], rest[1]), (rest[2], rest[3])];
        pairs.truncate(if rest[2].text.is_empty() && rest[3].text.is_empty() {
            1
        } else {
            2
        });
        Ok(Self { code, name, pairs })
    }
}

/// The words of a line, each with the byte at which it begins.
pub(super) fn words(content: &str) -> impl Iterator<Item = (usize, &str)> {
    let offset = |word: &str| word.as_ptr().addr() - content.as_ptr().addr();
    content
        .split_whitespace()
        .map(move |word| (offset(word), word))
}

fn free(content: &str, line: usize, section: Section) -> Result<[Field<'_>; 6], Fault> {
    let field = |(offset, text)| Field {
        text,
        line,
        column: content[..offset].chars().count() + 1,
    };
    let mut fields: Vec<_> = words(content).take(7).map(field).collect();
    let absent = Field {
        text: "",
        line,
        column: content.trim_end().chars().count() + 1,
    };

    // The name of a set of right sides, ranges or bounds may be left out.
    let needs_no_value = |code: &str| {
        ["FR", "MI", "PL", "BV"]
            .iter()
            .any(|each| code.eq_ignore_ascii_case(each))
    };
    let unnamed = match (section, &fields[..]) {
        (Section::RightSides | Section::Ranges, _) => fields.len() % 2 == 0,
        (Section::Bounds, [code, _, _]) => !needs_no_value(code.text),
        (Section::Bounds, [_, _]) => true,
        _ => false,
    };
    if !matches!(section, Section::Rows | Section::Bounds) {
        fields.insert(0, absent);
    }
    if unnamed {
        fields.insert(1, absent);
    }
    match fields.get(6) {
        Some(extra) => Err(extra.fault(format!("{} is a field too many", quoted(extra.text)))),
        None => Ok(std::array::from_fn(|index| {
            fields.get(index).copied().unwrap_or(absent)
        })),
    }
}

fn fixed(content: &str, line: usize) -> Result<[Field<'_>; 6], Fault> {
    let in_field = |position| FIXED_FIELDS.iter().any(|field| field.contains(&position));

    let mut characters = content.chars().take(CARD_WIDTH).enumerate();
    if let Some((position, _)) = characters.find(|&(position, c)| c != ' ' && !in_field(position)) {
        return Err(Fault::at(
            line,
            position + 1,
            "this lies between the fields of a fixed-form file",
        ));
    }
    let offset = |position| {
        content
            .char_indices()
            .nth(position)
            .map_or(content.len(), |(offset, _)| offset)
    };
    Ok(FIXED_FIELDS.map(|field| Field {
        text: content[offset(field.start)..offset(field.end)].trim(),
        line,
        column: field.start + 1,
    }))
}
