//! The observed plane, as the engines read it.

use std::sync::Arc;

use super::scale::{Scale, Summary};
use crate::grid::holes::{Holes, Role};
use crate::grid::{Plane, Real, Rows, convert, map_rows, vectorised};
use crate::path::Noise;

/// The input `w`.
pub(super) struct Input<'a> {
    pub observed: Box<dyn Rows + 'a>,
    pub holes: Option<Arc<Holes>>,
    pub scale: Scale,
    /// The least weight at which the image might be blank, for the squared distance.
    pub least_blank_weight: f64,
}

impl<'a> Input<'a> {
    pub fn new(observed: Box<dyn Rows + 'a>, holes: Option<Arc<Holes>>, noise: Noise) -> Self {
        let rows = map_rows(observed.size(), &|y, row| {
            observed.read(y, row);
            Summary::of(row)
        });
        let summary = rows.iter().copied().fold(Summary::EMPTY, Summary::join);

        // To blank the image, the edges around any set of pixels must carry off its excess over the
        // mean. Try the most extreme pixel, and everything above each row.
        let (mean, mut excess) = (summary.mean(), 0.0);
        let mut least_blank_weight = (summary.high - mean).max(mean - summary.low) / 4.0;
        for row in &rows {
            excess += row.mean() - mean;
            least_blank_weight = least_blank_weight.max(excess.abs());
        }
        Self {
            scale: Scale::new(noise, summary.with_holes(holes.as_deref())),
            observed,
            holes,
            least_blank_weight,
        }
    }

    /// All of it, on the engines' scale.
    pub fn plane<T: Real>(&self) -> Plane<T> {
        let mut plane = Plane::filled(self.width(), self.height(), T::zero());
        plane.for_each_row(|y, row| self.read(y, row));
        plane
    }

    pub fn width(&self) -> usize {
        self.observed.size()[0]
    }

    pub fn height(&self) -> usize {
        self.observed.size()[1]
    }

    /// The roles of the pixels in row `y`. It is empty if the plane has no holes.
    #[inline(always)]
    pub fn roles(&self, y: usize) -> &[Role] {
        (self.holes.as_ref()).map_or(&[], |holes| holes.roles().row(y))
    }

    /// Copies out row `y` on the engines' scale.
    pub fn read_wide(&self, y: usize, out: &mut [f64]) {
        let (origin, factor) = (self.scale.origin, self.scale.unit.recip());
        self.observed.read(y, out);
        vectorised(
            #[inline(always)]
            || out.iter_mut().for_each(|w| *w = (*w - origin) * factor),
        );
    }

    /// The same in any precision. `out` may be longer than a row.
    pub fn read<T: Real>(&self, y: usize, out: &mut [T]) {
        let mut row = vec![0.0; self.width()];
        self.read_wide(y, &mut row);
        convert(&row, out);
    }
}
