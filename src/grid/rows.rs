//! A plane that is read row by row, and so need not be held in double precision, or held at all.

use std::ops::Deref;

use super::{Plane, Real, convert};

/// A plane's values, wherever they are kept: in a picture's samples, or in a solver's state.
pub(crate) trait Rows: Send + Sync {
    /// The width and the height.
    fn size(&self) -> [usize; 2];

    /// Fills `out`, which is as long as a row, with row `y`.
    fn read(&self, y: usize, out: &mut [f64]);
}

impl<T: Real> Rows for Plane<T> {
    fn size(&self) -> [usize; 2] {
        Plane::size(self)
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        convert(self.row(y), out);
    }
}

impl<P: Deref<Target: Rows> + Send + Sync> Rows for P {
    fn size(&self) -> [usize; 2] {
        P::Target::size(self)
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        P::Target::read(self, y, out);
    }
}

impl<T: Real> Plane<T> {
    /// A copy of `rows` in this precision.
    pub fn of_rows(rows: &dyn Rows) -> Self {
        let [width, height] = rows.size();
        let mut plane = Self::filled(width, height, T::zero());
        plane.for_each_row(|y, out| {
            let mut row = vec![0.0; width];
            rows.read(y, &mut row);
            convert(&row, out);
        });
        plane
    }
}
