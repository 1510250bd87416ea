//! The two halves of a step: all the rows, and then all the columns.

use rayon::prelude::*;

use super::super::lanes::{Aligned, LANES, Lanes, transpose};
use super::Chains;
use super::string::Strings;
use super::strips::Strips;
use super::vector::Lanewise;
use crate::grid::{Real, vectorised};

/// The fewest strips that are worth scratch space of their own.
const TASK_STRIPS: usize = 8;

/// One thread's working space for a strip.
struct Scratch<T> {
    signal: Aligned<T>,
    levels: Aligned<T>,
}

impl<T: Real> Scratch<T> {
    fn new(stride: usize) -> Self {
        Self {
            signal: Aligned::zeros(stride),
            levels: Aligned::zeros(stride),
        }
    }
}

impl<T: Lanewise> Chains<T> {
    pub(super) fn solve_rows(&mut self, newton_steps: usize) {
        let Self {
            width,
            rho,
            ref target,
            ..
        } = *self;
        let stride = self.across.stride();
        let strips = self
            .across
            .par_iter_mut()
            .with_min_len(TASK_STRIPS)
            .enumerate();
        strips.for_each_init(
            || Scratch::new(stride),
            |Scratch { signal, levels }, (index, flow)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for (columns, tile) in target.iter().zip(signal.as_chunks_mut().0) {
                            transpose(&columns.as_chunks().0[index], tile);
                        }
                        Strings {
                            signal: &signal[..width],
                            flow,
                            levels,
                            rho,
                            steps: newton_steps,
                        }
                        .tighten();
                    },
                );
            },
        );
    }

    pub(super) fn solve_columns(&mut self, newton_steps: usize, momentum: T, keep_image: bool) {
        let Self {
            height,
            rho,
            ref across,
            ..
        } = *self;
        let stride = self.down.stride();
        let strips = (
            self.down.par_iter_mut(),
            self.observed.par_iter(),
            self.target.par_iter_mut(),
            self.image.par_iter_mut(),
        );
        let strips = strips.into_par_iter().with_min_len(TASK_STRIPS).enumerate();
        strips.for_each_init(
            || Scratch::new(stride),
            |Scratch { signal, levels }, (index, (flow, observed, target, image))| {
                let levels = if keep_image { image } else { &mut levels[..] };
                vectorised(
                    #[inline(always)]
                    || {
                        gather_columns(across, index, observed, signal);
                        target.copy_from_slice(observed);
                        add_divergence(target, -momentum, flow);
                        Strings {
                            signal: &signal[..height],
                            flow,
                            levels,
                            rho,
                            steps: newton_steps,
                        }
                        .tighten();
                        add_divergence(target, T::one() + momentum, flow);
                    },
                );
            },
        );
    }
}

/// Sets `signal` to what the columns of strip `index` are fitted to: `w − Dₕᵀp`.
#[inline(always)]
fn gather_columns<T: Real>(
    across: &Strips<T>,
    index: usize,
    observed: &[Lanes<T>],
    signal: &mut [Lanes<T>],
) {
    let tiles = signal
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(observed.as_chunks::<LANES>().0);
    for (rows, (tile, observed)) in across.iter().zip(tiles) {
        let mut inflow = rows.as_chunks().0[index];
        let (skip, from_left) = if index == 0 {
            (1, rows)
        } else {
            (0, &rows[index * LANES - 1..])
        };
        for (flow, &from_left) in inflow[skip..]
            .as_flattened_mut()
            .iter_mut()
            .zip(from_left.as_flattened())
        {
            *flow -= from_left;
        }
        transpose(&inflow, tile);
        for (value, &observed) in tile
            .as_flattened_mut()
            .iter_mut()
            .zip(observed.as_flattened())
        {
            *value += observed;
        }
    }
}

/// Adds `factor · (flowᵢ − flowᵢ₋₁)`, which is `−factor · Dᵀflow`, to each vector of `out`.
#[inline(always)]
pub(super) fn add_divergence<T: Real>(out: &mut [Lanes<T>], factor: T, flow: &[Lanes<T>]) {
    let (flow, (first, rest)) = (
        flow.as_flattened(),
        out.as_flattened_mut().split_at_mut(LANES),
    );
    for (out, &flow) in first.iter_mut().zip(flow) {
        *out += factor * flow;
    }
    for ((out, &flow), &before) in rest.iter_mut().zip(&flow[LANES..]).zip(flow) {
        *out += factor * (flow - before);
    }
}
