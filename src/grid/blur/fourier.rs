//! A large stencil, applied tile by tile with the FFT (overlap-save).

use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::grid::{Plane, Real};

/// The stencil's transform on one tile.
pub(super) struct Fourier<T> {
    /// The part of a tile, across and down, that the wrap-around leaves intact.
    intact: [usize; 2],
    forward: [Arc<dyn Fft<T>>; 2],
    backward: [Arc<dyn Fft<T>>; 2],
    /// Transposed, as [`transform`] leaves it.
    spectrum: Vec<Complex<T>>,
}

impl<T: Real> Fourier<T> {
    pub fn new(weights: &Plane) -> Self {
        let extent = [weights.width(), weights.height()];
        // At least two thirds of each side are intact.
        let [width, height] = extent.map(|side| (3 * side).next_power_of_two());
        let mut planner = FftPlanner::new();
        let forward = [width, height].map(|side| planner.plan_fft(side, FftDirection::Forward));
        let backward = [height, width].map(|side| planner.plan_fft(side, FftDirection::Inverse));
        let mut tile = vec![Complex::from(T::zero()); width * height];
        for (line, row) in tile.chunks_mut(width).zip(weights.rows()) {
            for (value, weight) in line.iter_mut().zip(row) {
                value.re = T::of(weight / (width * height) as f64);
            }
        }
        let mut spectrum = tile.clone();
        transform(&forward, &mut tile, &mut spectrum);
        Self {
            intact: [width + 1 - extent[0], height + 1 - extent[1]],
            forward,
            backward,
            spectrum: spectrum.iter().map(Complex::conj).collect(),
        }
    }

    pub fn band(&self) -> usize {
        self.intact[1]
    }

    /// As [`Stencil::slide`](super::stencil::Stencil::slide), for at most one band of rows.
    pub fn slide(&self, block: &Plane<T>, out: &mut [T], width: usize) {
        let (side, step) = (self.forward[0].len(), self.intact[0]);
        let zero = Complex::from(T::zero());
        let mut tile = vec![zero; self.spectrum.len()];
        let mut turned = tile.clone();
        // The weights are real, so the real and imaginary parts carry two tiles.
        for left in (0..width).step_by(2 * step) {
            tile.fill(zero);
            for (line, row) in tile.chunks_mut(side).zip(block.rows()) {
                let [first, second] = [left, left + step].map(|x| &row[x.min(row.len())..]);
                line.iter_mut().zip(first).for_each(|(z, &v)| z.re = v);
                line.iter_mut().zip(second).for_each(|(z, &v)| z.im = v);
            }
            transform(&self.forward, &mut tile, &mut turned);
            for (value, factor) in turned.iter_mut().zip(&self.spectrum) {
                *value = *value * factor;
            }
            transform(&self.backward, &mut turned, &mut tile);
            for (line, row) in tile.chunks(side).zip(out.chunks_mut(width)) {
                let (first, second) = row[left..].split_at_mut(step.min(width - left));
                let line = &line[..step];
                first.iter_mut().zip(line).for_each(|(v, z)| *v = z.re);
                second.iter_mut().zip(line).for_each(|(v, z)| *v = z.im);
            }
        }
    }
}

/// The two-dimensional FFT of `tile`, which it spoils, transposed into `turned`.
fn transform<T: Real>(
    [rows, columns]: &[Arc<dyn Fft<T>>; 2],
    tile: &mut [Complex<T>],
    turned: &mut [Complex<T>],
) {
    /// Rows transposed together, so that each cache line is written whole.
    const BLOCK: usize = 8;
    let (width, height) = (rows.len(), columns.len());
    rows.process(tile);
    for (top, band) in (0..).step_by(BLOCK).zip(tile.chunks(BLOCK * width)) {
        for (x, column) in turned.chunks_mut(height).enumerate() {
            for (value, row) in column[top..].iter_mut().zip(band.chunks(width)) {
                *value = row[x];
            }
        }
    }
    columns.process(turned);
}
