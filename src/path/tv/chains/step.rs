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
use crate::grid::{Real, update_band, vectorised};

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
                    },
                );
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
                    || gather_inflow(across, index, signal),
                );
                set_signal(signal, target, [flow, levels], blend);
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
                add_terms(target, [flow, levels], [T::one(), blend.to_target]);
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
            if let Some(old) = old {
                add_terms(target, [flow, levels], [-T::one(), -old]);
            }
            change(flow);
            add_terms(target, [flow, levels], [T::one(), share]);
        });
    }
}

/// Sets `out` to `−Dₕᵀp` in the columns of strip `index`.
#[inline(always)]
fn gather_inflow<T: Real>(across: &Strips<T>, index: usize, out: &mut [Lanes<T>]) {
    let mut inflow = [[T::zero(); LANES]; LANES];
    for (rows, tile) in across.iter().zip(out.as_chunks_mut().0) {
        let (before, flows) = rows.split_at(index * LANES);
        let left = before.last().copied().unwrap_or([T::zero(); LANES]);
        inflow[0] = from_fn(|lane| flows[0][lane] - left[lane]);
        let flows = flows[..LANES].as_flattened();
        for (i, inflow) in inflow[1..].as_flattened_mut().iter_mut().enumerate() {
            *inflow = flows[i + LANES] - flows[i];
        }
        transpose(&inflow, tile);
    }
}

/// Turns the rows' inflow in `signal` into what the columns are fitted to, and `target` into `w`.
fn set_signal<T: Real>(
    signal: &mut [Lanes<T>],
    target: &mut [Lanes<T>],
    state: [&[Lanes<T>]; 2],
    blend: Blend<T>,
) {
    let alpha = blend.relaxation;
    update_strip(
        [signal, target],
        state,
        move |[across, target], down, level| {
            let w = target - (down + blend.from_target * level);
            [
                alpha * (w + across) + (alpha - T::one()) * down + blend.from_levels * level,
                w,
            ]
        },
    );
}

/// Adds multiples of `−Dᵥᵀq` and of the levels to `target`.
fn add_terms<T: Real>(
    target: &mut [Lanes<T>],
    state: [&[Lanes<T>]; 2],
    [of_inflow, of_levels]: [T; 2],
) {
    update_strip([target], state, move |[sum], inflow, level| {
        [sum + (of_inflow * inflow + of_levels * level)]
    });
}

/// Replaces the `values` along a strip of columns by a `rule` of them, of `−Dᵥᵀq`, and of the level.
///
/// It runs over flat slices. Given a loop over lanes within one along the strip, the compiler
/// vectorises the outer one for AVX-512, with gathers that cost a third of the whole solve.
fn update_strip<T: Real, const V: usize>(
    values: [&mut [Lanes<T>]; V],
    state: [&[Lanes<T>]; 2],
    rule: impl Fn([T; V], T, T) -> [T; V] + Copy,
) {
    let [flow, levels] = state.map(<[_]>::as_flattened);
    let rule = move |values, [flow, above, level]: [T; 3]| rule(values, flow - above, level);
    let mut parts = values.map(|values| values.as_flattened_mut().split_at_mut(LANES));
    let tops = parts.each_mut().map(|(top, _)| &mut **top);
    update_band(tops, [flow, &[T::zero(); LANES], levels], rule);
    let rests = parts.map(|(_, rest)| rest);
    update_band(rests, [&flow[LANES..], flow, &levels[LANES..]], rule);
}
