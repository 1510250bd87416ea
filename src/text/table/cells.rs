//! Finding the delimiter, and cutting lines into cells.

use csv::{ReaderBuilder, StringRecord};

use crate::text::Fault;
use crate::text::number::DecimalMark;

/// The byte between cells. A space stands for any run of blanks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Delimiter(u8);

impl Delimiter {
    pub const SEMICOLON: Self = Self(b';');
    const COMMA: Self = Self(b',');
    const BLANKS: Self = Self(b' ');
    /// Those that cannot be part of a number come first, and win a tie.
    const ALL: [Self; 5] = [
        Self(b'\t'),
        Self::SEMICOLON,
        Self(b'|'),
        Self::COMMA,
        Self::BLANKS,
    ];
}

/// A row with something in it.
pub(super) struct Row {
    pub line: usize,
    cells: StringRecord,
    /// Whether the line begins, and whether it ends, with a quotation mark.
    quotes: [bool; 2],
}

impl Row {
    /// The text in a column, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        // The CSV reader leaves the quotes on a cell that begins with a blank.
        let unquoted = cell
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        unquoted.unwrap_or(cell)
    }

    /// The number of cells up to the last that is filled.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The number of cells, filled or not.
    pub fn length(&self) -> usize {
        self.cells.len()
    }

    /// The column of the first cell that is filled.
    pub fn indent(&self) -> usize {
        (0..self.cells.len())
            .take_while(|&column| self.cell(column).is_empty())
            .count()
    }

    /// Whether the first cell is in quotes that only mark it as text: it has no comma to protect.
    pub fn begins_with_text(&self) -> bool {
        self.quotes[0] && !self.cell(0).contains(',')
    }

    /// The same of the last cell.
    pub fn ends_with_text(&self) -> bool {
        self.quotes[1] && !self.cell(self.cells.len() - 1).contains(',')
    }

    pub fn is_comment(&self) -> bool {
        is_comment(self.cell(0))
    }
}

/// A bare `#` is not enough, or a row that begins with a spreadsheet's `#N/A` would vanish.
fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ")
}

pub(super) fn is_number(cell: &str) -> bool {
    DecimalMark::Point
        .parse(cell)
        .or_else(|| DecimalMark::Comma.parse(cell))
        .is_some()
}

/// The rows of `text`, without the empty ones and without comments below the first number.
pub(super) fn split(
    text: &str,
    companion: Option<Delimiter>,
) -> Result<(Delimiter, Vec<Row>), Fault> {
    let (first_line, rest) = text.split_once('\n').unwrap_or((text, ""));
    let (delimiter, mut rows) = match first_line.trim_matches('"').as_bytes() {
        // Excel's way to declare the delimiter.
        &[b's', b'e', b'p', b'=', byte] => (Delimiter(byte), rows(rest, Delimiter(byte), 2)?),
        _ => {
            let delimiter = detect(text, companion);
            (delimiter, rows(text, delimiter, 1)?)
        }
    };
    let mut among_numbers = false;
    rows.retain(|row| {
        among_numbers |= !row.is_comment() && row.cells.iter().any(|cell| is_number(cell.trim()));
        !(among_numbers && row.is_comment())
    });
    Ok((delimiter, rows))
}

/// The delimiter that makes numbers of the most of the last lines, which no title or header reaches.
fn detect(text: &str, companion: Option<Delimiter>) -> Delimiter {
    const SAMPLE_LINES: usize = 16;
    let sample: Vec<&str> = (text.lines().rev().map(str::trim))
        .filter(|line| line.contains(|c: char| c.is_ascii_digit()) && !is_comment(line))
        .take(SAMPLE_LINES)
        .collect();
    let whole_numbers = || sample.iter().filter(|line| is_number(line)).count() + 1 >= sample.len();
    if companion == Some(Delimiter::SEMICOLON) && sample.len() > 1 && whole_numbers() {
        return Delimiter::SEMICOLON;
    }
    let score = |delimiter: Delimiter| {
        let fits = |row: &Row| {
            let numeric = |column| row.cell(column).is_empty() || is_number(row.cell(column));
            // The first cell may be the row's name.
            row.cells.len() > 1 && (1..row.cells.len()).all(numeric)
        };
        let fitting =
            |line: &&&str| rows(line, delimiter, 1).is_ok_and(|rows| rows.iter().any(fits));
        let occurs = sample
            .first()
            .is_some_and(|last| last.as_bytes().contains(&delimiter.0));
        (
            if occurs {
                sample.iter().filter(fitting).count()
            } else {
                0
            },
            occurs,
        )
    };
    let best = Delimiter::ALL
        .into_iter()
        .rev()
        .max_by_key(|&delimiter| score(delimiter));
    best.filter(|&delimiter| score(delimiter).1)
        .unwrap_or(Delimiter::COMMA)
}

fn rows(text: &str, delimiter: Delimiter, first_line: usize) -> Result<Vec<Row>, Fault> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter.0)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records() {
        let mut cells = record.map_err(|error| Fault::new(error.to_string()))?;
        // The reader's position lies before the blank lines that it skipped.
        let (byte, line) = cells
            .position()
            .map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let skipped = text.as_bytes()[byte..]
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        if delimiter == Delimiter::BLANKS {
            cells = cells
                .iter()
                .flat_map(|cell| cell.split('\t'))
                .filter(|cell| !cell.is_empty())
                .collect();
        }
        let written = text[byte + skipped..]
            .lines()
            .next()
            .unwrap_or_default()
            .trim();
        let row = Row {
            quotes: [written.starts_with('"'), written.ends_with('"')],
            line: first_line + line - 1 + skipped,
            cells,
        };
        if row.width() > 0 {
            rows.push(row);
        }
    }
    Ok(rows)
}
