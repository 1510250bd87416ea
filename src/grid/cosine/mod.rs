//! Filters under the two-dimensional cosine transform (the orthonormal DCT-II).
//!
//! It diagonalises the Laplacian `L = DᵀD`, and every blur with mirrored borders whose kernel is
//! symmetric in both axes. Coefficient `(x, y)` has `x` half-waves across and `y` down.

mod line;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use rayon::prelude::*;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use super::{Plane, Real, vectorised};
use line::{Line, Scratch, zeros};

/// The pairs of columns that are gathered together: a cache line of `f32`.
const STRIP: usize = 8;
/// The fewest pixels that are worth a task of their own.
const TASK: usize = 1 << 15;

/// The transform of planes of one size. Plan it once and keep it.
pub(crate) struct Cosine<T> {
    across: Line<T>,
    down: Line<T>,
}

/// A factor for each coefficient, laid out as [`Cosine::filter`] reads them.
#[derive(Clone)]
pub(crate) struct Spectrum<T> {
    /// Column after column, two columns to a complex line.
    factors: Vec<Complex<T>>,
}

/// Whether lines hold samples or coefficients.
#[derive(Clone, Copy, PartialEq)]
enum Domain {
    Samples,
    Coefficients,
}

/// The eigenvalues of the Laplacian of a line. The plane's is `across[x] + down[y]`.
pub(crate) fn eigenvalues(length: usize) -> Vec<f64> {
    let root = |k| 2.0 * (PI * k as f64 / (2 * length) as f64).sin();
    (0..length).map(|k| root(k).powi(2)).collect()
}

impl<T: Real> Cosine<T> {
    pub fn new(width: usize, height: usize) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            across: Line::new(width, &mut planner),
            down: Line::new(height, &mut planner),
        }
    }

    /// Tabulates `factor(x, y, λ)`, where `λ` is the Laplacian's eigenvalue at `(x, y)`.
    pub fn spectrum(&self, factor: impl Fn(usize, usize, f64) -> f64 + Sync) -> Spectrum<T> {
        let (width, height) = (self.across.length(), self.down.length());
        let (across, down) = (eigenvalues(width), eigenvalues(height));
        let mut factors = zeros(width.div_ceil(2) * height);
        let lines = factors.par_chunks_mut(height).enumerate();
        lines
            .with_min_len(TASK.div_ceil(height))
            .for_each(|(pair, line)| {
                let columns = [2 * pair, (2 * pair + 1).min(width - 1)];
                for (y, out) in line.iter_mut().enumerate() {
                    [out.re, out.im] = columns.map(|x| T::of(factor(x, y, across[x] + down[y])));
                }
            });
        Spectrum { factors }
    }

    /// Multiplies each of a plane's coefficients by its factor.
    pub fn filter(&self, plane: &mut Plane<T>, spectrum: &Spectrum<T>) {
        self.edit(
            plane,
            #[inline(always)]
            |pair, line| {
                let factors = &spectrum.factors[pair * line.len()..][..line.len()];
                for (value, factor) in line.iter_mut().zip(factors) {
                    *value = Complex::new(value.re * factor.re, value.im * factor.im);
                }
            },
        );
    }

    /// Applies `L⁺`: finds the `φ` of mean 0 for which `Lφ` is the plane less its mean.
    pub fn solve_laplacian(&self, plane: &mut Plane<T>) {
        let narrow = |length| eigenvalues(length).into_iter().map(T::of).collect();
        let [across, down]: [Vec<T>; 2] = [plane.width(), plane.height()].map(narrow);
        self.edit(
            plane,
            #[inline(always)]
            |pair, line| {
                let left = across[2 * pair];
                let right = across.get(2 * pair + 1).copied().unwrap_or(T::one());
                for (value, &down) in line.iter_mut().zip(&down) {
                    *value = Complex::new(value.re / (left + down), value.im / (right + down));
                }
                if pair == 0 {
                    line[0].re = T::zero();
                }
            },
        );
    }

    /// Transforms, lets `edit` change the coefficients of each pair of columns, and transforms back.
    fn edit(&self, plane: &mut Plane<T>, edit: impl Fn(usize, &mut [Complex<T>]) + Sync) {
        self.rows(plane, Domain::Coefficients);
        self.columns(plane, edit);
        self.rows(plane, Domain::Samples);
    }

    /// Transforms every row into the domain `to`.
    fn rows(&self, plane: &mut Plane<T>, to: Domain) {
        let width = self.across.length();
        assert_eq!(plane.width(), width);
        let band = 2 * width * TASK.div_ceil(2 * width);
        plane.values_mut().par_chunks_mut(band).for_each(|band| {
            let (mut line, mut scratch) = (zeros(width), self.across.scratch());
            for pair in band.chunks_mut(2 * width) {
                let (upper, mut lower) = pair.split_at_mut(width);
                let mut spare;
                if lower.is_empty() {
                    spare = vec![T::zero(); width];
                    lower = &mut spare;
                }
                vectorised(
                    #[inline(always)]
                    || self.two_rows(upper, lower, to, &mut line, &mut scratch),
                );
            }
        });
    }

    #[inline(always)]
    fn two_rows(
        &self,
        upper: &mut [T],
        lower: &mut [T],
        to: Domain,
        line: &mut [Complex<T>],
        scratch: &mut Scratch<T>,
    ) {
        if to == Domain::Coefficients {
            line::reorder(upper, lower, line);
            self.across.analyse(line, scratch);
            for ((a, b), z) in upper.iter_mut().zip(lower).zip(line) {
                (*a, *b) = (z.re, z.im);
            }
        } else {
            for ((a, b), z) in upper.iter().zip(&*lower).zip(&mut *line) {
                *z = Complex::new(*a, *b);
            }
            self.across.synthesise(line, scratch);
            line::restore(line, upper, lower);
        }
    }

    /// Transforms every pair of columns, edits it and transforms it back, while it is in the cache.
    fn columns(&self, plane: &mut Plane<T>, edit: impl Fn(usize, &mut [Complex<T>]) + Sync) {
        let height = self.down.length();
        assert_eq!(plane.height(), height);
        let tasks = (plane.pixels() / TASK).clamp(1, 2 * rayon::current_num_threads());
        let span = plane.width().div_ceil(tasks).next_multiple_of(2 * STRIP);
        let mut panels: Vec<Vec<&mut [T]>> = Vec::new();
        panels.resize_with(plane.width().div_ceil(span), || Vec::with_capacity(height));
        for row in plane.rows_mut() {
            for (panel, piece) in panels.iter_mut().zip(row.chunks_mut(span)) {
                panel.push(piece);
            }
        }
        // An odd number of cache lines, so that the strip's lines do not evict each other.
        let stride = height.next_multiple_of(16) + 8;
        let panels = panels.into_par_iter().enumerate();
        panels.for_each(|(panel, mut rows)| {
            let (mut lines, mut scratch) = (zeros(STRIP * stride), self.down.scratch());
            let width = rows[0].len();
            for left in (0..width).step_by(2 * STRIP) {
                let strip = left..width.min(left + 2 * STRIP);
                for (y, row) in rows.iter().enumerate() {
                    gather(
                        &row[strip.clone()],
                        &mut lines[self.down.place(y)..],
                        stride,
                    );
                }
                let pairs = lines.chunks_mut(stride).take(strip.len().div_ceil(2));
                for (pair, line) in ((panel * span + left) / 2..).zip(pairs) {
                    let line = &mut line[..height];
                    vectorised(
                        #[inline(always)]
                        || {
                            self.down.analyse(line, &mut scratch);
                            edit(pair, line);
                            self.down.synthesise(line, &mut scratch);
                        },
                    );
                }
                for (y, row) in rows.iter_mut().enumerate() {
                    scatter(
                        &lines[self.down.place(y)..],
                        stride,
                        &mut row[strip.clone()],
                    );
                }
            }
        });
    }
}

/// Deals a piece of a row out to lines that lie `stride` apart, two values to each.
#[inline(always)]
fn gather<T: Real>(piece: &[T], lines: &mut [Complex<T>], stride: usize) {
    let (pairs, odd) = piece.as_chunks();
    for (line, &[re, im]) in pairs.iter().enumerate() {
        lines[line * stride] = Complex::new(re, im);
    }
    if let &[re] = odd {
        lines[pairs.len() * stride] = Complex::new(re, T::zero());
    }
}

/// Undoes [`gather`].
#[inline(always)]
fn scatter<T: Real>(lines: &[Complex<T>], stride: usize, piece: &mut [T]) {
    let (pairs, odd) = piece.as_chunks_mut();
    if let [re] = odd {
        *re = lines[pairs.len() * stride].re;
    }
    for (line, pair) in pairs.iter_mut().enumerate() {
        let value = lines[line * stride];
        *pair = [value.re, value.im];
    }
}
