//! One primal-dual step on one row.

use std::marker::PhantomData;

use super::super::norm::Norm;
use super::super::wavefront::Stencil;
use super::step::{FlowKernel, Step, with_kernel};
use crate::grid::lanes::LANES;
use crate::grid::{Real, vectorised};
use crate::path::Noise;
use crate::path::loss::{Term, with_term};

/// One row of every plane of the state. They lie together in memory, each padded to whole vectors.
pub(super) struct Row<S> {
    /// It has a vector to spare at its end.
    pub observed: S,
    pub image: S,
    /// The image, extrapolated. It has one too.
    pub extrapolated: S,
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
        let (extrapolated, rest) = split_at(rest, padded + LANES);
        let (across, down) = split_at(rest, padded + LANES);
        Self {
            observed,
            image,
            extrapolated,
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

/// The steps of one pass over the plane.
pub(super) struct Pass<'a, T, N> {
    pub width: usize,
    pub noise: Noise,
    pub kernel: FlowKernel,
    pub steps: &'a [Step<T>],
    /// The flow into the first row.
    pub zeros: &'a [T],
    pub norm: PhantomData<N>,
}

impl<T: Real, N: Norm> Stencil<T> for Pass<'_, T, N> {
    fn update_row(&self, step: usize, above: Option<&mut [T]>, row: &mut [T]) {
        let from_above = above.map_or(self.zeros, |above| Row::of(above).down);
        let (mut row, step) = (Row::of_mut(row), self.steps[step]);
        vectorised(
            #[inline(always)]
            || {
                with_term!(self.noise, L => {
                    if L::TRAITS.quadratic && self.kernel == FlowKernel::Uniform {
                        row.move_image::<L, false>(step, from_above);
                    } else {
                        row.move_image::<L, true>(step, from_above);
                    }
                })
            },
        );
        // No difference across the border, and so no flow.
        row.extrapolated[self.width] = row.extrapolated[self.width - 1];
    }

    fn update_pair(&self, step: usize, row: &mut [T], below: Option<&mut [T]>) {
        let (mut row, step) = (Row::of_mut(row), self.steps[step]);
        let below = below.map(|below| Row::of(below));
        vectorised(
            #[inline(always)]
            || with_kernel!(self.kernel, KERNEL => row.move_flow::<N, KERNEL>(step, below)),
        );
    }
}

impl<T: Real> Row<&mut [T]> {
    #[inline(always)]
    fn move_image<L: Term, const HOLES: bool>(&mut self, step: Step<T>, from_above: &[T]) {
        let n = self.image.len();
        let (image, extrapolated) = (&mut *self.image, &mut self.extrapolated[..n]);
        let (left, right) = (&self.across[LANES - 1..][..n], &self.across[LANES..][..n]);
        let (up, down, observed) = (&from_above[..n], &self.down[..n], &self.observed[..n]);
        for x in 0..n {
            let inflow = (right[x] - left[x]) + (down[x] - up[x]);
            [image[x], extrapolated[x]] =
                step.move_pixel::<L, HOLES>(image[x], observed[x], inflow);
        }
    }

    #[inline(always)]
    fn move_flow<N: Norm, const KERNEL: u8>(&mut self, step: Step<T>, below: Option<Row<&[T]>>) {
        let n = self.down.len();
        let (across, down) = (&mut self.across[LANES..][..n], &mut *self.down);
        let (extrapolated, observed) = (&*self.extrapolated, &*self.observed);
        let (under, w_under) = below.map_or((extrapolated, observed), |row| {
            (row.extrapolated, row.observed)
        });
        let [here, right, under] = [&extrapolated[..n], &extrapolated[1..][..n], &under[..n]];
        let [w, w_right, w_under] = [&observed[..n], &observed[1..][..n], &w_under[..n]];
        for x in 0..n {
            let (flow, around) = ([across[x], down[x]], [w_right[x], w_under[x]]);
            let differences = [right[x] - here[x], under[x] - here[x]];
            [across[x], down[x]] = step.move_flow::<N, KERNEL, 2>(flow, differences, w[x], around);
        }
    }
}
