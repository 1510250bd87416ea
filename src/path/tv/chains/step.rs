//! The two halves of a step: all the rows, and then all the columns.

use rayon::prelude::*;

use super::super::aligned::Aligned;
use super::Chains;
use super::prefetch::Upcoming;
use super::string::Strings;
use super::strips::Strips;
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
                            upcoming: [tiles, tiles, next, next],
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
                        add_terms(target, flow, levels, [-T::one(), -blend.from_target]);
                        set_signal(signal, target, flow, levels, blend);
                        let tiles = Upcoming::tiles(across.strip(0), index + 1);
                        let [a, b, c] = [&*target, flow, levels].map(Upcoming::after);
                        Strings {
                            upcoming: [tiles, a, b, c],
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

    /// Adds multiples of `−Dᵥᵀq` and of the levels to the rows' target.
    pub(super) fn add_to_target(&mut self, of_inflow: T, of_levels: T) {
        let strips = (
            self.target.par_iter_mut(),
            self.down.par_iter(),
            self.levels.par_iter(),
        );
        strips.into_par_iter().for_each(|(target, flow, levels)| {
            add_terms(target, flow, levels, [of_inflow, of_levels]);
        });
    }
}

/// Sets `out` to `−Dₕᵀp` in the columns of strip `index`.
#[inline(always)]
fn gather_inflow<T: Real>(across: &Strips<T>, index: usize, out: &mut [Lanes<T>]) {
    for (rows, tile) in across.iter().zip(out.as_chunks_mut().0) {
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
    }
}

/// Turns the rows' inflow in `signal` into what the columns are fitted to.
#[inline(always)]
fn set_signal<T: Real>(
    signal: &mut [Lanes<T>],
    observed: &[Lanes<T>],
    flow: &[Lanes<T>],
    levels: &[Lanes<T>],
    blend: Blend<T>,
) {
    let (alpha, share) = (blend.relaxation, blend.from_levels);
    update(signal, observed, flow, levels, |across, w, down, level| {
        alpha * (w + across) + (alpha - T::one()) * down + share * level
    });
}

/// Adds multiples of `−Dᵥᵀq` and of `levels` to `target`.
#[inline(always)]
fn add_terms<T: Real>(
    target: &mut [Lanes<T>],
    flow: &[Lanes<T>],
    levels: &[Lanes<T>],
    [of_inflow, of_levels]: [T; 2],
) {
    update(target, levels, flow, levels, |old, _, down, level| {
        old + (of_inflow * down + of_levels * level)
    });
}

/// Replaces each value of `out` by the `rule` of itself, `w`, `−Dᵥᵀq` and the level there.
#[inline(always)]
fn update<T: Real>(
    out: &mut [Lanes<T>],
    observed: &[Lanes<T>],
    flow: &[Lanes<T>],
    levels: &[Lanes<T>],
    rule: impl Fn(T, T, T, T) -> T,
) {
    let (out, n) = (out.as_flattened_mut(), LANES * flow.len());
    let [w, flow, levels] = [observed, flow, levels].map(|strip| &strip.as_flattened()[..n]);
    for x in 0..LANES {
        out[x] = rule(out[x], w[x], flow[x], levels[x]);
    }
    let inflows = flow[LANES..].iter().zip(flow);
    let inputs = w[LANES..].iter().zip(&levels[LANES..]).zip(inflows);
    for (out, ((&w, &level), (&below, &above))) in out[LANES..].iter_mut().zip(inputs) {
        *out = rule(*out, w, below - above, level);
    }
}
