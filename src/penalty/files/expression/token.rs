//! The words and signs of a formula.

use crate::penalty::Relation;
use crate::text::{parse_number, quoted};

/// What is wrong, at which byte of the formula.
#[derive(Clone, Debug)]
pub(in crate::penalty::files) struct FormulaError {
    pub offset: usize,
    pub cause: String,
}

impl FormulaError {
    pub fn at(offset: usize) -> impl Fn(String) -> Self + Copy {
        move |cause| Self { offset, cause }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator or a bracket, in its ASCII spelling.
    Sign(char),
    Superscript(f64),
    Relation(Relation),
    End,
}

/// The spellings that are not simply their own ASCII sign. A longer one comes before its prefix.
const SPELLINGS: [(&str, Token); 12] = [
    ("<=", Token::Relation(Relation::AtMost)),
    ("≤", Token::Relation(Relation::AtMost)),
    (">=", Token::Relation(Relation::AtLeast)),
    ("≥", Token::Relation(Relation::AtLeast)),
    ("==", Token::Relation(Relation::Equal)),
    ("=", Token::Relation(Relation::Equal)),
    ("**", Token::Sign('^')),
    ("−", Token::Sign('-')),
    ("·", Token::Sign('*')),
    ("×", Token::Sign('*')),
    ("²", Token::Superscript(2.0)),
    ("³", Token::Superscript(3.0)),
];

/// Whether a formula could refer to `text`.
pub(in crate::penalty::files) fn is_name(text: &str) -> bool {
    text.starts_with(begins_name) && text.chars().all(continues_name)
}

fn begins_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    begins_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    pub token: Token<'a>,
    /// The byte at which the token begins.
    pub offset: usize,
    end: usize,
    /// The byte at which the token before it ends.
    pub previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self, FormulaError> {
        let mut lexer = Self {
            text,
            token: Token::End,
            offset: 0,
            end: 0,
            previous_end: 0,
        };
        lexer.advance()?;
        Ok(lexer)
    }

    pub fn advance(&mut self) -> Result<(), FormulaError> {
        let rest = self.text[self.end..].trim_start();
        self.offset = self.text.len() - rest.len();
        let (token, length) = first_token(rest).map_err(|cause| FormulaError {
            offset: self.offset,
            cause,
        })?;
        self.previous_end = self.end;
        (self.token, self.end) = (token, self.offset + length);
        Ok(())
    }

    pub fn unexpected(&self, wanted: &str) -> FormulaError {
        let cause = match self.token {
            Token::End => format!("the formula ends where {wanted} should follow"),
            Token::Sign(',') => {
                format!("expected {wanted}, not a comma: numbers have a decimal point")
            }
            _ => format!(
                "expected {wanted}, not {}",
                quoted(&self.text[self.offset..self.end])
            ),
        };
        FormulaError {
            offset: self.offset,
            cause,
        }
    }
}

/// The token at the start of `text`, and its length.
fn first_token(text: &str) -> Result<(Token<'_>, usize), String> {
    if let Some(&(spelling, token)) = SPELLINGS.iter().find(|each| text.starts_with(each.0)) {
        return Ok((token, spelling.len()));
    }
    match text.chars().next() {
        None => Ok((Token::End, 0)),
        Some(sign @ ('+' | '-' | '*' | '/' | '^' | '(' | ')' | '[' | ']' | ',')) => {
            Ok((Token::Sign(sign), 1))
        }
        Some(sign @ ('<' | '>')) => Err(format!(
            "write `{sign}=`: under a strict inequality there may be no minimum"
        )),
        Some('0'..='9' | '.') => {
            let digits = &text[..number_length(text)];
            let value = parse_number(digits)
                .ok_or_else(|| format!("{} is not a finite number", quoted(digits)))?;
            Ok((Token::Number(value), digits.len()))
        }
        Some(first) if begins_name(first) => {
            let length = text.find(|c| !continues_name(c)).unwrap_or(text.len());
            Ok((Token::Name(&text[..length]), length))
        }
        Some(other) => Err(format!(
            "{} has no meaning in a formula",
            quoted(&other.to_string())
        )),
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let run_from = |start: usize| {
        start
            + bytes[start..]
                .iter()
                .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.'))
                .count()
    };
    let mantissa = run_from(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] => {
            run_from(mantissa + 2)
        }
        _ => mantissa,
    }
}
