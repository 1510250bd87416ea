//! The parts of a picture that stand for the whole.

use std::borrow::Cow;

use super::Subject;
use crate::picture::Picture;

/// The side of a tile's judged part: many times that of the flat patches at a useful weight.
const SIDE: usize = 72;
/// The rim of a tile that is solved but not judged, because it misses its neighbours.
const RIM: usize = 4;
/// The number of tiles. With more, the chosen weight moves less than the risk can feel.
const COUNT: usize = 16;
/// A small picture is taken up to so many times, since each part gets a probe of its own.
const REPEATS: usize = 4;

/// Parts of one size, and how many pixels along their borders do not count.
pub(super) struct Tiles<'a> {
    pub parts: Vec<Cow<'a, Picture>>,
    /// At the left and right, and at the top and bottom.
    pub rim: [usize; 2],
}

impl<'a> Tiles<'a> {
    /// Tiles spread evenly over the picture, or all of it if that is little more.
    pub fn of(subject: &Subject<'a>) -> Self {
        let picture = subject.picture;
        let size = [picture.width(), picture.height()];
        // A blur reaches across the cut, and leaves fewer independent values in each pixel.
        let (side, rim) = match &subject.loss.blur {
            Some(kernel) => (2 * SIDE, [kernel.width(), kernel.height()].map(|n| n + RIM)),
            None => (SIDE, [RIM; 2]),
        };
        let rim = [0, 1].map(|axis| {
            if side + 2 * rim[axis] < size[axis] {
                rim[axis]
            } else {
                0
            }
        });
        let [width, height] = [0, 1].map(|axis| match rim[axis] {
            0 => size[axis],
            rim => side + 2 * rim,
        });
        let mut parts = Vec::new();
        // A thin picture has thin tiles, and needs more of them.
        let count = COUNT.max(COUNT * side * side / (width * height));
        if size[0] * size[1] > 2 * count * width * height {
            let tile = |[across, down]: [f64; 2]| {
                let x = (across * (size[0] - width + 1) as f64) as usize;
                let y = (down * (size[1] - height + 1) as f64) as usize;
                picture.crop(x, y, width, height).ok()
            };
            let candidates = (0..16 * count).map(scattered).filter_map(tile);
            parts.extend(
                candidates
                    .filter(shows_something)
                    .take(count)
                    .map(Cow::Owned),
            );
        }
        if parts.is_empty() {
            let repeats = (COUNT * SIDE * SIDE / (size[0] * size[1])).clamp(1, REPEATS);
            return Self {
                parts: vec![Cow::Borrowed(picture); repeats],
                rim: [0; 2],
            };
        }
        Self { parts, rim }
    }
}

/// Point `number` of Roberts's sequence, of which every beginning covers the unit square evenly.
fn scattered(number: usize) -> [f64; 2] {
    const PLASTIC: f64 = 1.324_717_957_244_746;
    [PLASTIC, PLASTIC * PLASTIC].map(|period| (0.5 + number as f64 / period).fract())
}

/// Whether a tile is neither transparent in the middle nor of one value.
fn shows_something(tile: &Picture) -> bool {
    let (low, high) = tile.range();
    low < high && tile.is_visible(tile.width() / 2, tile.height() / 2)
}
