//! What was converted or left out.

use std::fmt::Display;

/// Lines for the user, each told once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Notices(pub Vec<String>);

impl Notices {
    pub fn add(&mut self, text: impl Display) {
        let text = text.to_string();
        if !self.0.contains(&text) {
            self.0.push(text);
        }
    }

    pub fn add_if(&mut self, condition: bool, text: impl Display) {
        if condition {
            self.add(text);
        }
    }
}
