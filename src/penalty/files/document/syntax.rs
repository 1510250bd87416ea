//! TOML and JSON, each read into a tree of nodes. Both parsers limit the depth of nesting.

use std::cell::Cell;
use std::{fmt, io};

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::de::{DeTable, DeValue};

use super::node::{Node, Value};
use crate::text::Fault;

/// What other languages allow, by how it begins.
const NOT_JSON: [(&str, &str); 6] = [
    ("//", NO_COMMENTS),
    ("/*", NO_COMMENTS),
    ("#", NO_COMMENTS),
    ("NaN", "NaN is not JSON, and every number must be finite"),
    (
        "Infinity",
        "Infinity is not JSON: leave out a bound that is infinite",
    ),
    ("'", "JSON needs double quotes"),
];
const NO_COMMENTS: &str = "JSON has no comments: remove this one, or write the file in TOML";

pub(super) fn toml(source: &str) -> Result<Node<'_>, Fault> {
    let table = DeTable::parse(source).map_err(|error| {
        let offset = source.floor_char_boundary(error.span().map_or(0, |span| span.start));
        let cause = match source[offset..].chars().next() {
            Some('\u{a0}') => "this is a no-break space: type a plain one".into(),
            _ => error.message().replace('\n', ": "),
        };
        Fault::at_offset(source, offset, cause)
    })?;
    Ok(from_toml(source, 0, DeValue::Table(table.into_inner())))
}

fn from_toml<'a>(source: &'a str, offset: usize, value: DeValue) -> Node<'a> {
    let child =
        |item: toml::Spanned<DeValue>| from_toml(source, item.span().start, item.into_inner());
    let value = match value {
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix())
            .map_or(Value::Other, |whole| Value::Number(whole as f64)),
        DeValue::Float(float) => float.as_str().parse().map_or(Value::Other, Value::Number),
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Datetime(_) => Value::Other,
        DeValue::Array(items) => Value::List(items.into_iter().map(child).collect()),
        DeValue::Table(table) => {
            let mut entries: Vec<_> = (table.into_iter())
                .map(|(key, item)| {
                    (
                        from_toml(source, key.span().start, DeValue::String(key.into_inner())),
                        child(item),
                    )
                })
                .collect();
            entries.sort_by_key(|entry| entry.0.offset);
            Value::Table(entries)
        }
    };
    Node {
        source,
        offset,
        value,
    }
}

pub(super) fn json(source: &str) -> Result<Node<'_>, Fault> {
    let cursor = Cursor {
        source,
        consumed: &Cell::new(0),
    };
    let mut parser = serde_json::Deserializer::from_reader(cursor);
    let root = cursor
        .deserialize(&mut parser)
        .and_then(|root| parser.end().map(|()| root));
    root.map_err(|error| {
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(message.as_str(), |parts| parts.0);
        // Its columns count bytes.
        let above = source
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        let offset = above.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let rest = &source[source.floor_char_boundary(offset)..];
        let foreign = NOT_JSON.iter().find(|(start, _)| rest.starts_with(start));
        Fault::at_offset(source, offset, foreign.map_or(cause, |(_, cause)| cause))
    })
}

/// `serde_json` tells no places, but it takes a reader's bytes one by one. So this is both the reader,
/// which counts them, and the builder of nodes, which looks at the count.
#[derive(Clone, Copy)]
struct Cursor<'a, 'count> {
    source: &'a str,
    consumed: &'count Cell<usize>,
}

impl io::Read for Cursor<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = (&self.source.as_bytes()[self.consumed.get()..]).read(buffer)?;
        self.consumed.update(|consumed| consumed + length);
        Ok(length)
    }
}

impl<'de, 'a> DeserializeSeed<'de> for Cursor<'a, '_> {
    type Value = Node<'a>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Node<'a>, D::Error> {
        // The parser has seen the value's first byte, or else the colon before it.
        let seen = self
            .source
            .floor_char_boundary(self.consumed.get().saturating_sub(1));
        let rest = self.source[seen..].trim_start_matches([':', ' ', '\t', '\n']);
        let value = parser.deserialize_any(self)?;
        Ok(Node {
            source: self.source,
            offset: self.source.len() - rest.len(),
            value,
        })
    }
}

impl<'de, 'a> Visitor<'de> for Cursor<'a, '_> {
    type Value = Value<'a>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value<'a>, E> {
        Ok(Value::Other)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value<'a>, E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value<'a>, E> {
        Ok(Value::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value<'a>, E> {
        Ok(Value::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value<'a>, E> {
        Ok(Value::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'a>, E> {
        Ok(Value::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value<'a>, A::Error> {
        let items = std::iter::from_fn(|| items.next_element_seed(self).transpose());
        items.collect::<Result<_, _>>().map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value<'a>, A::Error> {
        let entries = std::iter::from_fn(|| entries.next_entry_seed(self, self).transpose());
        entries.collect::<Result<_, _>>().map(Value::Table)
    }
}
