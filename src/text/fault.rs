//! What is wrong with a text, and where.

use std::{fmt, io};

/// A cause, with its line and column where they are known. Both count from 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    pub line: Option<usize>,
    pub column: Option<usize>,
    pub cause: String,
}

impl Fault {
    /// A fault of the text as a whole.
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            line: None,
            column: None,
            cause: cause.into(),
        }
    }

    pub fn at(line: usize, column: usize, cause: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            column: Some(column),
            cause: cause.into(),
        }
    }

    pub fn on_line(line: usize, cause: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            ..Self::new(cause)
        }
    }

    /// A text that was copied along with its Markdown fence fails in ways that hide that cause.
    pub fn or_fence_in(self, text: &str) -> Self {
        let fence = text
            .lines()
            .position(|line| line.trim_start().starts_with("```"));
        fence.map_or(self, |index| {
            Self::on_line(
                index + 1,
                "this is a Markdown fence: remove the lines with ```",
            )
        })
    }

    /// A fault at byte `offset` of `text`.
    pub fn at_offset(text: &str, offset: usize, cause: impl Into<String>) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_so_far = before.rsplit('\n').next().unwrap_or_default();
        let line = before.matches('\n').count() + 1;
        Self::at(line, line_so_far.chars().count() + 1, cause)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, self.column) {
            (Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (Some(line), None) => write!(f, "line {line}: ")?,
            _ => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::new(io::ErrorKind::InvalidData, fault)
    }
}

/// A piece of the user's text, fit for a one-line message: short, and free of control characters.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut shown: String = text.chars().take(LONGEST).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    format!("`{}`", printable(&shown))
}

/// `text` without the characters that a terminal would obey, or that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}

/// The one of `known` that `word` could be a slip for: one that differs in case, or else in one
/// letter or the order of two.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |word: &str| word.to_lowercase().chars().collect::<Vec<_>>();
    let typed = letters(word);
    let distance = |candidate: &'a str| {
        let meant = letters(candidate);
        let shared = typed.iter().zip(&meant).take_while(|(a, b)| a == b).count();
        let near = match (&typed[shared..], &meant[shared..]) {
            ([], []) => return Some((0, candidate)),
            // Any two short names are a letter apart.
            _ if typed.len() < 3 => false,
            ([], rest) | (rest, []) => rest.len() == 1,
            ([a, b, typed @ ..], [c, d, meant @ ..]) if (a, b, typed) == (d, c, meant) => true,
            (typed, meant) => {
                typed[1..] == meant[1..] || typed[1..] == *meant || *typed == meant[1..]
            }
        };
        near.then_some((1, candidate))
    };
    known
        .into_iter()
        .filter_map(distance)
        .min()
        .map(|best| best.1)
}
