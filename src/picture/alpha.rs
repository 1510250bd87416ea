//! Transparency, and what a solver sees in place of transparent pixels.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::samples::{Sample, Samples, typed};

/// One opacity for each pixel. It keeps the type that it came in, whatever the colour's depth.
#[derive(Debug)]
pub(super) struct Alpha {
    pub samples: Samples,
    /// Each transparent pixel, with the visible pixel that stands in for it.
    stand_ins: OnceLock<Vec<[u32; 2]>>,
}

impl Alpha {
    pub fn new(samples: Samples) -> Arc<Self> {
        let stand_ins = OnceLock::new();
        Arc::new(Self { samples, stand_ins })
    }

    /// The pairs of a transparent and a visible pixel, in a picture of this `width`.
    pub fn stand_ins(&self, width: usize) -> &[[u32; 2]] {
        self.stand_ins.get_or_init(|| {
            let visible: Vec<_> =
                typed!(&self.samples, alpha => alpha.iter().map(|a| a.level() > 0.0).collect());
            mirror(&visible, width)
        })
    }
}

impl PartialEq for Alpha {
    fn eq(&self, other: &Self) -> bool {
        self.samples == other.samples
    }
}

/// Pairs each hidden pixel with its mirror image across the nearest edge of the visible region, or
/// with the nearest visible pixel where that image is hidden too.
///
/// A mirror costs no total variation at the edge, and so acts like the picture's own border.
/// Repeating the edge pixel would instead give its noise the weight of a whole line.
fn mirror(visible: &[bool], width: usize) -> Vec<[u32; 2]> {
    let height = visible.len() / width;
    let place = |pixel: usize| ((pixel % width) as isize, (pixel / width) as isize);
    let index = |x: isize, y: isize| {
        let inside = (0..width as isize).contains(&x) && (0..height as isize).contains(&y);
        inside.then(|| y as usize * width + x as usize)
    };
    let neighbours = |pixel| {
        let (x, y) = place(pixel);
        [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
            .into_iter()
            .filter_map(|(x, y)| index(x, y))
    };

    // A breadth-first flood from the visible region. Each pixel carries the source that reached it.
    let shore = (0..visible.len())
        .filter(|&pixel| !visible[pixel])
        .flat_map(neighbours);
    let mut front: VecDeque<_> = shore
        .filter(|&pixel| visible[pixel])
        .map(|p| (p, p))
        .collect();
    let mut reached = visible.to_vec();
    let mut pairs = Vec::new();
    while let Some((pixel, nearest)) = front.pop_front() {
        for hidden in neighbours(pixel) {
            if std::mem::replace(&mut reached[hidden], true) {
                continue;
            }
            let ((x, y), (edge_x, edge_y)) = (place(hidden), place(nearest));
            let reflect = |from: isize, edge: isize| 2 * edge - from + (from - edge).signum();
            let image = index(reflect(x, edge_x), reflect(y, edge_y)).filter(|&i| visible[i]);
            pairs.push([hidden as u32, image.unwrap_or(nearest) as u32]);
            front.push_back((hidden, nearest));
        }
    }
    pairs
}
