//! Numbers that are short enough to type.

/// The significant digits of a chosen weight. The risk is far too flat to notice a fourth.
pub(crate) const DIGITS: usize = 3;

/// The number nearest to `value` that prints with at most `digits` significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
