//! The parts of a picture or a volume that stand for the whole.

use std::array::from_fn;

use super::Subject;
use crate::picture::Observed;

/// The side of a tile's judged part: many times that of the flat patches at a useful weight.
const SIDE: usize = 72;
/// The same in a volume, where the patches are smaller: across, down, and in pages.
const VOLUME_SIDES: [usize; 3] = [24, 24, 12];
/// The rim of a tile that is solved but not judged, because it misses its neighbours.
const RIM: usize = 4;
/// The number of tiles. With more, the chosen weight moves less than the risk can feel.
const COUNT: usize = 16;
/// A small picture is taken up to so many times, since each part gets a probe of its own.
const REPEATS: usize = 4;

/// Parts of one size, and how many pixels along their borders do not count.
pub(super) struct Tiles<'a> {
    /// The pages of each part.
    pub parts: Vec<Vec<Observed<'a>>>,
    /// At the left and right, at the top and bottom, and at the first and last page.
    pub rim: [usize; 3],
}

impl<'a> Tiles<'a> {
    /// Tiles spread evenly over the subject, or all of it if that is little more.
    pub fn of(subject: &Subject<'a>) -> Self {
        let pages = subject.pages;
        let size = [pages[0].width(), pages[0].height(), pages.len()];
        let (sides, rim) = match &subject.loss.blur {
            // A blur reaches across the cut, and leaves fewer independent values in each pixel.
            Some(kernel) => (
                [2 * SIDE, 2 * SIDE, 1],
                [kernel.width(), kernel.height(), 0].map(|n| n + RIM),
            ),
            None if pages.len() > 1 => (VOLUME_SIDES, [RIM; 3]),
            None => ([SIDE, SIDE, 1], [RIM; 3]),
        };
        let tile: [_; 3] = from_fn(|axis| size[axis].min(sides[axis] + 2 * rim[axis]));
        let rim = from_fn(|axis| rim[axis] * usize::from(tile[axis] < size[axis]));
        let [all, each, judged] = [size, tile, sides].map(|sides| sides.iter().product::<usize>());
        // A thin picture has thin tiles, and needs more of them.
        let count = COUNT.max(COUNT * judged / each);
        let mut parts = Vec::new();
        if all > 2 * count * each {
            let part = |place: [f64; 3]| {
                let [x, y, z] = from_fn(|i| (place[i] * (size[i] - tile[i] + 1) as f64) as usize);
                let crop = |page: &Observed<'a>| page.crop(x, y, tile[0], tile[1]).ok();
                pages[z..][..tile[2]]
                    .iter()
                    .map(crop)
                    .collect::<Option<Vec<_>>>()
            };
            let candidates = (0..16 * count).map(scattered).filter_map(part);
            let shown = candidates.filter(|part| shows_something(&part[part.len() / 2]));
            parts.extend(shown.take(count));
        }
        if parts.is_empty() {
            let repeats = (COUNT * SIDE * SIDE / all).clamp(1, REPEATS);
            return Self {
                parts: vec![pages.iter().map(Observed::borrowed).collect(); repeats],
                rim: [0; 3],
            };
        }
        Self { parts, rim }
    }
}

/// Point `number` of a sequence of which every beginning covers the unit cube evenly: Roberts's in
/// the square, and the golden ratio's along the third axis.
pub(super) fn scattered(number: usize) -> [f64; 3] {
    const PLASTIC: f64 = 1.324_717_957_244_746;
    const GOLDEN: f64 = 1.618_033_988_749_895;
    [PLASTIC, PLASTIC * PLASTIC, GOLDEN].map(|period| (0.5 + number as f64 / period).fract())
}

/// Whether a tile is neither transparent in the middle, nor nearly all holes, nor of one value.
fn shows_something(tile: &Observed) -> bool {
    let (low, high) = tile.range();
    let has_data = match tile.holes() {
        Some(holes) => 8 * holes.data() > holes.roles().pixels(),
        None => tile.is_data(tile.width() / 2, tile.height() / 2),
    };
    low < high && has_data
}
