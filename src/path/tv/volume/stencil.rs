//! Primal-dual steps on the layers of a volume.

use std::marker::PhantomData;

use bytemuck::Zeroable;

use super::super::norm::Norm;
use super::super::primal_dual::step::{FlowKernel, Step, with_kernel};
use super::super::wavefront::{self, Stencil};
use super::state::{Precision, Shape, State};
use crate::grid::vectorised;
use crate::path::Noise;
use crate::path::loss::{Term, with_term};

/// The most steps in one pass. It keeps a layer more than that in the cache, and the layers of 256
/// pages of 512×512 have 2.4 MB each.
const DEPTH: usize = 4;
/// The layers that one task takes through a pass.
const BAND: usize = 8 * DEPTH;

/// One layer of each array of the [`State`].
struct Layer<'a, T: Precision> {
    observed: &'a [T],
    image: &'a mut [T],
    extrapolated: &'a mut [T],
    flows: [&'a mut [T::Flow]; 3],
}

/// The steps of one pass over the volume.
struct Pass<'a, T: Precision, N> {
    shape: Shape,
    noise: Noise,
    kernel: FlowKernel,
    steps: Vec<Step<T>>,
    z_weight: T,
    quantum: T,
    /// The flow into the first layer.
    zeros: &'a [T::Flow],
    norm: PhantomData<N>,
}

impl<T: Precision, N: Norm> State<T, N> {
    pub(super) fn take_steps(&mut self, steps: usize) {
        let (stride, quantum) = (self.shape.stride(), self.quantum());
        let [mut image, mut extrapolated] = [&mut self.image, &mut self.extrapolated]
            .map(|array| array.as_flattened_mut().chunks_mut(stride));
        let [mut across, mut down, mut behind] =
            (self.flows.each_mut()).map(|array| array.as_flattened_mut().chunks_mut(stride));
        let layer = |observed| {
            Some(Layer {
                observed,
                image: image.next()?,
                extrapolated: extrapolated.next()?,
                flows: [across.next()?, down.next()?, behind.next()?],
            })
        };
        let observed = self.observed.as_flattened().chunks(stride);
        let mut layers: Vec<_> = observed.filter_map(layer).collect();
        let zeros = vec![T::Flow::zeroed(); stride];
        for done in (0..steps).step_by(DEPTH) {
            let depth = DEPTH.min(steps - done);
            let pass = Pass::<T, N> {
                shape: self.shape,
                noise: self.noise,
                kernel: self.steps.kernel(),
                steps: (0..depth).map(|_| self.steps.advance()).collect(),
                z_weight: T::of(self.z_weight),
                quantum: T::of(quantum),
                zeros: &zeros,
                norm: PhantomData,
            };
            wavefront::sweep(&pass, &mut layers, 1, BAND, depth);
        }
    }
}

impl<'a, T: Precision, N: Norm> Stencil<Layer<'a, T>> for Pass<'_, T, N> {
    fn update_row(
        &self,
        step: usize,
        above: Option<&mut [Layer<'a, T>]>,
        row: &mut [Layer<'a, T>],
    ) {
        let from_above = above.map_or(self.zeros, |above| above[0].flows[1]);
        let (layer, step) = (&mut row[0], self.steps[step]);
        vectorised(
            #[inline(always)]
            || {
                with_term!(self.noise, L => {
                    if L::TRAITS.quadratic && self.kernel == FlowKernel::Uniform {
                        self.move_image::<L, false>(step, layer, from_above);
                    } else {
                        self.move_image::<L, true>(step, layer, from_above);
                    }
                })
            },
        );
        // No difference across a border, and so no flow.
        let Shape {
            width, line, pages, ..
        } = self.shape;
        for line in layer.extrapolated.chunks_exact_mut(line).take(pages) {
            line[width] = line[width - 1];
        }
        (layer.extrapolated).copy_within((pages - 1) * line..pages * line, pages * line);
    }

    fn update_pair(
        &self,
        step: usize,
        row: &mut [Layer<'a, T>],
        below: Option<&mut [Layer<'a, T>]>,
    ) {
        let (layer, step) = (&mut row[0], self.steps[step]);
        let below = below.map(|below| &below[0]);
        vectorised(
            #[inline(always)]
            || with_kernel!(self.kernel, KERNEL => self.move_flow::<KERNEL>(step, layer, below)),
        );
        // Nor from the padding into the next line.
        let Shape {
            width,
            line,
            margin,
            ..
        } = self.shape;
        for line in layer.flows[0][margin..].chunks_exact_mut(line) {
            line[width] = T::Flow::zeroed();
        }
    }
}

impl<T: Precision, N: Norm> Pass<'_, T, N> {
    #[inline(always)]
    fn move_image<L: Term, const HOLES: bool>(
        &self,
        step: Step<T>,
        layer: &mut Layer<T>,
        from_above: &[T::Flow],
    ) {
        let Shape {
            line,
            length: n,
            margin,
            ..
        } = self.shape;
        let (z_weight, quantum) = (self.z_weight, self.quantum);
        let (image, extrapolated) = (&mut layer.image[..n], &mut layer.extrapolated[..n]);
        let (observed, [across, down, behind]) = (&layer.observed[..n], &layer.flows);
        let (left, right) = (&across[margin - 1..][..n], &across[margin..][..n]);
        let (up, down) = (&from_above[margin..][..n], &down[margin..][..n]);
        let (front, back) = (&behind[margin - line..][..n], &behind[margin..][..n]);
        for i in 0..n {
            let net =
                |before: &[T::Flow], after: &[T::Flow]| T::load(after[i]) - T::load(before[i]);
            let inflow = quantum * (net(left, right) + net(up, down) + z_weight * net(front, back));
            [image[i], extrapolated[i]] =
                step.move_pixel::<L, HOLES>(image[i], observed[i], inflow);
        }
    }

    #[inline(always)]
    fn move_flow<const KERNEL: u8>(
        &self,
        step: Step<T>,
        layer: &mut Layer<T>,
        below: Option<&Layer<T>>,
    ) {
        let Shape {
            line,
            length: n,
            margin,
            ..
        } = self.shape;
        let (z_weight, quantum, levels) = (self.z_weight, self.quantum, self.quantum.recip());
        let (extrapolated, observed) = (&*layer.extrapolated, layer.observed);
        let (under, w_under) = below.map_or((extrapolated, observed), |below| {
            (below.extrapolated, below.observed)
        });
        let [here, right, under, back] = [
            &extrapolated[..n],
            &extrapolated[1..][..n],
            &under[..n],
            &extrapolated[line..][..n],
        ];
        let (w, w_right) = (&observed[..n], &observed[1..][..n]);
        let (w_under, w_back) = (&w_under[..n], &observed[line..][..n]);
        let [across, down, behind] = &mut layer.flows;
        let (across, down) = (&mut across[margin..][..n], &mut down[margin..][..n]);
        let behind = &mut behind[margin..][..n];
        let load = |flow| quantum * T::load(flow);
        let store = |flow| T::store(levels * flow);
        for i in 0..n {
            let flow = [load(across[i]), load(down[i]), load(behind[i])];
            let differences = [
                right[i] - here[i],
                under[i] - here[i],
                z_weight * (back[i] - here[i]),
            ];
            let around = [w_right[i], w_under[i], w_back[i]];
            let [x, y, z] = step.move_flow::<N, KERNEL, 3>(flow, differences, w[i], around);
            (across[i], down[i], behind[i]) = (store(x), store(y), store(z));
        }
    }
}
