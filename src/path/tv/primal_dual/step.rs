//! The step lengths of the primal-dual method, and what a step does to one pixel of a plane or a
//! volume.
//!
//! The loss of counts is flatter the brighter they are, and a masked pixel has no loss at all. So
//! there the image's step τ differs from pixel to pixel, and each flow's step σ is shortened to
//! match its ends. That is the diagonal preconditioning of Pock and Chambolle (2011), without which
//! a star or a scratch would take thousands of steps.

use super::super::marks::{is_data, is_masked, is_missing};
use super::super::norm::{Norm, larger};
use super::super::scale::Scale;
use crate::grid::Real;
use crate::path::loss::Term;

/// The first τ at each weight. Any value near the inverse of the curvature does as well.
const FIRST_LENGTH: f64 = 0.75;
/// Where the loss has no curvature, τρ stays at this share of the range.
const FLAT_STRIDE: f64 = 0.03;

/// The lengths of one step after another, at one weight.
pub(in super::super) struct Steps {
    scale: Scale,
    /// A bound on `‖D‖²`. The product of τ and σ is its inverse.
    norm_squared: f64,
    rho: f64,
    /// The next τ, which falls like `1/k` if the loss is strongly convex.
    length: f64,
}

impl Steps {
    pub fn new(scale: Scale, norm_squared: f64) -> Self {
        Self {
            scale,
            norm_squared,
            rho: 0.0,
            length: 0.0,
        }
    }

    /// The weight, or 0 before the first.
    pub fn rho(&self) -> f64 {
        self.rho
    }

    pub fn restart(&mut self, rho: f64) {
        self.rho = rho;
        self.length = match self.scale.noise.traits().convexity > 0.0 {
            true => FIRST_LENGTH,
            false => FLAT_STRIDE / rho,
        };
    }

    /// What the flows' kernel must allow for.
    pub fn kernel(&self) -> FlowKernel {
        if self.scale.noise.traits().counts || self.scale.summary.masked > 0 {
            FlowKernel::Varying
        } else if self.scale.summary.missing > 0 {
            FlowKernel::Cut
        } else {
            FlowKernel::Uniform
        }
    }

    pub fn advance<T: Real>(&mut self) -> Step<T> {
        let (image, traits) = (self.length, self.scale.noise.traits());
        let extrapolation = (1.0 + 2.0 * traits.convexity * image).sqrt().recip();
        self.length *= extrapolation;
        let (slope, floor) = match traits.counts {
            true => (1.0, self.scale.apply(self.scale.summary.mean())),
            false => (0.0, 1.0),
        };
        let flat = (FLAT_STRIDE / self.rho).max(image * floor);
        Step {
            rho: T::of(self.rho),
            image: T::of(image),
            masked: T::of(flat),
            extrapolation: T::of(extrapolation),
            flow: T::of((self.norm_squared * self.length).recip()),
            slope: T::of(slope),
            floor: T::of(floor),
            masked_factor: T::of(flat / self.length),
        }
    }
}

/// The kernels of a step, each more general and slower than the one before.
#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum FlowKernel {
    /// All pixels are data, and have the same step.
    Uniform,
    /// Some are missing.
    Cut,
    /// Their steps differ too.
    Varying,
}

/// Evaluates `$body` with `$kernel` as a constant, so that a loop holds only what it needs.
macro_rules! with_kernel {
    ($kernel:expr, $name:ident => $body:expr) => {
        match $kernel {
            FlowKernel::Uniform => {
                const $name: u8 = FlowKernel::Uniform as u8;
                $body
            }
            FlowKernel::Cut => {
                const $name: u8 = FlowKernel::Cut as u8;
                $body
            }
            FlowKernel::Varying => {
                const $name: u8 = FlowKernel::Varying as u8;
                $body
            }
        }
    };
}
pub(in super::super) use with_kernel;

/// One step.
#[derive(Clone, Copy)]
pub(in super::super) struct Step<T> {
    pub rho: T,
    /// τ, before a pixel's own factor.
    image: T,
    /// τ at a masked pixel.
    masked: T,
    /// θ
    extrapolation: T,
    /// σ between two pixels whose factors are 1.
    flow: T,
    /// The factor of an observed `w` is `slope·w`, or `floor` if that is more.
    slope: T,
    floor: T,
    masked_factor: T,
}

impl<T: Real> Step<T> {
    /// A pixel's next value, and its extrapolation. `inflow` is `−Dᵀp` there.
    #[inline(always)]
    pub fn move_pixel<L: Term, const HOLES: bool>(&self, old: T, observed: T, inflow: T) -> [T; 2] {
        let fitted = if L::TRAITS.quadratic {
            // The proximal map again, in the form with the fewest operations.
            old + self.image / (T::one() + self.image) * (observed + inflow - old)
        } else {
            let length = match L::TRAITS.counts {
                true => self.image * larger(observed, self.floor),
                false => self.image,
            };
            L::proximal(observed, old + length * inflow, length)
        };
        // No flow reaches a missing pixel, so it stays where it is.
        let free = old + self.masked * inflow;
        let new = if HOLES && !is_data(observed) {
            free
        } else {
            fitted
        };
        [new, new + self.extrapolation * (new - old)]
    }

    /// The next flow out of a pixel, from the `differences` of the extrapolated image and the
    /// values observed at the pixel and at its `neighbours`.
    #[inline(always)]
    pub fn move_flow<N: Norm, const KERNEL: u8, const AXES: usize>(
        &self,
        mut flow: [T; AXES],
        differences: [T; AXES],
        observed: T,
        neighbours: [T; AXES],
    ) -> [T; AXES] {
        let mut length = self.flow;
        if KERNEL == FlowKernel::Varying as u8 {
            let mut greatest = self.floor;
            for neighbour in neighbours {
                greatest = larger(neighbour, greatest);
            }
            length = (length + length) / (self.factor(observed) + self.factor(greatest));
        }
        for axis in 0..AXES {
            let is_cut = is_missing(observed) | is_missing(neighbours[axis]);
            flow[axis] = match KERNEL != FlowKernel::Uniform as u8 && is_cut {
                true => T::zero(),
                false => flow[axis] + length * differences[axis],
            };
        }
        N::project(flow, self.rho)
    }

    /// A pixel's τ, as a multiple of the common one.
    #[inline(always)]
    fn factor(&self, observed: T) -> T {
        let own = larger(self.slope * observed, self.floor);
        if is_masked(observed) {
            self.masked_factor
        } else {
            own
        }
    }
}
