//! Filters under the two-dimensional cosine transform (the orthonormal DCT-II).
//!
//! It diagonalises the Laplacian `L = DᵀD`, and every blur with mirrored borders whose kernel is
//! symmetric in both axes. Coefficient `(x, y)` has `x` half-waves across and `y` down.

mod line;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use rayon::prelude::*;

use super::lanes::{LANES, transpose};
use super::{Plane, Real, TASK_PIXELS, vectorised};
pub(super) use line::{Domain, Line};

/// The transform of planes of one size. Plan it once and keep it.
pub(crate) struct Cosine<T> {
    across: Line<T>,
    down: Line<T>,
}

/// A factor for each coefficient, column after column.
pub(crate) struct Spectrum<T>(Plane<T>);

/// The eigenvalues of the Laplacian of a line. The plane's is `across[x] + down[y]`.
pub(crate) fn eigenvalues(length: usize) -> Vec<f64> {
    let root = |k| 2.0 * (PI * k as f64 / (2 * length) as f64).sin();
    (0..length).map(|k| root(k).powi(2)).collect()
}

impl<T: Real> Cosine<T> {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            across: Line::new(width),
            down: Line::new(height),
        }
    }

    /// Tabulates `factor(x, y, λ)`, where `λ` is the Laplacian's eigenvalue at `(x, y)`.
    pub fn spectrum(&self, factor: impl Fn(usize, usize, f64) -> f64 + Sync) -> Spectrum<T> {
        let (width, height) = (self.across.length(), self.down.length());
        let (across, down) = (eigenvalues(width), eigenvalues(height));
        let mut columns = Plane::filled(height, width, T::zero());
        columns.for_each_row(|x, column| {
            for (y, out) in column.iter_mut().enumerate() {
                *out = T::of(factor(x, y, across[x] + down[y]));
            }
        });
        Spectrum(columns)
    }

    /// Multiplies each of a plane's coefficients by its factor.
    pub fn filter(&self, plane: &mut Plane<T>, spectrum: &Spectrum<T>) {
        self.transform_rows(plane, Domain::Coefficients);
        self.filter_columns(plane, spectrum);
        self.transform_rows(plane, Domain::Samples);
    }

    fn transform_rows(&self, plane: &mut Plane<T>, to: Domain) {
        let width = self.across.length();
        assert_eq!(plane.width(), width);
        let band = 2 * width * TASK_PIXELS.div_ceil(2 * width);
        let bands = plane.values_mut().par_chunks_mut(band);
        bands.for_each(|band| self.across.transform_rows(band, to));
    }

    /// Transforms a strip of columns, scales it and transforms it back, while it is in the cache.
    fn filter_columns(&self, plane: &mut Plane<T>, Spectrum(factors): &Spectrum<T>) {
        let height = self.down.length();
        assert_eq!(plane.height(), height);
        let tasks = (plane.pixels() / TASK_PIXELS).clamp(1, 2 * rayon::current_num_threads());
        let span = plane.width().div_ceil(tasks).next_multiple_of(LANES);
        let mut panels: Vec<Vec<&mut [T]>> = Vec::new();
        panels.resize_with(plane.width().div_ceil(span), || Vec::with_capacity(height));
        for row in plane.rows_mut() {
            for (panel, piece) in panels.iter_mut().zip(row.chunks_mut(span)) {
                panel.push(piece);
            }
        }
        let panels = panels
            .into_par_iter()
            .zip(factors.values().par_chunks(span * height));
        panels.for_each(|(mut rows, factors)| {
            let mut lines = vec![T::zero(); factors.len().min(LANES * height)];
            for (left, factors) in (0..).step_by(LANES).zip(factors.chunks(LANES * height)) {
                let lines = &mut lines[..factors.len()];
                exchange(&mut rows, left, lines, Direction::ToLines);
                self.down.transform_rows(lines, Domain::Coefficients);
                let scaled = lines.iter_mut().zip(factors);
                scaled.for_each(|(value, &factor)| *value *= factor);
                self.down.transform_rows(lines, Domain::Samples);
                exchange(&mut rows, left, lines, Direction::ToRows);
            }
        });
    }
}

#[derive(Clone, Copy)]
enum Direction {
    ToLines,
    ToRows,
}

/// Copies between the columns of `rows` from `left` on, and `lines` that lie end to end.
fn exchange<T: Real>(rows: &mut [&mut [T]], left: usize, lines: &mut [T], direction: Direction) {
    let height = rows.len();
    let width = lines.len() / height;
    vectorised(
        #[inline(always)]
        || {
            let [mut tile, mut turned] = [[[T::zero(); LANES]; LANES]; 2];
            for (top, rows) in (0..).step_by(LANES).zip(rows.chunks_mut(LANES)) {
                let count = rows.len();
                let rows = rows.iter_mut().map(|row| &mut row[left..][..width]);
                let lines = lines.chunks_mut(height);
                let lines = lines.map(|line| &mut line[top..][..count]);
                match direction {
                    Direction::ToLines => turn(rows, lines, &mut tile, &mut turned),
                    Direction::ToRows => turn(lines, rows, &mut tile, &mut turned),
                }
            }
        },
    );
}

/// Transposes pieces of at most [`LANES`] values.
#[inline(always)]
fn turn<'a, T: Real>(
    from: impl Iterator<Item = &'a mut [T]>,
    to: impl Iterator<Item = &'a mut [T]>,
    tile: &mut [[T; LANES]; LANES],
    turned: &mut [[T; LANES]; LANES],
) {
    // A whole vector is copied without a call.
    for (lanes, piece) in tile.iter_mut().zip(from) {
        match piece.first_chunk() {
            Some(whole) => *lanes = *whole,
            None => lanes[..piece.len()].copy_from_slice(piece),
        }
    }
    transpose(tile, turned);
    for (lanes, piece) in turned.iter().zip(to) {
        match piece.first_chunk_mut() {
            Some(whole) => *whole = *lanes,
            None => piece.copy_from_slice(&lanes[..piece.len()]),
        }
    }
}
