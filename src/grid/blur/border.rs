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
    pub border: Border,
    pub left: usize,
    pub top: usize,
}

impl<'a, T: Real> Extended<'a, T> {
    /// The plane's row that shows at `y`, unless zeros do.
    pub fn row(self, y: usize) -> Option<&'a [T]> {
        let (top, height) = (self.top, self.plane.height());
        match self.border {
            Border::Zero if !(top..top + height).contains(&y) => None,
            _ => Some(self.plane.row(mirror(y, top, height))),
        }
    }

    /// Room for a row that is continued to this `length`.
    pub fn line(self, length: usize) -> Line<T> {
        let (left, width) = (self.left, self.plane.width());
        let beyond = (0..left).chain(left + width..length);
        Line {
            values: vec![T::zero(); length],
            middle: left..left + width,
            images: match self.border {
                Border::Mirror => beyond.map(|x| (x, left + mirror(x, left, width))).collect(),
                Border::Zero => Vec::new(),
            },
        }
    }

    /// A copy of a rectangle that begins at row `top`.
    pub fn block(self, top: usize, [width, height]: [usize; 2]) -> Plane<T> {
        let (mut block, mut line) = (Plane::filled(width, height, T::zero()), self.line(width));
        for (y, out) in (top..).zip(block.rows_mut()) {
            if let Some(row) = self.row(y) {
                out.copy_from_slice(line.fill(|middle| middle.copy_from_slice(row)));
            }
        }
        block
    }
}

/// One row, with its margins.
pub(super) struct Line<T> {
    values: Vec<T>,
    middle: Range<usize>,
    /// The places in the margins, each with the one that it mirrors.
    images: Vec<(usize, usize)>,
}

impl<T: Real> Line<T> {
    /// The whole line, once `write` has set the part within the plane.
    pub fn fill(&mut self, write: impl FnOnce(&mut [T])) -> &[T] {
        let values = &mut self.values[..];
        write(&mut values[self.middle.clone()]);
        for &(image, original) in &self.images {
            values[image] = values[original];
        }
        values
    }
}

/// The pixel that shows at `place` of a mirrored line, whose own `length` pixels begin at `margin`.
pub(super) fn mirror(place: usize, margin: usize, length: usize) -> usize {
    let distance = place
        .checked_sub(margin)
        .unwrap_or_else(|| margin - 1 - place);
    let phase = distance % (2 * length);
    phase.min(2 * length - 1 - phase)
}
