//! Writing CSV that a spreadsheet opens safely.

use std::fmt::Write;

/// A CSV text under construction, cell by cell.
#[derive(Debug, Default)]
pub(crate) struct Sheet {
    text: String,
    within_row: bool,
}

impl Sheet {
    /// Adds a cell that stays text: an apostrophe goes before anything that would run as a formula.
    pub fn text(&mut self, cell: &str) {
        self.separate();
        let formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
        let guard = if formula { "'" } else { "" };
        let _ = if cell.contains([',', ';', '"', '\t', '\n', '\r']) {
            write!(self.text, "\"{guard}{}\"", cell.replace('"', "\"\""))
        } else {
            write!(self.text, "{guard}{cell}")
        };
    }

    /// Adds numbers, each with the fewest digits that read back as the same value.
    pub fn numbers(&mut self, values: impl IntoIterator<Item = f64>) {
        for value in values {
            self.separate();
            let _ = write!(self.text, "{:?}", value + 0.0);
        }
    }

    pub fn end_row(&mut self) {
        self.text.push('\n');
        self.within_row = false;
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn separate(&mut self) {
        if self.within_row {
            self.text.push(',');
        }
        self.within_row = true;
    }
}
