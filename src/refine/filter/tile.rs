//! The parts that a plane is filtered in. Each is copied to a window that stays in the cache.

use std::ops::Range;

use crate::grid::Plane;

/// A patch's side.
pub(crate) const SIDE: usize = 8;
/// The pixels of a patch, and so its frequencies.
pub(crate) const PIXELS: usize = SIDE * SIDE;
/// How many places are searched for similar patches, across and down. One row is two vectors.
/// On the tuning photos, 47 by 47 gained less than 0.01 dB.
pub(super) const SEARCH: [usize; 2] = [32, 25];
/// The distance between reference patches. 4 gains 0.02 dB on the tuning photos, in twice the time.
const STEP: usize = 6;
/// The side of the part whose reference patches make one task.
const CORE: usize = 16 * STEP;
/// A reference patch starts this far before its cell of the grid, which is then its middle.
const LEAD: usize = (SIDE - STEP) / 2;
/// The distance from a window's corner to its core.
const MARGIN: [usize; 2] = [SEARCH[0] / 2 + LEAD, SEARCH[1] / 2 + LEAD];
/// The length of a window's rows.
pub(super) const STRIDE: usize = (CORE + SEARCH[0] + SIDE).next_multiple_of(16);
const ROWS: usize = CORE + SEARCH[1] + SIDE;
/// The distance from a reference patch back to the first place that is searched.
pub(super) const BACK: usize = SEARCH[1] / 2 * STRIDE + SEARCH[0] / 2;

/// A tile's core and all that its groups can reach, row after row.
pub(super) type Window = [f32; ROWS * STRIDE];
/// A patch, as the index of its first pixel in a [`Window`].
pub(super) type Place = u16;

pub(super) fn blank_window() -> Box<Window> {
    let zeros = vec![0.0; ROWS * STRIDE].into_boxed_slice();
    zeros.try_into().expect("the length is the window's")
}

/// A rectangle of a plane, at most [`CORE`] pixels on a side.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    corner: [usize; 2],
    size: [usize; 2],
}

impl Tile {
    /// The tiles that cover `plane`, row after row.
    pub fn covering(plane: &Plane<f32>) -> Vec<Self> {
        let (width, height) = (plane.width(), plane.height());
        let tile = |x: usize, y: usize| Self {
            corner: [x, y],
            size: [CORE.min(width - x), CORE.min(height - y)],
        };
        let row = |y| (0..width).step_by(CORE).map(move |x| tile(x, y));
        (0..height).step_by(CORE).flat_map(row).collect()
    }

    /// The reference patches. Together they cover the tile.
    pub fn references(self) -> impl Iterator<Item = usize> {
        let [across, down] = self.size.map(|length| (0..length).step_by(STEP));
        down.flat_map(move |y| across.clone().map(move |x| BACK + y * STRIDE + x))
    }

    /// Copies this tile's surroundings from `plane`, which is mirrored at its borders.
    pub fn read(self, plane: &Plane<f32>, window: &mut Window) {
        let [inside, _] = self.inside(plane);
        let source = |axis: usize, index: usize| {
            let length = [plane.width(), plane.height()][axis];
            let ahead = self.corner[axis] + index + 2 * length * MARGIN[axis] - MARGIN[axis];
            let folded = ahead % (2 * length);
            folded.min(2 * length - 1 - folded)
        };
        let outside = (0..inside.start).chain(inside.end..self.extent(0));
        let outside: Vec<_> = outside.map(|x| (x, source(0, x))).collect();
        let first = source(0, inside.start);
        let rows = window.chunks_exact_mut(STRIDE).take(self.extent(1));
        for (y, row) in rows.enumerate() {
            let from = plane.row(source(1, y));
            row[inside.clone()].copy_from_slice(&from[first..][..inside.len()]);
            for &(x, mirrored) in &outside {
                row[x] = from[mirrored];
            }
        }
    }

    /// The columns and the rows of the window at which a patch lies wholly in `plane`.
    pub fn whole_patches(self, plane: &Plane<f32>) -> [Range<usize>; 2] {
        self.inside(plane)
            .map(|range| range.start..(range.end + 1).saturating_sub(SIDE))
    }

    /// Adds `window` to `plane`, where they overlap.
    pub fn add(self, window: &Window, plane: &mut Plane<f32>) {
        let [columns, rows] = self.inside(plane);
        let left = self.corner[0] + columns.start - MARGIN[0];
        for y in rows {
            let sums = &mut plane.row_mut(self.corner[1] + y - MARGIN[1])[left..];
            for (sum, value) in sums.iter_mut().zip(&window[y * STRIDE..][columns.clone()]) {
                *sum += value;
            }
        }
    }

    /// How many of the window's columns or rows are in use.
    fn extent(self, axis: usize) -> usize {
        self.size[axis] + SEARCH[axis] + SIDE
    }

    /// Those of the window's columns and rows that lie in `plane`.
    fn inside(self, plane: &Plane<f32>) -> [Range<usize>; 2] {
        [(0, plane.width()), (1, plane.height())].map(|(axis, length)| {
            let end = length + MARGIN[axis] - self.corner[axis];
            MARGIN[axis].saturating_sub(self.corner[axis])..end.min(self.extent(axis))
        })
    }
}
