//! The accelerated primal-dual method of Chambolle and Pock (2011), for any loss without a blur.
//!
//! A step moves the image by the loss's proximal map, and then the flow along the image's
//! differences. It touches only neighbours, so it is very cheap; but a change spreads by one pixel a step,
//! and the number of steps grows in proportion to ρ.

mod stencil;
pub(super) mod step;

use std::marker::PhantomData;

use rayon::prelude::*;

use super::aligned::Aligned;
use super::engine::Engine;
use super::input::Input;
use super::marks::mark;
use super::norm::Norm;
use super::wavefront;
use crate::grid::convert;
use crate::grid::lanes::LANES;
use crate::grid::{Real, touch};
use crate::path::Noise;
use stencil::{Pass, Row};
use step::Steps;

/// A bound on `‖D‖²` in a plane.
pub(super) const DIFFERENCE_NORM_SQUARED: f64 = 8.0;
/// The most steps in one pass. A photo then spends longer on them than on its trip from memory.
const DEPTH: usize = 16;
/// The rows that one task takes through a pass.
const BAND: usize = 8 * DEPTH;

pub(super) struct PrimalDual<T, N> {
    width: usize,
    noise: Noise,
    steps: Steps,
    rows: Aligned<T>,
    norm: PhantomData<N>,
}

impl<T: Real, N: Norm> PrimalDual<T, N> {
    pub fn new(input: &Input) -> Self {
        let width = input.width();
        let mut engine = Self {
            width,
            noise: input.scale.noise,
            steps: Steps::new(input.scale, DIFFERENCE_NORM_SQUARED),
            rows: Aligned::zeros(input.height() * stencil::stride(width) / LANES),
            norm: PhantomData,
        };
        engine.rows_mut().enumerate().for_each(|(y, row)| {
            input.read(y, row.observed);
            row.image.copy_from_slice(&row.observed[..row.image.len()]);
            mark(row.observed, input.roles(y));
            [row.extrapolated, row.across, row.down]
                .into_iter()
                .for_each(touch);
        });
        engine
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
    fn set_weight(&mut self, rho: f64) {
        let old = self.rho();
        let factor = T::of(if old > 0.0 { rho / old } else { 1.0 });
        self.steps.restart(rho);
        self.rows_mut().for_each(|row| {
            row.across
                .iter_mut()
                .chain(row.down)
                .for_each(|flow| *flow *= factor)
        });
    }

    fn rho(&self) -> f64 {
        self.steps.rho()
    }

    fn advance(&mut self, steps: usize) {
        let zeros = vec![T::zero(); self.width + LANES];
        for done in (0..steps).step_by(DEPTH) {
            let depth = DEPTH.min(steps - done);
            let lengths: Vec<_> = (0..depth).map(|_| self.steps.advance()).collect();
            let pass = Pass {
                width: self.width,
                noise: self.noise,
                kernel: self.steps.kernel(),
                steps: &lengths,
                zeros: &zeros,
                norm: self.norm,
            };
            let (rows, stride) = (self.rows.as_flattened_mut(), stencil::stride(self.width));
            wavefront::sweep(&pass, rows, stride, BAND, depth);
        }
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
