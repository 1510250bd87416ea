//! The cosine transform of two lines at once, by one complex FFT of their own length.
//!
//! The transform is real and linear, so it treats the real and the imaginary part of a complex
//! line alike and apart. Makhoul's reordering, the even samples forwards and then the odd ones
//! backwards, turns it into an FFT and a quarter-sample shift of phase.
//!
//! `rustdct` 0.7 spends a whole complex FFT on each line, and scalar code on powers of two. In
//! single precision, on an AMD Zen 5, it takes 1.2 to 3.4 ns a sample at lengths from 512 to 4096.
//! That is 2 to 9 times the FFT here.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use crate::grid::{Real, vectorised};

/// The plan for lines of one length.
pub(in crate::grid) struct Line<T> {
    forward: Arc<dyn Fft<T>>,
    backward: Arc<dyn Fft<T>>,
    /// The real and the imaginary parts of `exp(−iπk/2n) / √(2n)`: the shift of phase, with the
    /// scale that makes the map orthonormal.
    phases: [Vec<T>; 2],
    /// `1/√n`, the scale of the constant term.
    level: T,
}

/// Whether lines hold samples or coefficients.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::grid) enum Domain {
    Samples,
    Coefficients,
}

impl<T: Real> Line<T> {
    pub fn new(length: usize) -> Self {
        let (n, mut planner) = (length as f64, FftPlanner::new());
        let phase = |k| Complex::from_polar((2.0 * n).sqrt().recip(), -PI * k as f64 / (2.0 * n));
        let parts = (0..length).map(phase).map(|z| (T::of(z.re), T::of(z.im)));
        Self {
            forward: planner.plan_fft_forward(length),
            backward: planner.plan_fft_inverse(length),
            phases: parts.unzip().into(),
            level: T::of(n.sqrt().recip()),
        }
    }

    pub fn length(&self) -> usize {
        self.phases[0].len()
    }

    /// Transforms each of `rows`, which lie end to end, into the domain `to`.
    pub fn transform_rows(&self, rows: &mut [T], to: Domain) {
        self.transform_some(rows, to, &|_| true);
    }

    /// The same, but a row that is not `wanted` may be left as it is.
    pub fn transform_some(&self, rows: &mut [T], to: Domain, wanted: &dyn Fn(usize) -> bool) {
        let length = self.length();
        let needs = [&self.forward, &self.backward].map(|fft| fft.get_outofplace_scratch_len());
        let mut room = vec![Complex::from(T::zero()); 2 * length + needs[0].max(needs[1])];
        let (line, room) = room.split_at_mut(length);
        let (fourier, scratch) = room.split_at_mut(length);
        let mut spare = vec![T::zero(); rows.len() % (2 * length)];
        vectorised(
            #[inline(always)]
            || {
                for (y, pair) in (0..).step_by(2).zip(rows.chunks_mut(2 * length)) {
                    if !(y..y + pair.len() / length).any(wanted) {
                        continue;
                    }
                    let (upper, lower) = pair.split_at_mut(length);
                    let lower = if lower.is_empty() { &mut spare } else { lower };
                    if to == Domain::Coefficients {
                        reorder(upper, lower, line);
                        (self.forward).process_outofplace_with_scratch(line, fourier, scratch);
                        self.analyse(fourier, upper, lower);
                    } else {
                        self.synthesise(upper, lower, fourier);
                        (self.backward).process_outofplace_with_scratch(fourier, line, scratch);
                        restore(line, |z| z.re, upper);
                        restore(line, |z| z.im, lower);
                    }
                }
            },
        );
    }

    /// The coefficients of two rows, from the FFT of their reordered line.
    #[inline(always)]
    fn analyse(&self, fourier: &[Complex<T>], upper: &mut [T], lower: &mut [T]) {
        (upper[0], lower[0]) = (self.level * fourier[0].re, self.level * fourier[0].im);
        let outputs = upper[1..].iter_mut().zip(&mut lower[1..]);
        let phases = self.phases[0][1..].iter().zip(&self.phases[1][1..]);
        let pairs = fourier[1..].iter().zip(fourier[1..].iter().rev());
        for (((upper, lower), (&cos, &sin)), (z, mirrored)) in outputs.zip(phases).zip(pairs) {
            let (sum, difference) = (z + mirrored, z - mirrored);
            *upper = cos * sum.re - sin * difference.im;
            *lower = cos * sum.im + sin * difference.re;
        }
    }

    /// Undoes [`Line::analyse`].
    #[inline(always)]
    fn synthesise(&self, upper: &[T], lower: &[T], fourier: &mut [Complex<T>]) {
        fourier[0] = Complex::new(upper[0], lower[0]) * self.level;
        let phases = self.phases[0][1..].iter().zip(&self.phases[1][1..]);
        let [upper, lower] = [upper, lower].map(|row| row[1..].iter().zip(row[1..].iter().rev()));
        for ((out, (&cos, &sin)), ((&a, &mirrored_a), (&b, &mirrored_b))) in
            fourier[1..].iter_mut().zip(phases).zip(upper.zip(lower))
        {
            *out = Complex::new(cos, -sin) * Complex::new(a + mirrored_b, b - mirrored_a);
        }
    }
}

/// Makes one reordered line of two rows. Each loop has one output, or it would not vectorise.
#[inline(always)]
fn reorder<T: Real>(upper: &[T], lower: &[T], line: &mut [Complex<T>]) {
    let (evens, odds) = line.split_at_mut(upper.len().div_ceil(2));
    let ((upper, upper_end), (lower, lower_end)) = (upper.as_chunks::<2>(), lower.as_chunks::<2>());
    for (even, (upper, lower)) in evens.iter_mut().zip(upper.iter().zip(lower)) {
        (even.re, even.im) = (upper[0], lower[0]);
    }
    for (odd, (upper, lower)) in odds.iter_mut().rev().zip(upper.iter().zip(lower)) {
        (odd.re, odd.im) = (upper[1], lower[1]);
    }
    if let (&[a], &[b]) = (upper_end, lower_end) {
        evens[upper.len()] = Complex::new(a, b);
    }
}

/// Undoes [`reorder`] for the row that is one `part` of the line.
#[inline(always)]
fn restore<T: Real>(line: &[Complex<T>], part: impl Fn(&Complex<T>) -> T, row: &mut [T]) {
    let (evens, odds) = line.split_at(row.len().div_ceil(2));
    let (pairs, end) = row.as_chunks_mut();
    if let [last] = end {
        *last = part(&evens[pairs.len()]);
    }
    for (pair, (even, odd)) in pairs.iter_mut().zip(evens.iter().zip(odds.iter().rev())) {
        *pair = [part(even), part(odd)];
    }
}
