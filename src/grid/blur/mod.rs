//! The blur `K`: convolution with mirrored borders, and its adjoint.

mod border;
mod fourier;
mod kernel;
mod spectrum;
mod stencil;
#[cfg(test)]
mod tests;

pub use kernel::Kernel;

use super::{Plane, Real, for_each_band, update_band};
use border::{Border, Extended, mirror};
use stencil::Stencil;

/// A kernel, prepared for planes of any size that it fits.
///
/// `K` extends a plane by mirroring and slides the reversed kernel over it. So `Kᵀ` slides the
/// kernel itself over the plane extended by zeros, and folds the margins back in.
pub(crate) struct Blur<T> {
    width: usize,
    height: usize,
    reversed: Stencil<T>,
    /// `None` where `Kᵀ = K`.
    upright: Option<Stencil<T>>,
}

impl<T: Real> Blur<T> {
    pub fn new(kernel: &Kernel) -> Self {
        let mut reversed = kernel.weights.clone();
        reversed.values_mut().reverse();
        Self {
            width: kernel.width(),
            height: kernel.height(),
            reversed: Stencil::new(&reversed),
            upright: (!kernel.is_symmetric()).then(|| Stencil::new(&kernel.weights)),
        }
    }

    /// `K · plane`.
    pub fn apply<'a>(&'a self, plane: &'a Plane<T>) -> Product<'a, T> {
        Product {
            blur: self,
            plane,
            upright: None,
        }
    }

    /// `Kᵀ · plane`.
    pub fn adjoint<'a>(&'a self, plane: &'a Plane<T>) -> Product<'a, T> {
        Product {
            upright: self.upright.as_ref(),
            ..self.apply(plane)
        }
    }

    /// How far `K` reaches to the left and upwards.
    fn margin(&self) -> [usize; 2] {
        [self.width, self.height].map(|side| side - 1 - side / 2)
    }
}

/// A blurred plane, which is computed band by band when it is used.
#[must_use]
pub(crate) struct Product<'a, T> {
    blur: &'a Blur<T>,
    plane: &'a Plane<T>,
    /// `None` where the factor is `K`.
    upright: Option<&'a Stencil<T>>,
}

impl<T: Real> Product<'_, T> {
    pub fn write(self, out: &mut Plane<T>) {
        let rows = self.blur.reversed.band();
        for_each_band([out], rows, &|top, [out]| self.band(top, out));
    }

    /// Writes to the first of the `values`, and [updates](super::update) each band while it is in
    /// the cache.
    pub fn update<const V: usize, const G: usize>(
        self,
        values: [&mut Plane<T>; V],
        given: [&Plane<T>; G],
        rule: impl Fn([T; V], [T; G]) -> [T; V] + Copy + Sync,
    ) {
        for_each_band(values, self.blur.reversed.band(), &|top, band| {
            self.band(top, band[0]);
            update_band(band, given.map(|plane| plane.rows_from(top)), rule);
        });
    }

    /// Fills `out` with the rows from `top` on.
    fn band(&self, top: usize, out: &mut [T]) {
        let (blur, [width, height]) = (self.blur, self.plane.size());
        let (extra, [left, above]) = ([blur.width - 1, blur.height - 1], blur.margin());
        let Some(upright) = self.upright else {
            let source = Extended::new(self.plane, Border::Mirror, [left, above]);
            return blur.reversed.slide(source, top, extra, out, width);
        };
        let source = Extended::new(self.plane, Border::Zero, extra);
        let band = top..top + out.len() / width;
        out.fill(T::zero());
        // The band's own rows land here, and at most one run from the margin on each side.
        for part in [
            0..above,
            above + band.start..above + band.end,
            above + height..height + extra[1],
        ] {
            let lands = |&y: &usize| band.contains(&mirror(y, above, height));
            let rows: Vec<_> = part.filter(lands).collect();
            let Some(&first) = rows.first() else { continue };
            let mut spread = Plane::filled(width + extra[0], rows.len(), T::zero());
            upright.slide(source, first, extra, spread.values_mut(), width + extra[0]);
            for (y, line) in rows.into_iter().zip(spread.rows()) {
                let row = &mut out[(mirror(y, above, height) - top) * width..][..width];
                (row.iter_mut().zip(&line[left..])).for_each(|(sum, &value)| *sum += value);
                for x in (0..left).chain(left + width..line.len()) {
                    row[mirror(x, left, width)] += line[x];
                }
            }
        }
    }
}
