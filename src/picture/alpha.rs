//! Transparency, and what a solver sees in place of transparent pixels.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::samples::{Sample, typed};
use super::{Picture, Samples};
use crate::{Error, Result};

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
}

impl PartialEq for Alpha {
    fn eq(&self, other: &Self) -> bool {
        self.samples == other.samples
    }
}

impl Picture {
    /// This picture with an opacity for each pixel.
    ///
    /// Alpha passes through denoising unchanged. So does the colour of wholly transparent pixels,
    /// which has no effect on the visible ones.
    ///
    /// # Errors
    /// If there is not one finite sample for each pixel.
    pub fn with_alpha(self, alpha: impl Into<Samples>) -> Result<Self> {
        let alpha = Self::new(self.width, self.height, 1, alpha)?;
        alpha.check_finite()?;
        let alpha = alpha.samples;
        if u32::try_from(alpha.count()).is_err() {
            return Err(Error::Picture(
                "a picture with alpha has under 2³² pixels".into(),
            ));
        }
        Ok(Self {
            alpha: Some(Alpha::new(alpha)),
            ..self
        })
    }

    /// The opacity of each pixel, if the picture has any.
    pub fn alpha(&self) -> Option<&Samples> {
        self.alpha.as_ref().map(|alpha| &alpha.samples)
    }

    pub(crate) fn is_visible(&self, x: usize, y: usize) -> bool {
        self.alpha()
            .is_none_or(|alpha| alpha.value(y * self.width + x) > 0.0)
    }

    /// The index of each transparent pixel, with that of the visible pixel that stands in for it.
    /// There are none if nothing is visible.
    pub(super) fn stand_ins(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.alpha.iter().flat_map(|alpha| {
            alpha.stand_ins.get_or_init(|| {
                let visible: Vec<_> =
                    typed!(&alpha.samples, alpha => alpha.iter().map(|a| a.level() > 0.0).collect());
                mirror(&visible, self.width)
            })
        });
        pairs.map(|&[hidden, visible]| (hidden as usize, visible as usize))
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
