//! Just enough of a document tree to amend XMP, OME-XML and GDAL's metadata.
//!
//! Text and attributes stay escaped as they came, so what is not amended passes unchanged.

use std::borrow::Cow;
use std::fmt::{self, Display};

use xmlparser::{ElementEnd, Token, Tokenizer};

use super::text::from_latin1;

/// Deeper documents are not read, since the tree is walked by recursion.
const MAX_DEPTH: usize = 100;

/// An element. A whole document is one without a name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Element {
    /// With its prefix.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Element(Element),
    /// Text, a comment or an instruction.
    Verbatim(String),
}

impl Element {
    pub fn named(name: String) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    /// The document in `bytes`, unless that is not well-formed. What is not UTF-8 is taken as Latin-1.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let text = str::from_utf8(bytes).map_or_else(|_| from_latin1(bytes).into(), Cow::Borrowed);
        let full_name = |prefix: &str, local: &str| match prefix {
            "" => local.to_string(),
            _ => format!("{prefix}:{local}"),
        };
        let mut open = vec![Self::default()];
        for token in Tokenizer::from(text.trim_end_matches('\0')) {
            let node = match token.ok()? {
                Token::ElementStart { .. } if open.len() > MAX_DEPTH => return None,
                Token::ElementStart { prefix, local, .. } => {
                    open.push(Self::named(full_name(&prefix, &local)));
                    continue;
                }
                Token::Attribute {
                    prefix,
                    local,
                    value,
                    ..
                } => {
                    let attribute = (full_name(&prefix, &local), value.replace('"', "&quot;"));
                    open.last_mut()?.attributes.push(attribute);
                    continue;
                }
                Token::ElementEnd {
                    end: ElementEnd::Open,
                    ..
                } => continue,
                Token::ElementEnd { .. } => Node::Element(open.pop()?),
                other => Node::Verbatim(other.span().to_string()),
            };
            open.last_mut()?.children.push(node);
        }
        open.pop().filter(|_| open.is_empty())
    }

    /// The document in `bytes` after a `change`. `None` if it cannot be parsed, or stays the same.
    pub fn amended(bytes: &[u8], change: &mut dyn FnMut(&mut Self)) -> Option<String> {
        let original = Self::parse(bytes)?;
        let mut document = original.clone();
        change(&mut document);
        (document != original).then(|| document.to_string())
    }

    /// The name without its prefix.
    pub fn local_name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or_default()
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(name, _)| name == attribute);
        found.map(|(_, value)| &value[..])
    }

    pub fn number<T: std::str::FromStr>(&self, attribute: &str) -> Option<T> {
        self.get(attribute)?.trim().parse().ok()
    }

    pub fn set(&mut self, attribute: &str, value: impl Display) {
        match self
            .attributes
            .iter_mut()
            .find(|(name, _)| name == attribute)
        {
            Some((_, old)) => *old = value.to_string(),
            None => self.attributes.push((attribute.into(), value.to_string())),
        }
    }

    pub fn unset(&mut self, attribute: &str) {
        self.attributes.retain(|(name, _)| name != attribute);
    }

    /// The text that is all of its content, or else nothing.
    pub fn text(&self) -> &str {
        match &self.children[..] {
            [Node::Verbatim(text)] => text.trim(),
            _ => "",
        }
    }

    pub fn set_text(&mut self, text: impl Display) {
        self.children = vec![Node::Verbatim(text.to_string())];
    }

    /// The children with this local name.
    pub fn all(&self, local_name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter_map(move |node| match node {
            Node::Element(child) if child.local_name() == local_name => Some(child),
            _ => None,
        })
    }

    /// Lets `keep` amend each child element, and removes those for which it says no.
    pub fn retain(&mut self, keep: &mut dyn FnMut(&mut Self) -> bool) {
        self.children.retain_mut(|node| match node {
            Node::Element(child) => keep(child),
            Node::Verbatim(_) => true,
        });
    }

    /// The same at every depth.
    pub fn retain_within(&mut self, keep: &mut dyn FnMut(&mut Self) -> bool) {
        self.retain(&mut |child| {
            let kept = keep(child);
            if kept {
                child.retain_within(keep);
            }
            kept
        });
    }

    /// Removes the elements with these local names at every depth, and tells whether there was one.
    pub fn remove_within(&mut self, local_names: &[&str]) -> bool {
        let mut found = false;
        self.retain_within(&mut |element| {
            let unwanted = local_names.contains(&element.local_name());
            found |= unwanted;
            !unwanted
        });
        found
    }

    /// Lets `amend` change each element with this local name, at every depth.
    pub fn amend_within(&mut self, local_name: &str, amend: &mut dyn FnMut(&mut Self)) {
        self.retain_within(&mut |element| {
            if element.local_name() == local_name {
                amend(element);
            }
            true
        });
    }
}

impl Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let content = |out: &mut fmt::Formatter| {
            self.children.iter().try_for_each(|node| match node {
                Node::Element(child) => child.fmt(out),
                Node::Verbatim(text) => out.write_str(text),
            })
        };
        if self.name.is_empty() {
            return content(out);
        }
        write!(out, "<{}", self.name)?;
        for (name, value) in &self.attributes {
            write!(out, " {name}=\"{value}\"")?;
        }
        if self.children.is_empty() {
            return out.write_str("/>");
        }
        out.write_str(">")?;
        content(out)?;
        write!(out, "</{}>", self.name)
    }
}
