//! Projected successive over-relaxation (SOR) on the dual of `tv`, for the squared distance.
//!
//! The dual minimises `½‖w − Dᵀp‖²` over flows within ±ρ, and `u = w − Dᵀp`. A sweep visits each
//! difference, and moves its flow by the share ω/2 of it, as far as the bound allows. At ω = 1 that
//! would level its two pixels. Only `u` and `p` are kept, and `w` is never read again.
//!
//! An ω near 2 spreads changes quickly but leaves ripples, which the duality gap charges for. So ω
//! falls to 1 before each check. A photo then takes a half to a quarter of the primal-dual method's
//! steps, and each costs less.
//!
//! A difference that crosses the border or touches a missing pixel has NaN for its flow, which no
//! update changes.

use rayon::prelude::*;

use super::aligned::Aligned;
use super::engine::Engine;
use super::input::Input;
use super::marks::difference;
use super::norm::within;
use super::wavefront::{self, Stencil};
use crate::grid::holes::Role;
use crate::grid::lanes::LANES;
use crate::grid::{touch, vectorised};

/// The most updates in one pass over the plane: eight sweeps, and a change of weight. Its rows of a
/// photo then fit in a cache of 512 kB.
const DEPTH: usize = 9;
/// The rows that one task takes through a pass.
const BAND: usize = 64;

/// ω for one `sweep` of the `round` before a check, by which there will have been `total` sweeps.
///
/// The constants took the fewest sweeps on crops of a phone's photo and of noisy Kodak photos, at
/// weights from 0.001 to 0.16.
fn relaxation(sweep: usize, round: usize, total: usize) -> f32 {
    let greatest = (2.0 - 2.0 / (total as f32).powf(0.75)).max(1.1);
    let done = (sweep + 1) as f32 / round as f32;
    1.0 + (greatest - 1.0) * (1.0 - done.powi(4))
}

pub(super) struct Sor {
    width: usize,
    rho: f32,
    /// The weight that the flows are at, until the next pass scales them.
    bound: f32,
    /// The sweeps taken at this weight.
    sweeps: usize,
    /// Their number at the last check, and at the next.
    round: [usize; 2],
    rows: Aligned<f32>,
}

/// One row of the state. Each part holds the even columns and then the odd ones, so that the
/// differences that share no pixel lie side by side.
struct Row<S> {
    image: S,
    across: S,
    down: S,
}

/// The room for the odd columns. The even ones have a vector more, for a pixel beyond the border.
fn half(width: usize) -> usize {
    width.div_ceil(2).next_multiple_of(LANES)
}

/// The values in each part of a [`Row`].
fn part(width: usize) -> usize {
    2 * half(width) + LANES
}

/// Where column `x` lies in a part.
fn place(width: usize, x: usize) -> usize {
    x / 2 + x % 2 * (half(width) + LANES)
}

/// The flows between two runs of pixels: 0, or NaN where either is missing.
fn first_flows<'a>([from, to]: [&[Role]; 2], flows: &'a mut [f64]) -> &'a [f64] {
    vectorised(
        #[inline(always)]
        || {
            for (flow, (&from, &to)) in flows.iter_mut().zip(from.iter().zip(to)) {
                let is_cut = (from == Role::Missing) | (to == Role::Missing);
                *flow = if is_cut { f64::NAN } else { 0.0 };
            }
        },
    );
    &flows[..to.len()]
}

impl<S> Row<S> {
    #[inline(always)]
    fn split(values: S, part: usize, split_at: impl Fn(S, usize) -> (S, S)) -> Self {
        let (image, flows) = split_at(values, part);
        let (across, down) = split_at(flows, part);
        Self {
            image,
            across,
            down,
        }
    }
}

impl<'a> Row<&'a mut [f32]> {
    #[inline(always)]
    fn of(values: &'a mut [f32]) -> Self {
        let part = values.len() / 3;
        Self::split(values, part, <[f32]>::split_at_mut)
    }
}

impl Sor {
    pub fn new(input: &Input) -> Self {
        let (width, stride) = (input.width(), 3 * part(input.width()));
        let mut rows = Aligned::zeros(input.height() * stride / LANES);
        let tasks = rows.as_flattened_mut().par_chunks_mut(BAND * stride);
        tasks.enumerate().for_each(|(index, band)| {
            let mut values = vec![0.0; width];
            for (y, row) in (index * BAND..).zip(band.chunks_mut(stride)) {
                touch(row);
                let (row, roles) = (Row::of(row), input.roles(y));
                input.read_wide(y, &mut values);
                separate(&values, row.image);
                row.across[place(width, width - 1)] = f32::NAN;
                if y + 1 == input.height() {
                    row.down.fill(f32::NAN);
                }
                if let Some(right) = roles.get(1..) {
                    separate(first_flows([roles, right], &mut values), row.across);
                }
                if !roles.is_empty() && y + 1 < input.height() {
                    let below = input.roles(y + 1);
                    separate(first_flows([roles, below], &mut values), row.down);
                }
            }
        });
        Self {
            width,
            rho: 0.0,
            bound: 0.0,
            sweeps: 0,
            round: [0; 2],
            rows,
        }
    }

    fn row(&self, y: usize) -> Option<Row<&[f32]>> {
        let part = part(self.width);
        let values = self
            .rows
            .as_flattened()
            .get(3 * part * y..3 * part * (y + 1))?;
        Some(Row::split(values, part, <[f32]>::split_at))
    }

    fn sweep(&mut self, updates: &[Update]) {
        let (width, rows) = (self.width, self.rows.as_flattened_mut());
        let pass = Pass { width, updates };
        wavefront::sweep(&pass, rows, 3 * part(width), BAND, updates.len());
    }
}

impl Engine for Sor {
    fn set_weight(&mut self, rho: f64) {
        (self.rho, self.sweeps) = (rho as f32, 0);
    }

    fn rho(&self) -> f64 {
        self.bound.into()
    }

    fn plan(&mut self, steps: usize) {
        self.round = [self.sweeps, self.sweeps + steps];
    }

    fn advance(&mut self, steps: usize) {
        let [start, end] = self.round;
        let update = |sweep: usize| Update {
            kept: 1.0,
            share: 0.5 * relaxation(sweep - start, end - start, end),
            rho: self.rho,
        };
        let rescale = (self.bound > 0.0 && self.bound != self.rho).then(|| Update {
            kept: self.rho / self.bound,
            share: 0.0,
            rho: self.rho,
        });
        let sweeps = (self.sweeps..self.sweeps + steps).map(update);
        let updates: Vec<_> = rescale.into_iter().chain(sweeps).collect();
        updates.chunks(DEPTH).for_each(|pass| self.sweep(pass));
        self.bound = self.rho;
        self.sweeps += steps;
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        if let Some(row) = self.row(y) {
            interleave(row.image, image);
        }
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        if let Some(row) = self.row(y) {
            interleave(row.across, across);
            interleave(row.down, down);
        }
    }

    /// Only the flow is taken, because the image follows from it.
    fn adopt(&mut self, y: usize, _: &[f64], across: &[f64], down: &[f64]) {
        self.bound = self.rho;
        let (width, stride) = (self.width, 3 * part(self.width));
        let (row, below) = self.rows.as_flattened_mut()[y * stride..].split_at_mut(stride);
        let row = Row::of(row);
        for x in 0..width {
            let (here, right) = (place(width, x), place(width, x + 1));
            if !row.across[here].is_nan() {
                row.across[here] = across[x] as f32;
                row.image[here] += row.across[here];
                row.image[right] -= row.across[here];
            }
            if !row.down[here].is_nan() {
                row.down[here] = down[x] as f32;
                row.image[here] += row.down[here];
                below[here] -= row.down[here];
            }
        }
    }
}

/// What one sweep does to each flow: `p ← kept·p + share·Du`, within ±ρ.
#[derive(Clone, Copy)]
struct Update {
    kept: f32,
    share: f32,
    rho: f32,
}

impl Update {
    /// Updates the `flows` between pairs of pixels, and the pixels with them.
    #[inline(always)]
    fn apply(self, from: &mut [f32], to: &mut [f32], flows: &mut [f32]) {
        for ((from, to), flow) in from.iter_mut().zip(to).zip(flows) {
            let new = self.kept * *flow + self.share * (*to - *from);
            let new = within(new, [-self.rho, self.rho]);
            let change = difference(*flow, new);
            (*from, *to, *flow) = (*from + change, *to - change, new);
        }
    }
}

/// The sweeps of one pass over the plane.
struct Pass<'a> {
    width: usize,
    updates: &'a [Update],
}

impl Stencil<f32> for Pass<'_> {
    /// The differences within the row: those from its even columns, and then those from its odd.
    fn update_row(&self, step: usize, _: Option<&mut [f32]>, row: &mut [f32]) {
        let (update, half) = (self.updates[step], half(self.width));
        let Row { image, across, .. } = Row::of(row);
        let (even, odd) = image.split_at_mut(half + LANES);
        let (from_even, from_odd) = across.split_at_mut(half + LANES);
        vectorised(
            #[inline(always)]
            || {
                update.apply(even, odd, from_even);
                update.apply(odd, &mut even[1..], from_odd);
            },
        );
    }

    fn update_pair(&self, step: usize, row: &mut [f32], below: Option<&mut [f32]>) {
        let (update, Row { image, down, .. }) = (self.updates[step], Row::of(row));
        if let Some(below) = below {
            vectorised(
                #[inline(always)]
                || update.apply(image, Row::of(below).image, down),
            );
        }
    }
}

/// Deals `values` out to the even and the odd columns of one part of a [`Row`].
fn separate(values: &[f64], part: &mut [f32]) {
    let (even, odd) = part.split_at_mut((part.len() + LANES) / 2);
    let (pairs, end) = values.as_chunks::<2>();
    if let &[last] = end {
        even[pairs.len()] = last as f32;
    }
    vectorised(
        #[inline(always)]
        || {
            for ((even, odd), pair) in even.iter_mut().zip(odd).zip(pairs) {
                (*even, *odd) = (pair[0] as f32, pair[1] as f32);
            }
        },
    );
}

/// Undoes [`separate`], with 0 for NaN.
fn interleave(part: &[f32], values: &mut [f64]) {
    let (even, odd) = part.split_at((part.len() + LANES) / 2);
    let (pairs, end) = values.as_chunks_mut();
    if let [last] = end {
        *last = difference(0.0, even[pairs.len()]).into();
    }
    vectorised(
        #[inline(always)]
        || {
            for (pair, (&even, &odd)) in pairs.iter_mut().zip(even.iter().zip(odd)) {
                *pair = [difference(0.0, even).into(), difference(0.0, odd).into()];
            }
        },
    );
}
