//! Comments: where one begins, and what it says of the objective's sense.

use super::card::{FIXED_FIELDS, Form, words};

/// Whether `word` asks for a maximum, if it names a sense.
pub(super) fn sense(word: &str) -> Option<bool> {
    match word.to_ascii_uppercase().as_str() {
        "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(true),
        "MIN" | "MINIMIZE" | "MINIMISE" => Some(false),
        _ => None,
    }
}

/// The sense that a comment such as PuLP's `*SENSE:Maximize` declares.
pub(super) fn declared_sense(comment: &str) -> Option<bool> {
    let mut words = comment
        .split(['*', ':', '=', ' ', '\t'])
        .filter(|word| !word.is_empty());
    let (key, value) = (words.next()?.to_ascii_uppercase(), words.next()?);
    let declares =
        matches!(key.as_str(), "SENSE" | "OBJSENSE" | "OBJSENS") && words.next().is_none();
    sense(value).filter(|_| declares)
}

pub(super) fn speaks_of_maximising(comment: &str) -> bool {
    let comment = comment.to_ascii_lowercase();
    comment.contains("maximiz") || comment.contains("maximis") || comment.contains("='max'")
}

/// `content` without the comment that a `$` opens. A name may begin with `$` too, so it opens one
/// only where it stands alone, or where a name would have to be `known` and is not.
pub(super) fn strip(content: &str, form: Form, known: impl Fn(&str) -> bool) -> &str {
    let words: Vec<_> = words(content).collect();
    let opens = |&(index, &(offset, word)): &(usize, &(usize, &str))| {
        let is_name = match (index, form) {
            (0, _) if offset == 0 => words.get(1).is_some_and(|next| known(next.1)),
            (_, Form::Fixed) => {
                (offset != FIXED_FIELDS[2].start && offset < FIXED_FIELDS[3].end) || known(word)
            }
            (0 | 1, Form::Free) => word != "$",
            (_, Form::Free) => known(word),
        };
        word.starts_with('$') && !is_name
    };
    let first = words.iter().enumerate().find(opens);
    first.map_or(content, |(_, &(offset, _))| &content[..offset])
}
