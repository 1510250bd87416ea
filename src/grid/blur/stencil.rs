//! Sliding a rectangle of weights over a plane, by the cheapest of three methods.

use super::border::Extended;
use super::fourier::Fourier;
use super::kernel::NEGLIGIBLE;
use crate::grid::{Plane, Real, vectorised};

/// The sums that stay in registers while all the taps pass.
const LANES: usize = 64;
/// A pixel costs the Fourier method about as much as this many taps.
const FOURIER_TAPS: usize = 128;

/// The map `out(x, y) = Σ weights(i, j) · source(x + i, y + j)`.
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

    /// Fills `out` with rows of the result from `top` on, which are `width` long. They reach a
    /// rectangle of the `source` that is wider and taller by the `extra`.
    pub fn slide(
        &self,
        source: Extended<T>,
        top: usize,
        extra: [usize; 2],
        out: &mut [T],
        width: usize,
    ) {
        let reach = [width + extra[0], out.len() / width + extra[1]];
        let rows = out.chunks_mut(width).enumerate();
        match self {
            Self::Direct(taps) => {
                let block = source.block(top, reach);
                let (values, stride) = (block.values(), block.width());
                for (y, row) in rows {
                    weigh(taps, |tap| &values[(y + tap.y) * stride + tap.x..], row);
                }
            }
            // The sums downwards need no margins, so they read the plane where it lies.
            Self::Separable(down, across) => {
                let zeros = vec![T::zero(); source.plane.width()];
                let sources: Vec<_> = (top..top + reach[1])
                    .map(|y| source.row(y).unwrap_or(&zeros))
                    .collect();
                let (margins, mut line) = (source.margins(reach[0]), vec![T::zero(); reach[0]]);
                for (y, row) in rows {
                    margins.fill(&mut line, |middle| {
                        weigh(down, |tap| sources[y + tap.y], middle)
                    });
                    weigh(across, |tap| &line[tap.x..], row);
                }
            }
            Self::Fourier(fourier) => fourier.slide(&source.block(top, reach), out, width),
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

/// Sets `out` to the weighted sum of the `line` of each tap.
fn weigh<'a, T: Real>(taps: &[Tap<T>], line: impl Fn(&Tap<T>) -> &'a [T] + Copy, out: &mut [T]) {
    vectorised(
        #[inline(always)]
        move || match out.len() {
            LANES.. => weigh_in_runs::<T, LANES>(taps, line, out),
            8.. => weigh_in_runs::<T, 8>(taps, line, out),
            _ => weigh_in_runs::<T, 1>(taps, line, out),
        },
    );
}

#[inline(always)]
fn weigh_in_runs<'a, T: Real, const RUN: usize>(
    taps: &[Tap<T>],
    line: impl Fn(&Tap<T>) -> &'a [T],
    out: &mut [T],
) {
    for start in (0..out.len()).step_by(RUN) {
        // The last run overlaps the one before, so that it too is whole.
        let start = start.min(out.len() - RUN);
        let mut sums = [T::zero(); RUN];
        for tap in taps {
            let run = &line(tap)[start..start + RUN];
            for lane in 0..RUN {
                sums[lane] += tap.weight * run[lane];
            }
        }
        out[start..][..RUN].copy_from_slice(&sums);
    }
}
