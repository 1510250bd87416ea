//! The cosine transform of two lines at once, by one complex FFT of their own length.
//!
//! The transform is real and linear, so it treats the real and the imaginary part of a complex
//! line alike and apart. Makhoul's reordering, the even samples forwards and then the odd ones
//! backwards, turns it into an FFT and a quarter-sample shift of phase.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use crate::grid::Real;

/// The plan for lines of one length.
pub(super) struct Line<T> {
    forward: Arc<dyn Fft<T>>,
    backward: Arc<dyn Fft<T>>,
    /// `exp(−iπk/2n) / √(2n)`: the shift of phase, with the scale that makes the map orthonormal.
    phases: Vec<Complex<T>>,
    /// `1/√n`, the scale of the constant term.
    level: T,
}

/// Room for one transform.
pub(super) struct Scratch<T>(Vec<Complex<T>>);

impl<T: Real> Line<T> {
    pub fn new(length: usize, planner: &mut FftPlanner<T>) -> Self {
        let n = length as f64;
        let phase = |k| Complex::from_polar((2.0 * n).sqrt().recip(), -PI * k as f64 / (2.0 * n));
        Self {
            forward: planner.plan_fft_forward(length),
            backward: planner.plan_fft_inverse(length),
            phases: (0..length)
                .map(phase)
                .map(|z| Complex::new(T::of(z.re), T::of(z.im)))
                .collect(),
            level: T::of(n.sqrt().recip()),
        }
    }

    pub fn length(&self) -> usize {
        self.phases.len()
    }

    pub fn scratch(&self) -> Scratch<T> {
        let needs = [&self.forward, &self.backward].map(|fft| fft.get_outofplace_scratch_len());
        Scratch(zeros(self.length() + needs[0].max(needs[1])))
    }

    /// Where the reordering puts sample `index`.
    #[inline(always)]
    pub fn place(&self, index: usize) -> usize {
        if index.is_multiple_of(2) {
            index / 2
        } else {
            self.length() - 1 - index / 2
        }
    }

    /// Replaces reordered samples by their coefficients.
    #[inline(always)]
    pub fn analyse(&self, line: &mut [Complex<T>], scratch: &mut Scratch<T>) {
        let (fourier, rest) = scratch.0.split_at_mut(line.len());
        self.forward
            .process_outofplace_with_scratch(line, fourier, rest);
        line[0] = fourier[0] * self.level;
        let pairs = fourier[1..].iter().zip(fourier[1..].iter().rev());
        for ((out, phase), (z, mirrored)) in line[1..].iter_mut().zip(&self.phases[1..]).zip(pairs)
        {
            let (sum, difference) = (z + mirrored, z - mirrored);
            out.re = phase.re * sum.re - phase.im * difference.im;
            out.im = phase.re * sum.im + phase.im * difference.re;
        }
    }

    /// Replaces coefficients by their reordered samples.
    #[inline(always)]
    pub fn synthesise(&self, line: &mut [Complex<T>], scratch: &mut Scratch<T>) {
        let (fourier, rest) = scratch.0.split_at_mut(line.len());
        fourier[0] = line[0] * self.level;
        let pairs = line[1..].iter().zip(line[1..].iter().rev());
        for ((out, phase), (c, mirrored)) in
            fourier[1..].iter_mut().zip(&self.phases[1..]).zip(pairs)
        {
            *out = phase.conj() * Complex::new(c.re + mirrored.im, c.im - mirrored.re);
        }
        self.backward
            .process_outofplace_with_scratch(fourier, line, rest);
    }
}

pub(super) fn zeros<T: Real>(length: usize) -> Vec<Complex<T>> {
    vec![Complex::new(T::zero(), T::zero()); length]
}

/// Makes one reordered line of two rows.
#[inline(always)]
pub(super) fn reorder<T: Real>(upper: &[T], lower: &[T], line: &mut [Complex<T>]) {
    let (evens, odds) = line.split_at_mut(upper.len().div_ceil(2));
    let ((upper, upper_end), (lower, lower_end)) = (upper.as_chunks(), lower.as_chunks());
    let places = evens.iter_mut().zip(odds.iter_mut().rev());
    for ((even, odd), (&[a, b], &[c, d])) in places.zip(upper.iter().zip(lower)) {
        (*even, *odd) = (Complex::new(a, c), Complex::new(b, d));
    }
    if let (&[a], &[c]) = (upper_end, lower_end) {
        evens[upper.len()] = Complex::new(a, c);
    }
}

/// Undoes [`reorder`].
#[inline(always)]
pub(super) fn restore<T: Real>(line: &[Complex<T>], upper: &mut [T], lower: &mut [T]) {
    let (evens, odds) = line.split_at(upper.len().div_ceil(2));
    let ((upper, upper_end), (lower, lower_end)) = (upper.as_chunks_mut(), lower.as_chunks_mut());
    if let ([a], [c]) = (upper_end, lower_end) {
        (*a, *c) = (evens[upper.len()].re, evens[upper.len()].im);
    }
    let places = evens.iter().zip(odds.iter().rev());
    for ((even, odd), (upper, lower)) in places.zip(upper.iter_mut().zip(lower)) {
        (*upper, *lower) = ([even.re, odd.re], [even.im, odd.im]);
    }
}
