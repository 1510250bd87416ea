//! The accelerated primal-dual method of Chambolle and Pock (2011), for any loss without a blur.
//!
//! A step moves the image by the loss's proximal map, and then the flow along the image's
//! differences. It touches only neighbours, so it is very cheap; but news travels one pixel a step,
//! and the number of steps grows in proportion to ρ.
//!
//! The loss of counts is flatter the brighter they are. So each pixel's step is multiplied by its
//! count, or by the mean if that is more, and each flow's is divided to match. That is the diagonal
//! preconditioning of Pock and Chambolle (2011), without which a star would take thousands of steps.

mod stencil;
mod wavefront;

use std::marker::PhantomData;

use rayon::prelude::*;

use super::aligned::Aligned;
use super::engine::{Engine, claim, convert};
use super::input::Input;
use super::lanes::LANES;
use super::norm::Norm;
use crate::grid::Real;
use crate::path::Noise;
use stencil::{Lengths, Pass, Row};
use wavefront::DEPTH;

/// A bound on `‖D‖²`. The product of the two step lengths is its inverse.
const DIFFERENCE_NORM_SQUARED: f64 = 8.0;

/// The first τ at each weight. Any value near the inverse of the curvature does as well.
const FIRST_LENGTH: f64 = 0.75;

pub(super) struct PrimalDual<T, N> {
    width: usize,
    noise: Noise,
    rho: f64,
    mean: f64,
    /// The image's next step length τ, which falls like `1/k`.
    length: f64,
    rows: Aligned<T>,
    norm: PhantomData<N>,
}

impl<T: Real, N: Norm> PrimalDual<T, N> {
    pub fn new(input: &Input, noise: Noise) -> Self {
        let width = input.width();
        let rows = Aligned::zeros(input.height() * stencil::stride(width) / LANES);
        let mut engine = Self {
            width,
            noise,
            rho: 0.0,
            mean: input.scaled_mean(),
            length: 0.0,
            rows,
            norm: PhantomData,
        };
        engine.rows_mut().enumerate().for_each(|(y, row)| {
            input.read(0, y, row.observed);
            row.image.copy_from_slice(&row.observed[..row.image.len()]);
            [row.lead, row.across, row.down].into_iter().for_each(claim);
        });
        engine
    }

    fn next_lengths(&mut self) -> Lengths<T> {
        let image = self.length;
        let extrapolation = (1.0 + 2.0 * self.noise.traits().convexity * image)
            .sqrt()
            .recip();
        self.length *= extrapolation;
        let flow = (DIFFERENCE_NORM_SQUARED * self.length).recip();
        Lengths {
            image: T::of(image),
            extrapolation: T::of(extrapolation),
            flow: T::of(flow),
        }
    }

    fn row(&self, y: usize) -> Row<&[T]> {
        let stride = stencil::stride(self.width);
        Row::of(&self.rows.as_flattened()[y * stride..][..stride])
    }

    fn rows_mut(&mut self) -> impl IndexedParallelIterator<Item = Row<&mut [T]>> {
        let stride = stencil::stride(self.width);
        self.rows
            .as_flattened_mut()
            .par_chunks_mut(stride)
            .map(Row::of_mut)
    }
}

impl<T: Real, N: Norm> Engine for PrimalDual<T, N> {
    fn aim(&mut self, rho: f64) {
        let factor = T::of(if self.rho > 0.0 { rho / self.rho } else { 1.0 });
        self.length = FIRST_LENGTH;
        self.rho = rho;
        self.rows_mut().for_each(|row| {
            row.across
                .iter_mut()
                .chain(row.down)
                .for_each(|flow| *flow *= factor)
        });
    }

    fn rho(&self) -> f64 {
        self.rho
    }

    fn advance(&mut self, steps: usize) {
        let zeros = vec![T::zero(); self.width + LANES];
        for done in (0..steps).step_by(DEPTH) {
            let depth = DEPTH.min(steps - done);
            let mut lengths = [self.next_lengths(); DEPTH];
            lengths[1..depth].fill_with(|| self.next_lengths());
            let (width, noise, rho) = (self.width, self.noise, T::of(self.rho));
            let pass = Pass {
                width,
                noise,
                rho,
                mean: T::of(self.mean),
                lengths,
                zeros: &zeros,
                norm: self.norm,
            };
            wavefront::sweep(
                &pass,
                self.rows.as_flattened_mut(),
                stencil::stride(width),
                depth,
            );
        }
    }

    fn pace(&self) -> usize {
        2 * DEPTH
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        convert(self.row(y).image, image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        let row = self.row(y);
        convert(&row.across[LANES..], across);
        convert(row.down, down);
    }

    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]) {
        let stride = stencil::stride(self.width);
        let row = Row::of_mut(&mut self.rows.as_flattened_mut()[y * stride..][..stride]);
        convert(image, row.image);
        convert(across, &mut row.across[LANES..]);
        convert(down, row.down);
    }
}
