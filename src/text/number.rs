//! Numbers as programs and people write them.

/// A finite number with a decimal point. Fortran's exponent `D` and the typographic minus are read too.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let respelt = || {
        text.replace(['d', 'D'], "e")
            .replace(['−', '–'], "-")
            .parse()
    };
    text.parse()
        .or_else(|_| respelt())
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// The sign before the fraction. The other of the two may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// Reads a cell of a spreadsheet, whose thousands may be set apart.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let is_gap = |c: char| c == other || matches!(c, '\'' | '’' | '\u{a0}' | '\u{202f}');
        if !cell.contains(is_gap) {
            return match self {
                Self::Point => parse_number(cell),
                Self::Comma => parse_number(&cell.replace(mark, ".")),
            };
        }
        let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let mut groups = whole.trim_start_matches(['+', '-', '−']).split(is_gap);
        let leading = groups.next()?;
        let grouped = (1..=3).contains(&leading.len())
            && !leading.starts_with('0')
            && groups.all(|group| group.len() == 3 && digits(group))
            && digits(fraction);
        grouped.then(|| parse_number(&format!("{}.{fraction}", whole.replace(is_gap, ""))))?
    }
}

/// The number nearest to `value` that prints with at most `digits` significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The significant digits that people are usually shown, and the most that a float always holds.
pub(crate) const DIGITS: usize = 7;
pub(crate) const ALL_DIGITS: usize = 15;

/// `value` for people to read.
pub(crate) fn short(value: f64) -> String {
    with_digits(value, DIGITS)
}

pub(crate) fn with_digits(value: f64, digits: usize) -> String {
    let rounded = rounded(value, digits);
    if rounded == 0.0 || (1e-4..10f64.powi(digits as i32)).contains(&rounded.abs()) {
        // Adding zero drops the sign of −0.
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
