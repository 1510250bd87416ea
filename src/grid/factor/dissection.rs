//! An order of the pixels in which the Cholesky factor stays sparse.

use std::ops::Range;

/// A box of at most this many pixels is not cut further: its panel is about as cheap as its parts'.
const LEAF: usize = 16;

/// The pixels in groups, by George's nested dissection: a line that cuts a box in two comes after
/// both halves, so eliminating one half never touches the other.
pub(super) fn dissect(width: usize, height: usize) -> Vec<Vec<usize>> {
    let mut groups = Vec::new();
    cut(0..width, 0..height, width, &mut groups);
    groups
}

fn cut(xs: Range<usize>, ys: Range<usize>, width: usize, groups: &mut Vec<Vec<usize>>) {
    let (xs, ys) = if xs.len() * ys.len() <= LEAF {
        (xs, ys)
    } else if xs.len() >= ys.len() {
        let middle = xs.start.midpoint(xs.end);
        cut(xs.start..middle, ys.clone(), width, groups);
        cut(middle + 1..xs.end, ys.clone(), width, groups);
        (middle..middle + 1, ys)
    } else {
        let middle = ys.start.midpoint(ys.end);
        cut(xs.clone(), ys.start..middle, width, groups);
        cut(xs.clone(), middle + 1..ys.end, width, groups);
        (xs, middle..middle + 1)
    };
    groups.push(
        ys.flat_map(|y| xs.clone().map(move |x| y * width + x))
            .collect(),
    );
}
