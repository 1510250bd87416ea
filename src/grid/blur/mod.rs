//! The blur `K`: convolution with mirrored borders, and its adjoint.

mod border;
mod fourier;
mod kernel;
mod spectrum;
mod stencil;
#[cfg(test)]
mod tests;

pub use kernel::Kernel;

use rayon::prelude::*;

use super::{Plane, Real};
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

    /// `out = K · plane`.
    pub fn apply(&self, plane: &Plane<T>, out: &mut Plane<T>) {
        self.slide(&self.reversed, plane, Border::Mirror, self.margin(), out);
    }

    /// `out = Kᵀ · plane`.
    pub fn adjoint(&self, plane: &Plane<T>, out: &mut Plane<T>) {
        let Some(upright) = &self.upright else {
            return self.apply(plane, out);
        };
        let (width, height) = (plane.width(), plane.height());
        let extra = [self.width - 1, self.height - 1];
        let mut spread = Plane::filled(width + extra[0], height + extra[1], T::zero());
        self.slide(upright, plane, Border::Zero, extra, &mut spread);

        let [left, top] = self.margin();
        out.values_mut().fill(T::zero());
        for (y, line) in spread.rows().enumerate() {
            let row = &mut out.values_mut()[mirror(y, top, height) * width..][..width];
            row.iter_mut()
                .zip(&line[left..])
                .for_each(|(sum, &value)| *sum += value);
            for x in (0..left).chain(left + width..line.len()) {
                row[mirror(x, left, width)] += line[x];
            }
        }
    }

    /// How far `K` reaches to the left and upwards.
    fn margin(&self) -> [usize; 2] {
        [self.width, self.height].map(|side| side - 1 - side / 2)
    }

    /// Slides `stencil` over `plane`, from a corner that lies `left` and `top` outside it.
    fn slide(
        &self,
        stencil: &Stencil<T>,
        plane: &Plane<T>,
        border: Border,
        [left, top]: [usize; 2],
        out: &mut Plane<T>,
    ) {
        let source = Extended {
            plane,
            border,
            left,
            top,
        };
        let (width, band) = (out.width(), stencil.band());
        let bands = out.values_mut().par_chunks_mut(band * width).enumerate();
        bands.for_each(|(index, out)| {
            let reach = [width + self.width - 1, out.len() / width + self.height - 1];
            stencil.slide(source, index * band, reach, out, width);
        });
    }
}
