//! A plane, continued beyond its borders.

use std::ops::Range;

use crate::grid::{Plane, Real};

/// What lies beyond a plane.
#[derive(Clone, Copy)]
pub(super) enum Border {
    Mirror,
    Zero,
}

/// Places are counted from a corner that lies `left` and `top` outside the plane.
#[derive(Clone, Copy)]
pub(super) struct Extended<'a, T> {
    pub plane: &'a Plane<T>,
    border: Border,
    left: usize,
    top: usize,
}

impl<'a, T: Real> Extended<'a, T> {
    pub fn new(plane: &'a Plane<T>, border: Border, [left, top]: [usize; 2]) -> Self {
        Self {
            plane,
            border,
            left,
            top,
        }
    }

    /// The plane's row that shows at `y`, unless zeros do.
    pub fn row(self, y: usize) -> Option<&'a [T]> {
        let (top, height) = (self.top, self.plane.height());
        match self.border {
            Border::Zero if !(top..top + height).contains(&y) => None,
            _ => Some(self.plane.row(mirror(y, top, height))),
        }
    }

    /// How a row is continued to this `length`.
    pub fn margins(self, length: usize) -> Margins {
        let (left, width) = (self.left, self.plane.width());
        let beyond = (0..left).chain(left + width..length);
        Margins {
            middle: left..left + width,
            images: match self.border {
                Border::Mirror => beyond.map(|x| (x, left + mirror(x, left, width))).collect(),
                Border::Zero => Vec::new(),
            },
        }
    }

    /// A copy of a rectangle that begins at row `top`.
    pub fn block(self, top: usize, [width, height]: [usize; 2]) -> Plane<T> {
        let (mut block, margins) = (Plane::filled(width, height, T::zero()), self.margins(width));
        for (y, out) in (top..).zip(block.rows_mut()) {
            if let Some(row) = self.row(y) {
                margins.fill(out, |middle| middle.copy_from_slice(row));
            }
        }
        block
    }
}

/// What lies to both sides of a row.
pub(super) struct Margins {
    middle: Range<usize>,
    /// The places in the margins, each with the one that it mirrors.
    images: Vec<(usize, usize)>,
}

impl Margins {
    /// Has `write` set the part of `line` within the plane, and continues that. It begins as zeros.
    pub fn fill<T: Copy>(&self, line: &mut [T], write: impl FnOnce(&mut [T])) {
        write(&mut line[self.middle.clone()]);
        for &(image, original) in &self.images {
            line[image] = line[original];
        }
    }
}

/// The pixel that shows at `place` of a mirrored line, whose own `length` pixels begin at `margin`.
pub(super) fn mirror(place: usize, margin: usize, length: usize) -> usize {
    let distance = place
        .checked_sub(margin)
        .unwrap_or_else(|| margin - 1 - place);
    if distance < length {
        return distance;
    }
    let phase = distance % (2 * length);
    phase.min(2 * length - 1 - phase)
}
