//! The systems that `L + s` leaves in the columns, once the rows are under the cosine transform.
//!
//! With `z + 1/z` on its diagonal, such a system is solved by the recurrence `cᵧ = rᵧ + z·cᵧ₋₁` down
//! the column, and the same recurrence back up.
//!
//! The recurrences run in many columns at once, so they vectorise, and in bands, which stay in the cache.
//! Each band first sums what it would pass on to its neighbours. Those sums, joined across the
//! plane and its mirror images, give each band the two values that its recurrences start from.

use std::array::from_fn;

use super::cosine::eigenvalues;
use super::{Real, prefetch, vectorised};

/// The rows in a band. Those of a photo then fill half of a 1 MB cache. It is fixed, so that the
/// threads change no result.
pub(super) const BAND: usize = 32;
/// The columns whose recurrences stay in registers through a band.
const RUN: usize = 32;

/// The tridiagonal systems of one `L + s`. Each vector has a value for each column.
pub(super) struct Factor<T> {
    /// Whether `s = 0`. The first column is then solved apart, and the recurrences only copy it.
    pub singular: bool,
    /// `1 − z`, which keeps its digits where `z` is nearly 1.
    decay: Vec<T>,
    /// `z`, by which the second recurrence is scaled.
    gain: Vec<T>,
    /// `z` to the power of a band's rows, of the last band's, and of the plane's.
    powers: [Vec<f64>; 3],
    /// `1 / (1 − z²ʰ)` for `h` rows: the sum over the plane's repeated mirror images.
    echo: Vec<f64>,
}

impl<T: Real> Factor<T> {
    pub fn new(width: usize, height: usize, shift: f64) -> Self {
        // −ln z, from z + 1/z = 2 + λ + s.
        let rate = |eigenvalue: f64| 2.0 * (0.5 * (eigenvalue + shift).sqrt()).asinh();
        let mut rates: Vec<f64> = eigenvalues(width).into_iter().map(rate).collect();
        let mut gain: Vec<T> = rates.iter().map(|rate| T::of((-rate).exp())).collect();
        let singular = shift == 0.0;
        if singular {
            (rates[0], gain[0]) = (f64::INFINITY, T::one());
        }
        let logarithms = |rows: usize| rates.iter().map(move |rate| -rate * rows as f64);
        let last_band = (height - 1) % BAND + 1;
        Self {
            singular,
            decay: logarithms(1).map(|ln| T::of(-ln.exp_m1())).collect(),
            gain,
            powers: [BAND, last_band, height].map(|rows| logarithms(rows).map(f64::exp).collect()),
            echo: (logarithms(2 * height).map(|ln| -ln.exp_m1().recip())).collect(),
        }
    }

    /// Runs both recurrences from zero, and keeps only their ends.
    pub fn sum(&self, band: &[T], carries: &mut [T]) {
        vectorised(
            #[inline(always)]
            || {
                let done = self.sum_runs::<RUN>(0, band, carries);
                let done = self.sum_runs::<4>(done, band, carries);
                self.sum_runs::<1>(done, band, carries);
            },
        );
    }

    /// Does that for runs of `N` columns from `left` on, and tells where the last ends.
    #[inline(always)]
    fn sum_runs<const N: usize>(&self, left: usize, band: &[T], carries: &mut [T]) -> usize {
        let width = self.decay.len();
        let right = width - (width - left) % N;
        for x in (left..right).step_by(N) {
            let (decay, mut down, mut up) =
                (run::<T, N>(&self.decay, x), [T::zero(); N], [T::zero(); N]);
            for row in band.chunks_exact(width) {
                recur(&mut down, decay, run(row, x));
            }
            for row in band.rchunks_exact(width) {
                recur(&mut up, decay, run(row, x));
            }
            carries[x..][..N].copy_from_slice(&down);
            carries[width + x..][..N].copy_from_slice(&up);
        }
        right
    }

    /// Replaces the bands' own sums by the values that their recurrences start from.
    #[inline(always)]
    pub fn join(&self, carries: &mut [T]) {
        let [mut down, mut up] = [(); 2].map(|()| vec![0.0; self.decay.len()]);
        self.carry(&mut down, carries, false, false);
        self.carry(&mut up, carries, true, false);
        let [.., plane] = &self.powers;
        // What leaves through one border comes back in through it.
        for (((down, up), power), echo) in down.iter_mut().zip(&mut up).zip(plane).zip(&self.echo) {
            (*down, *up) = (echo * (*up + power * *down), echo * (*down + power * *up));
        }
        self.carry(&mut down, carries, false, true);
        self.carry(&mut up, carries, true, true);
    }

    /// Carries `state` through the bands. With `record`, each is left with what reached it.
    #[inline(always)]
    fn carry(&self, state: &mut [f64], carries: &mut [T], upwards: bool, record: bool) {
        let ([whole, last, _], width) = (&self.powers, state.len());
        let bands = carries.len() / (2 * width);
        for step in 0..bands {
            let band = if upwards { bands - 1 - step } else { step };
            let sums = &mut carries[(2 * band + usize::from(upwards)) * width..][..width];
            let powers = if band + 1 == bands { last } else { whole };
            for ((state, sum), power) in state.iter_mut().zip(sums).zip(powers) {
                let arriving = std::mem::replace(state, sum.wide() + power * *state);
                *sum = if record { T::of(arriving) } else { *sum };
            }
        }
    }

    /// Solves for the rows of one band.
    pub fn substitute(&self, band: &mut [T], carries: &[T]) {
        vectorised(
            #[inline(always)]
            || {
                let done = self.substitute_runs::<RUN>(0, band, carries);
                let done = self.substitute_runs::<4>(done, band, carries);
                self.substitute_runs::<1>(done, band, carries);
            },
        );
    }

    #[inline(always)]
    fn substitute_runs<const N: usize>(&self, left: usize, band: &mut [T], carries: &[T]) -> usize {
        let width = self.decay.len();
        let right = width - (width - left) % N;
        for x in (left..right).step_by(N) {
            let (decay, gain) = (run::<T, N>(&self.decay, x), run::<T, N>(&self.gain, x));
            let (mut down, mut up) = (run(carries, x), run::<T, N>(carries, width + x));
            for row in band.chunks_exact_mut(width) {
                // The processor cannot foresee so many streams.
                prefetch(row.as_ptr().wrapping_add(x + 2 * N).cast::<[T; N]>());
                recur(&mut down, decay, run(row, x));
                row[x..][..N].copy_from_slice(&down);
            }
            // The second recurrence runs over the first's results, also below the band.
            for lane in 0..N {
                let (down, decay) = (down[lane], decay[lane]);
                up[lane] = (up[lane] + (down - decay * down)) / (decay * (T::of(2.0) - decay));
            }
            for row in band.rchunks_exact_mut(width) {
                recur(&mut up, decay, run(row, x));
                let solved: [T; N] = from_fn(|lane| gain[lane] * up[lane]);
                row[x..][..N].copy_from_slice(&solved);
            }
        }
        right
    }
}

/// The `N` values from `x` on.
#[inline(always)]
fn run<T: Real, const N: usize>(values: &[T], x: usize) -> [T; N] {
    let mut run = [T::zero(); N];
    run.copy_from_slice(&values[x..x + N]);
    run
}

/// `state = row + z · state`, in an order that copies the row exactly where `z` is 0.
#[inline(always)]
fn recur<T: Real, const N: usize>(state: &mut [T; N], decay: [T; N], row: [T; N]) {
    for lane in 0..N {
        state[lane] = row[lane] + (state[lane] - decay[lane] * state[lane]);
    }
}
