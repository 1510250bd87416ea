//! The two halves of a step: all the rows, and then all the columns.

use std::array::from_fn;

use rayon::prelude::*;

use super::super::aligned::Aligned;
use super::prefetch::Upcoming;
use super::string::Strings;
use super::strips::Strips;
use super::{Chains, penalty};
use crate::grid::lanes::{LANES, Lanes, transpose};
use crate::grid::vector::Lanewise;
use crate::grid::{Real, vectorised};

/// The fewest strips that are worth scratch space of their own.
const TASK_STRIPS: usize = 8;

/// The coefficients of the columns' half of a step.
#[derive(Clone, Copy)]
pub(super) struct Blend<T> {
    /// α
    pub relaxation: T,
    /// The share of the last fit in what the columns are fitted to.
    pub from_levels: T,
    /// Its share in what the rows were fitted to.
    pub from_target: T,
    /// The share of the new fit in what the rows are fitted to next.
    pub to_target: T,
}

impl<T: Lanewise> Chains<T> {
    pub(super) fn solve_rows(&mut self, newton_steps: usize) {
        let Self {
            width,
            rho,
            ref target,
            ref links,
            ..
        } = *self;
        let stride = self.across.stride();
        let strips = self
            .across
            .par_iter_mut()
            .with_min_len(TASK_STRIPS)
            .enumerate();
        strips.for_each_init(
            || [(); 2].map(|()| Aligned::zeros(stride)),
            |[signal, levels], (index, flow)| {
                vectorised(
                    #[inline(always)]
                    || {
                        for (columns, tile) in target.iter().zip(signal.as_chunks_mut().0) {
                            transpose(&columns.as_chunks().0[index], tile);
                        }
                        let (tiles, next) = (
                            Upcoming::tiles(target.strip(0), index + 1),
                            Upcoming::after(flow),
                        );
                        Strings {
                            upcoming: [[tiles; 2], [next; 2]],
                            signal: &signal[..width],
                            links: links.as_ref().map(|[across, _]| across.strip(index)),
                            flow,
                            levels,
                            rho,
                            steps: newton_steps,
                        }
                        .solve();
                    },
                );
            },
        );
    }

    pub(super) fn solve_columns(&mut self, newton_steps: usize, blend: Blend<T>) {
        let Self {
            height,
            rho,
            ref across,
            ref links,
            ..
        } = *self;
        let stride = self.down.stride();
        let strips = (
            self.down.par_iter_mut(),
            self.target.par_iter_mut(),
            self.levels.par_iter_mut(),
        );
        let strips = strips.into_par_iter().with_min_len(TASK_STRIPS).enumerate();
        strips.for_each_init(
            || Aligned::zeros(stride),
            |signal, (index, (flow, target, levels))| {
                vectorised(
                    #[inline(always)]
                    || {
                        gather_inflow(across, index, signal);
                        set_signal(signal, target, flow, levels, blend);
                        let tiles = Upcoming::tiles(across.strip(0), index + 1);
                        let [a, b, c] = [&*target, flow, levels].map(Upcoming::after);
                        Strings {
                            upcoming: [[a, b], [c, tiles]],
                            signal: &signal[..height],
                            links: links.as_ref().map(|[_, down]| down.strip(index)),
                            flow,
                            levels,
                            rho,
                            steps: newton_steps,
                        }
                        .solve();
                        add_terms(target, flow, levels, [T::one(), blend.to_target]);
                    },
                );
            },
        );
    }

    /// Sets the rows' target for the first step at a weight, after a `change` to each strip of `q`.
    pub(super) fn retarget(&mut self, change: impl Fn(&mut [Lanes<T>]) + Sync) {
        let share = T::of((penalty(0) - 1.0) * self.scale);
        let old = self.share.replace(share);
        let strips = (
            self.target.par_iter_mut(),
            self.down.par_iter_mut(),
            self.levels.par_iter(),
        );
        strips.into_par_iter().for_each(|(target, flow, levels)| {
            vectorised(
                #[inline(always)]
                || {
                    if let Some(old) = old {
                        add_terms(target, flow, levels, [-T::one(), -old]);
                    }
                    change(flow);
                    add_terms(target, flow, levels, [T::one(), share]);
                },
            );
        });
    }
}

/// Sets `out` to `−Dₕᵀp` in the columns of strip `index`.
#[inline(always)]
fn gather_inflow<T: Real>(across: &Strips<T>, index: usize, out: &mut [Lanes<T>]) {
    let (none, mut inflow) = ([T::zero(); LANES], [[T::zero(); LANES]; LANES]);
    for (rows, tile) in across.iter().zip(out.as_chunks_mut().0) {
        let (before, flows) = rows.split_at(index * LANES);
        let mut left = *before.last().unwrap_or(&none);
        for (inflow, &flow) in inflow.iter_mut().zip(flows) {
            (*inflow, left) = (from_fn(|lane| flow[lane] - left[lane]), flow);
        }
        transpose(&inflow, tile);
    }
}

/// Turns the rows' inflow in `signal` into what the columns are fitted to, and `target` into `w`.
#[inline(always)]
fn set_signal<T: Real>(
    signal: &mut [Lanes<T>],
    target: &mut [Lanes<T>],
    flow: &[Lanes<T>],
    levels: &[Lanes<T>],
    blend: Blend<T>,
) {
    let (alpha, mut above) = (blend.relaxation, [T::zero(); LANES]);
    let state = flow.iter().zip(levels);
    for ((signal, target), (&flow, &levels)) in signal.iter_mut().zip(target).zip(state) {
        let (mut y, mut w) = (*signal, *target);
        for lane in 0..LANES {
            let (down, level) = (flow[lane] - above[lane], levels[lane]);
            w[lane] -= down + blend.from_target * level;
            y[lane] =
                alpha * (w[lane] + y[lane]) + (alpha - T::one()) * down + blend.from_levels * level;
        }
        (*signal, *target, above) = (y, w, flow);
    }
}

/// Adds multiples of `−Dᵥᵀq` and of `levels` to `target`.
#[inline(always)]
fn add_terms<T: Real>(
    target: &mut [Lanes<T>],
    flow: &[Lanes<T>],
    levels: &[Lanes<T>],
    [of_inflow, of_levels]: [T; 2],
) {
    let mut above = [T::zero(); LANES];
    for (target, (&flow, &levels)) in target.iter_mut().zip(flow.iter().zip(levels)) {
        let mut sum = *target;
        for lane in 0..LANES {
            sum[lane] += of_inflow * (flow[lane] - above[lane]) + of_levels * levels[lane];
        }
        (*target, above) = (sum, flow);
    }
}
