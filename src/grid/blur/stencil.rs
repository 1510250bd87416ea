//! Sliding a rectangle of weights over a block of pixels, by the cheapest of three methods.

use super::fourier::Fourier;
use super::kernel::NEGLIGIBLE;
use crate::grid::{Plane, Real, vectorised};

/// The sums that stay in registers while all the taps pass.
const LANES: usize = 64;
/// A pixel costs the Fourier method about as much as this many taps.
const FOURIER_TAPS: usize = 128;

/// The map `out(x, y) = Σ weights(i, j) · block(x + i, y + j)`.
pub(super) enum Stencil<T> {
    /// One product for each weight that is not zero.
    Direct(Vec<Tap<T>>),
    /// The weights are a column times a row.
    Separable(Vec<Tap<T>>, Vec<Tap<T>>),
    Fourier(Fourier<T>),
}

pub(super) struct Tap<T> {
    x: usize,
    y: usize,
    weight: T,
}

impl<T: Real> Stencil<T> {
    pub fn new(weights: &Plane) -> Self {
        let direct = taps(weights);
        let (stencil, cost) = match separate(weights) {
            Some([column, row]) if column.pixels() + row.pixels() < direct.len() => {
                let cost = column.pixels() + row.pixels();
                (Self::Separable(taps(&column), taps(&row)), cost)
            }
            _ => {
                let cost = direct.len();
                (Self::Direct(direct), cost)
            }
        };
        if cost <= FOURIER_TAPS {
            stencil
        } else {
            Self::Fourier(Fourier::new(weights))
        }
    }

    /// How many rows of the result are best made in one call.
    pub fn band(&self) -> usize {
        match self {
            Self::Fourier(fourier) => fourier.band(),
            _ => 32,
        }
    }

    /// Fills `out`, whose rows are `width` long, from a block that is larger by the weights' extent.
    pub fn slide(&self, block: &Plane<T>, out: &mut [T], width: usize) {
        let stride = block.width();
        let rows = out.chunks_mut(width).enumerate();
        match self {
            Self::Direct(taps) => {
                rows.for_each(|(y, row)| weigh(taps, &block.values()[y * stride..], stride, row));
            }
            Self::Separable(down, across) => {
                let mut line = vec![T::zero(); stride];
                for (y, row) in rows {
                    weigh(down, &block.values()[y * stride..], stride, &mut line);
                    weigh(across, &line, stride, row);
                }
            }
            Self::Fourier(fourier) => fourier.slide(block, out, width),
        }
    }
}

fn taps<T: Real>(weights: &Plane) -> Vec<Tap<T>> {
    let tap = |(index, &weight): (usize, &f64)| Tap {
        x: index % weights.width(),
        y: index / weights.width(),
        weight: T::of(weight),
    };
    let all = weights.values().iter().enumerate();
    all.filter(|(_, weight)| **weight != 0.0).map(tap).collect()
}

/// The column and the row whose product the weights are, if there are such.
fn separate(weights: &Plane) -> Option<[Plane; 2]> {
    let (width, height) = (weights.width(), weights.height());
    // The weights sum to 1, so the factors can only be their two margins.
    let column: Plane = Plane::from_fn(1, height, |_, y| weights.row(y).iter().sum());
    let row: Plane = Plane::from_fn(width, 1, |x, _| weights.rows().map(|row| row[x]).sum());
    let misfit = |(x, y)| (weights[(x, y)] - row.values()[x] * column.values()[y]).abs();
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    (places.map(misfit).sum::<f64>() <= NEGLIGIBLE).then_some([column, row])
}

/// One row of weighted sums.
fn weigh<T: Real>(taps: &[Tap<T>], source: &[T], stride: usize, out: &mut [T]) {
    vectorised(
        #[inline(always)]
        || match out.len() {
            LANES.. => weigh_in_runs::<T, LANES>(taps, source, stride, out),
            8.. => weigh_in_runs::<T, 8>(taps, source, stride, out),
            _ => weigh_in_runs::<T, 1>(taps, source, stride, out),
        },
    );
}

#[inline(always)]
fn weigh_in_runs<T: Real, const RUN: usize>(
    taps: &[Tap<T>],
    source: &[T],
    stride: usize,
    out: &mut [T],
) {
    for start in (0..out.len()).step_by(RUN) {
        // The last run overlaps the one before, so that it too is whole.
        let start = start.min(out.len() - RUN);
        let mut sums = [T::zero(); RUN];
        for tap in taps {
            let run = &source[tap.y * stride + tap.x + start..][..RUN];
            for lane in 0..RUN {
                sums[lane] += tap.weight * run[lane];
            }
        }
        out[start..][..RUN].copy_from_slice(&sums);
    }
}
