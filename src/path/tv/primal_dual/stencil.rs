//! One primal-dual step on one row.

use std::marker::PhantomData;

use super::super::lanes::LANES;
use super::super::norm::{Norm, larger};
use super::wavefront::{DEPTH, Stencil};
use crate::grid::{Real, vectorised};
use crate::path::Noise;

/// One row of every plane of the state. They lie together in memory, each padded to whole vectors.
pub(super) struct Row<S> {
    /// It has a vector to spare at its end.
    pub observed: S,
    pub image: S,
    /// The image, extrapolated. It has one too.
    pub lead: S,
    /// It starts with a vector of zeros, the flow into the first pixel.
    pub across: S,
    pub down: S,
}

/// The values in a [`Row`].
pub(super) fn stride(width: usize) -> usize {
    5 * width.next_multiple_of(LANES) + 3 * LANES
}

impl<S> Row<S> {
    #[inline(always)]
    fn split(values: S, stride: usize, split_at: impl Fn(S, usize) -> (S, S)) -> Self {
        let padded = (stride - 3 * LANES) / 5;
        let (observed, rest) = split_at(values, padded + LANES);
        let (image, rest) = split_at(rest, padded);
        let (lead, rest) = split_at(rest, padded + LANES);
        let (across, down) = split_at(rest, padded + LANES);
        Self {
            observed,
            image,
            lead,
            across,
            down,
        }
    }
}

impl<'a, T> Row<&'a [T]> {
    #[inline(always)]
    pub fn of(values: &'a [T]) -> Self {
        Self::split(values, values.len(), <[T]>::split_at)
    }
}

impl<'a, T> Row<&'a mut [T]> {
    #[inline(always)]
    pub fn of_mut(values: &'a mut [T]) -> Self {
        let stride = values.len();
        Self::split(values, stride, <[T]>::split_at_mut)
    }
}

/// The lengths of one step.
#[derive(Clone, Copy)]
pub(super) struct Lengths<T> {
    /// τ
    pub image: T,
    /// θ
    pub extrapolation: T,
    /// σ
    pub flow: T,
}

/// The steps of one pass over the plane.
pub(super) struct Pass<'a, T, N> {
    pub width: usize,
    pub noise: Noise,
    pub rho: T,
    /// The mean of the counts.
    pub mean: T,
    pub lengths: [Lengths<T>; DEPTH],
    /// The flow into the first row.
    pub zeros: &'a [T],
    pub norm: PhantomData<N>,
}

impl<T: Real, N: Norm> Stencil<T> for Pass<'_, T, N> {
    fn update_image(&self, step: usize, above: Option<&mut [T]>, row: &mut [T]) {
        let from_above = above.map_or(self.zeros, |above| Row::of(above).down);
        let Row {
            observed,
            image,
            lead,
            across,
            down,
        } = Row::of_mut(row);
        let Lengths {
            image: length,
            extrapolation,
            ..
        } = self.lengths[step];
        let flows = [&across[LANES - 1..], &across[LANES..], from_above, down];
        vectorised(
            #[inline(always)]
            || match self.noise {
                Noise::Gaussian => {
                    // The proximal map, with its division taken out of the loop.
                    let share = length / (T::one() + length);
                    move_image(
                        image,
                        lead,
                        observed,
                        flows,
                        extrapolation,
                        |u, w, inflow| u + share * (w + inflow - u),
                    );
                }
                noise @ Noise::Poisson => {
                    move_image(
                        image,
                        lead,
                        observed,
                        flows,
                        extrapolation,
                        |u, w, inflow| {
                            let length = length * larger(w, self.mean);
                            noise.proximal(w, u + length * inflow, length)
                        },
                    );
                }
            },
        );
        // No difference across the border, and so no flow.
        lead[self.width] = lead[self.width - 1];
    }

    fn update_flow(&self, step: usize, row: &mut [T], below: Option<&mut [T]>) {
        let Row {
            observed,
            lead,
            across,
            down,
            ..
        } = Row::of_mut(row);
        let below = below.map(|below| Row::of(below));
        let leads = [&*lead, below.as_ref().map_or(&*lead, |below| below.lead)];
        let counts = [&*observed, below.map_or(&*observed, |below| below.observed)];
        let (length, mean) = (self.lengths[step].flow, self.mean);
        let flows = [&mut across[LANES..], down];
        vectorised(
            #[inline(always)]
            || match self.noise {
                Noise::Gaussian => move_flow::<T, N>(flows, leads, counts, self.rho, |_| length),
                Noise::Poisson => {
                    move_flow::<T, N>(flows, leads, counts, self.rho, |[w, right, under]| {
                        let neighbour = larger(larger(right, under), mean);
                        (length + length) / (larger(w, mean) + neighbour)
                    })
                }
            },
        );
    }
}

#[inline(always)]
fn move_image<T: Real>(
    image: &mut [T],
    lead: &mut [T],
    observed: &[T],
    flows: [&[T]; 4],
    extrapolation: T,
    proximal: impl Fn(T, T, T) -> T,
) {
    let n = image.len();
    let (lead, observed) = (&mut lead[..n], &observed[..n]);
    let (left, right, up, down) = (
        &flows[0][..n],
        &flows[1][..n],
        &flows[2][..n],
        &flows[3][..n],
    );
    for x in 0..n {
        let new = proximal(
            image[x],
            observed[x],
            (right[x] - left[x]) + (down[x] - up[x]),
        );
        lead[x] = new + extrapolation * (new - image[x]);
        image[x] = new;
    }
}

/// `length` gives σ from the input at a pixel, at its right and under it.
#[inline(always)]
fn move_flow<T: Real, N: Norm>(
    [across, down]: [&mut [T]; 2],
    leads: [&[T]; 2],
    observed: [&[T]; 2],
    rho: T,
    length: impl Fn([T; 3]) -> T,
) {
    let n = down.len();
    let across = &mut across[..n];
    let [here, right, under] = [&leads[0][..n], &leads[0][1..][..n], &leads[1][..n]];
    let around = [&observed[0][..n], &observed[0][1..][..n], &observed[1][..n]];
    for x in 0..n {
        let length = length([around[0][x], around[1][x], around[2][x]]);
        let (dx, dy) = (right[x] - here[x], under[x] - here[x]);
        (across[x], down[x]) = N::project(across[x] + length * dx, down[x] + length * dy, rho);
    }
}
