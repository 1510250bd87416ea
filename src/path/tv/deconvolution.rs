//! A primal-dual method for blurred counts, whose steps grow with each pixel's brightness.
//!
//! The loss's curvature is the inverse of the brightness, so in a field of stars it spans many
//! orders of magnitude, and no metric that the cosine transform diagonalises suits all pixels. Here
//! pixel `i` has a scale `dᵢ` near its value, as in Richardson and Lucy's method, and the step `σ`
//! of the loss's multiplier is a share of the curvature. With the size `a` of a typical flow,
//!
//! ```text
//! the image's step τ = d / (Kᵀ(σ Kd) + 4a)   and the flow's   a / (dᵢ + dⱼ)
//! ```
//!
//! meet Pock and Chambolle's condition (2011) for any `d` and `σ`. Both follow the image.
//!
//! The constants were tuned on simulated stars over skies of 0.05 to 100 counts, and on a photo.

use super::engine::Engine;
use super::flows::{Flows, zeros};
use super::input::Input;
use super::norm::{Norm, larger};
use crate::grid::blur::{Blur, Kernel};
use crate::grid::{Plane, Real, convert, update_band};
use crate::path::fidelity::{RELAXATION, relax};

/// `σ` over the curvature. Below 1 it acts as momentum, which the blur's ill conditioning needs.
const DAMPING: f64 = 0.125;
/// A pixel's scale is at least this share of `Ku`, since it may have to take up a star's light.
const BORROWED_SHARE: f64 = 0.1;
/// The curvature is taken where the mean is at least this share of the count.
const LEAST_FIT: f64 = 1.0 / 16.0;
/// `a/ρ` at first, and its range.
const FLOW_SIZE: (f64, [f64; 2]) = (4.0, [0.5, 64.0]);
/// The residual's share of the distance at which that falls fastest.
const BEST_RESIDUAL_SHARE: f64 = 0.5;
/// The least scale, as a share of the mean count.
const LEAST_SCALE: f64 = 0.01;
/// A value that is 0 on the engines' scale, though far from subnormal in single precision.
const NEGLIGIBLE: f64 = 1e-30;
/// The steps that one set of scales serves.
const STEPS_PER_SCALING: usize = 32;

pub(super) struct Deconvolution<T, N> {
    blur: Blur<T>,
    observed: Plane<T>,
    least_scale: T,
    /// `a/ρ`.
    flow_size: f64,
    /// The steps since the scales were set.
    steps: usize,
    /// The result of the last step, which is never negative.
    image: Plane<T>,
    /// The point past it that the next step starts from.
    relaxed: Plane<T>,
    /// The loss's multiplier, which tends to its slope at `Ku`.
    slopes: Plane<T>,
    flows: Flows<T, N>,
    /// The step lengths of the image, the slopes and the flows.
    lengths: [Plane<T>; 3],
    scratch: Plane<T>,
}

impl<T: Real, N: Norm> Deconvolution<T, N> {
    pub fn new(input: &Input, kernel: &Kernel) -> Self {
        let [observed, image, relaxed] = [(); 3].map(|()| input.plane());
        Self {
            blur: Blur::new(kernel),
            least_scale: T::of(LEAST_SCALE * input.scale.apply(input.scale.summary.mean())),
            flow_size: FLOW_SIZE.0,
            steps: 0,
            image,
            relaxed,
            slopes: zeros(input),
            flows: Flows::new(input),
            lengths: [(); 3].map(|()| zeros(input)),
            scratch: zeros(input),
            observed,
        }
    }

    fn set_lengths(&mut self) {
        let [for_image, for_slopes, for_flows] = &mut self.lengths;
        let (flow_size, least) = (T::of(self.flow_size * self.flows.rho), self.least_scale);
        let (blur, scales, damping) = (&self.blur, &mut self.scratch, T::of(DAMPING));
        // Until their turn, the slopes' lengths hold `Ku`, and the flows' hold `Kd` and then `σ Kd`.
        blur.apply(&self.image).update(
            [for_slopes, scales],
            [&self.image],
            move |[fit, _], [value]| [fit, larger(value, T::of(BORROWED_SHARE) * fit) + least],
        );
        blur.apply(scales).update(
            [for_flows, for_slopes],
            [&self.observed],
            #[inline(always)]
            move |[load, fit], [count]| {
                let fit = larger(load.min(larger(fit, T::of(LEAST_FIT) * count)), least);
                let length = damping * larger(count / fit, T::one()) / fit;
                // The slope of a zero count is constant.
                [where_counted(count, length * load), length]
            },
        );
        // The first term keeps the step finite where there are no counts and no weight.
        let other_loads = T::of(0.25) * damping + T::of(4.0) * flow_size;
        blur.adjoint(for_flows)
            .update([for_image], [scales], move |[load], [scale]| {
                [scale / (load.abs() + other_loads)]
            });
        for_flows.for_each_row(|y, lengths| {
            let (here, under) = (scales.row(y), scales.row((y + 1).min(scales.height() - 1)));
            let last = here.len() - 1;
            lengths[..last].copy_from_slice(&here[1..]);
            lengths[last] = here[last];
            update_band([lengths], [here, under], move |[right], [here, under]| {
                [flow_size / (here + larger(right, under))]
            });
        });
    }

    /// Moves the slopes, and leaves their extrapolation in `scratch`.
    fn step_slopes(&mut self) {
        self.blur.apply(&self.relaxed).update(
            [&mut self.scratch, &mut self.slopes],
            [&self.observed, &self.lengths[1]],
            #[inline(always)]
            |[fit, slope], [count, length]| {
                // The proximal step of the loss's conjugate is a root of a quadratic.
                let half = T::of(0.5) * (T::one() - (slope + length * fit));
                let ratio = half + (half * half + length * count).sqrt();
                // The term of a zero count is linear, since the image keeps its own bound.
                relax(slope, T::one() - where_counted(count, ratio))
            },
        );
    }

    fn step_image(&mut self) {
        self.blur.adjoint(&self.scratch).update(
            [&mut self.image, &mut self.relaxed],
            [&self.flows.force, &self.lengths[0]],
            #[inline(always)]
            |[slope, old], [force, length]| {
                let new = larger(old - length * (slope + force), T::zero());
                let past = old + T::of(RELAXATION) * (new - old);
                // At the bound it decays to 0, and would linger in slow subnormal numbers.
                let negligible = past.abs() < T::of(NEGLIGIBLE);
                [new, if negligible { T::zero() } else { past }]
            },
        );
    }
}

#[inline(always)]
fn where_counted<T: Real>(count: T, value: T) -> T {
    if count > T::zero() { value } else { T::zero() }
}

impl<T: Real, N: Norm> Engine for Deconvolution<T, N> {
    fn set_weight(&mut self, rho: f64) {
        self.flows.set_weight(rho);
        self.steps = 0;
    }

    fn rho(&self) -> f64 {
        self.flows.rho
    }

    fn advance(&mut self, steps: usize) {
        for _ in 0..steps {
            if self.steps.is_multiple_of(STEPS_PER_SCALING) {
                self.set_lengths();
            }
            self.steps += 1;
            self.step_slopes();
            self.flows.step(&self.relaxed, &self.lengths[2]);
            self.step_image();
        }
    }

    /// Larger flow steps lower the slack sooner, and the residual later.
    fn rebalance(&mut self, residual_share: f64) {
        if residual_share.is_finite() {
            let factor = (BEST_RESIDUAL_SHARE / residual_share).min(2.0);
            let [least, most] = FLOW_SIZE.1;
            (self.flow_size, self.steps) = ((factor * self.flow_size).clamp(least, most), 0);
        }
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        convert(self.image.row(y), image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        self.flows.read(y, across, down);
    }

    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]) {
        convert(image, self.relaxed.row_mut(y));
        for (out, &value) in self.image.row_mut(y).iter_mut().zip(image) {
            *out = T::of(value.max(0.0));
        }
        self.flows.write(y, across, down);
    }
}
