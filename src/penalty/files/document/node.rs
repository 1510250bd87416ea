//! The tree that TOML and JSON have in common, with each value's place in the text.

use std::collections::HashSet;

use crate::penalty::files::expression::FormulaError;
use crate::penalty::model::Formula;
use crate::text::{Fault, nearest, quoted};

pub(super) struct Node<'a> {
    /// The whole text of the file.
    pub source: &'a str,
    /// The byte at which the value begins.
    pub offset: usize,
    pub value: Value<'a>,
}

pub(super) enum Value<'a> {
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Node<'a>>),
    /// Keys and their values, in the order of the file.
    Table(Vec<(Node<'a>, Node<'a>)>),
    /// A date or a null, for which the format has no use.
    Other,
}

impl<'a> Node<'a> {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at_offset(self.source, self.offset, cause)
    }

    /// Places an error in the formula that this string holds.
    pub fn locate(&self, error: FormulaError) -> Fault {
        let before = self.text().map_or("", |formula| &formula[..error.offset]);
        let inside = self.source[self.offset..].trim_start_matches(['"', '\'']);
        let inside = inside.strip_prefix('\n').unwrap_or(inside);
        if inside.starts_with(before) {
            Fault::at_offset(
                self.source,
                self.source.len() - inside.len() + error.offset,
                error.cause,
            )
        } else {
            // Escapes have shifted the formula against the file.
            self.fault(format!(
                "at character {} of the formula: {}",
                before.chars().count() + 1,
                error.cause
            ))
        }
    }

    /// Quotes a term of the formula that this string holds, and says what is wrong with it.
    pub fn blame(&self, term: &Formula, cause: &str) -> Fault {
        let text = self
            .text()
            .map_or("", |formula| &formula[term.span.clone()]);
        self.locate(FormulaError::at(term.span.start)(format!(
            "{} {cause}",
            quoted(text)
        )))
    }

    pub fn flag(&self) -> Result<bool, Fault> {
        match self.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.fault("expected true or false")),
        }
    }

    pub fn number(&self) -> Result<f64, Fault> {
        match self.value {
            Value::Number(number) if number.is_finite() => Ok(number),
            Value::Text(_) => Err(self.fault("expected a number, without quotes")),
            _ => Err(self.fault("expected a finite number")),
        }
    }

    pub fn text(&self) -> Result<&str, Fault> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.fault("expected text in quotes")),
        }
    }

    pub fn list(&self) -> Result<&[Self], Fault> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ => Err(self.fault("expected a list in square brackets")),
        }
    }

    /// A list of exactly `length` numbers.
    pub fn vector(&self, length: usize) -> Result<Vec<f64>, Fault> {
        match self.list()? {
            items if items.len() == length => items.iter().map(Self::number).collect(),
            items => Err(self.fault(format!("expected {length} numbers, not {}", items.len()))),
        }
    }

    /// The keys and values of a table in which no key is repeated.
    pub fn entries(&self) -> Result<&[(Self, Self)], Fault> {
        let Value::Table(entries) = &self.value else {
            return Err(self.fault("expected a table of keys and values"));
        };
        let mut seen = HashSet::new();
        for (key, _) in entries {
            if !seen.insert(key.text()?) {
                return Err(key.fault(format!("the key {} is given twice", quoted(key.text()?))));
            }
        }
        Ok(entries)
    }

    /// The value of each of the `known` keys, which are the only ones allowed.
    pub fn fields<const N: usize>(&self, known: [&str; N]) -> Result<[Option<&Self>; N], Fault> {
        let mut values = [None; N];
        for (key, value) in self.entries()? {
            let name = key.text()?;
            let Some(index) = known.iter().position(|&each| each == name) else {
                let hint = match nearest(name, known) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("the keys here are {}", known.join(", ")),
                };
                return Err(key.fault(format!("unknown key {}: {hint}", quoted(name))));
            };
            values[index] = Some(value);
        }
        Ok(values)
    }
}
