//! The observed plane, as the engines read it.

use std::sync::Arc;

use rayon::prelude::*;

use super::engine::Engine;
use super::marks::mark;
use super::norm::within;
use super::scale::{Scale, Summary};
use crate::grid::holes::{Holes, Role};
use crate::grid::{Plane, Real};
use crate::path::Noise;

/// The input `w`.
pub(super) struct Input {
    pub plane: Plane,
    pub holes: Option<Arc<Holes>>,
    pub scale: Scale,
    /// The least weight at which the image might be blank, for the squared distance.
    pub least_blank_weight: f64,
}

impl Input {
    pub fn new(plane: Plane, holes: Option<Arc<Holes>>, noise: Noise) -> Self {
        let rows = plane.values().par_chunks(plane.width());
        let rows: Vec<_> = rows.map(Summary::of).collect();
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
            plane,
            holes,
            least_blank_weight,
        }
    }

    pub fn width(&self) -> usize {
        self.plane.width()
    }

    pub fn height(&self) -> usize {
        self.plane.height()
    }

    /// The roles of the pixels in row `y`. It is empty if the plane has no holes.
    #[inline(always)]
    pub fn roles(&self, y: usize) -> &[Role] {
        (self.holes.as_ref()).map_or(&[], |holes| holes.roles().row(y))
    }

    /// Copies out row `y` from column `left` on, on the engines' scale.
    #[inline(always)]
    pub fn read<T: Real>(&self, left: usize, y: usize, out: &mut [T]) {
        let (origin, factor) = (self.scale.origin, self.scale.unit.recip());
        for (out, value) in out.iter_mut().zip(&self.plane.row(y)[left..]) {
            *out = T::of((value - origin) * factor);
        }
    }

    /// The same for a whole row, with its holes [`mark`]ed.
    #[inline(always)]
    pub fn read_marked<T: Real>(&self, y: usize, out: &mut [T]) {
        self.read(0, y, out);
        mark(out, self.roles(y));
    }

    /// The engine's image on the input's scale, cut off at the ends of `range`.
    pub fn restore(&self, engine: &dyn Engine, range: [f64; 2]) -> Plane {
        let mut image = Plane::filled(self.width(), self.height(), 0.0);
        let Scale { origin, unit, .. } = self.scale;
        let rows = image.values_mut().par_chunks_mut(self.width()).enumerate();
        rows.for_each(|(y, row)| {
            engine.image(y, row);
            row.iter_mut()
                .for_each(|value| *value = within(origin + unit * *value, range));
        });
        image
    }
}
