//! The values of options: numbers, fractions and rectangles.

use std::fmt::{self, Display};

/// A finite number, or a fraction such as `25/255`.
pub(super) fn number(text: &str) -> Result<f64, String> {
    let part = |part: &str| {
        let expected = "expected a number such as 0.1, or a fraction such as 25/255";
        match part.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => Err("it must be a finite number"),
            Err(_) => Err(expected),
        }
    };
    let value = match text.split_once('/') {
        Some((above, below)) => part(above)? / part(below)?,
        None => part(text)?,
    };
    // Adding 0 turns −0 into 0.
    value
        .is_finite()
        .then_some(value + 0.0)
        .ok_or("it must be a finite number".into())
}

/// A [`number`] that is 0 or more.
pub(super) fn not_negative(text: &str) -> Result<f64, String> {
    let value = number(text)?;
    (value >= 0.0)
        .then_some(value)
        .ok_or("it must not be negative".into())
}

/// A [`number`] above 0.
pub(super) fn positive(text: &str) -> Result<f64, String> {
    let value = number(text)?;
    (value > 0.0)
        .then_some(value)
        .ok_or("it must be above 0".into())
}

/// A weight, or the request to choose one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rho {
    Auto,
    Given(f64),
}

pub(super) fn rho(text: &str) -> Result<Rho, String> {
    if text.eq_ignore_ascii_case("auto") {
        return Ok(Rho::Auto);
    }
    not_negative(text).map(Rho::Given)
}

/// A part of a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Crop {
    pub width: usize,
    pub height: usize,
    pub x: usize,
    pub y: usize,
}

/// `WxH+X+Y`, or `WxH` for the top left corner.
pub(super) fn crop(text: &str) -> Result<Crop, String> {
    let pair = |text: &str, separators: &[char]| {
        let (first, second) = text.split_once(separators)?;
        Some((first.parse().ok()?, second.parse().ok()?))
    };
    let (size, corner) = text.split_once('+').unwrap_or((text, "0+0"));
    match pair(size, &['x', 'X', '×']).zip(pair(corner, &['+'])) {
        Some(((0, _) | (_, 0), _)) => Err("the width and the height must be at least 1".into()),
        Some(((width, height), (x, y))) => Ok(Crop {
            width,
            height,
            x,
            y,
        }),
        None => Err("expected WxH+X+Y, such as 512x512+100+40".into()),
    }
}

impl Display for Crop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}x{}+{}+{}", self.width, self.height, self.x, self.y)
    }
}

/// A count of at least 1, which may end in `k`, `M`, `G` or `T` for a power of 1000, and then `B`.
pub(super) fn amount(text: &str) -> Result<u64, String> {
    let text = text.strip_suffix(['B', 'b']).unwrap_or(text);
    let scaled = (1..).zip(['k', 'm', 'g', 't']).find_map(|(power, prefix)| {
        let digits = text.strip_suffix(|last: char| last.eq_ignore_ascii_case(&prefix))?;
        Some((digits, 1000f64.powi(power)))
    });
    let (digits, scale) = scaled.unwrap_or((text, 1.0));
    match number(digits).map(|value| (value * scale).round()) {
        Ok(count @ 1.0..) => Ok(count as u64),
        _ => Err("expected a count of at least 1, such as 4000, 500M or 2G".into()),
    }
}

#[cfg(test)]
mod tests;
