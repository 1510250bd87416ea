//! The primal-dual method's arrays for a volume, in 18 bytes a voxel.
//!
//! They are stored in *layers*. Layer `y` holds row `y` of every page, each followed by one voxel
//! of padding. A layer is to the wavefront what a row is in a plane, and one flat loop covers it,
//! however narrow the pages are.

use std::marker::PhantomData;

use bytemuck::Pod;
use rayon::prelude::*;

use super::super::aligned::Aligned;
use super::super::marks::mark;
use super::super::norm::{Norm, within};
use super::super::optimality::{Distance, Measure};
use super::super::primal_dual::DIFFERENCE_NORM_SQUARED;
use super::super::primal_dual::step::Steps;
use super::super::scale::Scale;
use super::Volume;
use crate::grid::convert;
use crate::grid::lanes::LANES;
use crate::grid::{Real, vectorised};
use crate::path::Noise;

/// A [`State`] of either precision and norm.
pub(super) trait Engine: Send + Sync {
    /// Turns to a new weight, from the point reached so far.
    fn set_weight(&mut self, rho: f64);

    fn advance(&mut self, steps: usize);

    fn distance(&self, measure: Measure) -> Distance;

    /// Copies out row `y` of page `z`.
    fn image(&self, y: usize, z: usize, row: &mut [f64]);

    fn in_double_precision(&self, volume: &Volume, scale: &Scale) -> Box<dyn Engine>;

    /// Frees the other arrays. Only [`Engine::image`] may be called afterwards.
    fn keep_only_image(&mut self);
}

/// A precision, and how it stores a flow: as a share of ρ, so that a new weight needs no rescaling.
pub(super) trait Precision: Real {
    type Flow: Pod + Send + Sync;
    /// The stored level of a flow of ρ.
    const FULL: f64;

    fn load(flow: Self::Flow) -> Self;

    /// `level` lies within `±FULL`.
    fn store(level: Self) -> Self::Flow;
}

/// Flows never exceed ρ, so sixteen bits of fixed point hold them to a part in 65,000.
impl Precision for f32 {
    type Flow = i16;
    const FULL: f64 = i16::MAX as f64;

    #[inline(always)]
    fn load(flow: i16) -> Self {
        flow.into()
    }

    /// Adding 1.5·2²³ rounds to an integer and leaves that in the low bits. Unlike a cast, it vectorises.
    #[inline(always)]
    fn store(level: Self) -> i16 {
        (level + 12_582_912.0).to_bits() as i16
    }
}

impl Precision for f64 {
    type Flow = f64;
    const FULL: f64 = 1.0;

    #[inline(always)]
    fn load(flow: f64) -> Self {
        flow
    }

    #[inline(always)]
    fn store(level: Self) -> f64 {
        level
    }
}

/// Where voxels lie in a layer.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub width: usize,
    pub height: usize,
    pub pages: usize,
    /// From a voxel to the one on the next page.
    pub line: usize,
    /// The voxels that a loop covers: all lines, rounded up to whole vectors.
    pub length: usize,
    /// Room for one more line. It lies before the flows and holds zeros, and after the other arrays.
    pub margin: usize,
}

impl Shape {
    fn of(volume: &Volume) -> Self {
        let (line, pages) = (volume.width + 1, volume.pages());
        Self {
            width: volume.width,
            height: volume.height,
            pages,
            line,
            length: (pages * line).next_multiple_of(LANES),
            margin: line.next_multiple_of(LANES),
        }
    }

    /// From one layer to the next.
    pub fn stride(&self) -> usize {
        self.margin + self.length
    }

    /// Row `y` of page `z` in `array`, whose layers begin with `lead_in` values.
    #[inline(always)]
    pub fn row<'a, V: Pod>(
        &self,
        array: &'a Aligned<V>,
        lead_in: usize,
        y: usize,
        z: usize,
    ) -> &'a [V] {
        &array.as_flattened()[y * self.stride() + lead_in + z * self.line..][..self.width]
    }

    fn zeros<V: Pod>(&self) -> Aligned<V> {
        Aligned::zeros(self.height * self.stride() / LANES)
    }

    /// The rows of `array`, gathered by page.
    fn pages_mut<'a, V: Pod>(&self, array: &'a mut Aligned<V>) -> Vec<Vec<&'a mut [V]>> {
        let mut pages: Vec<_> = (0..self.pages).map(|_| Vec::new()).collect();
        for layer in array.as_flattened_mut().chunks_mut(self.stride()) {
            for (page, line) in pages.iter_mut().zip(layer.chunks_mut(self.line)) {
                page.push(&mut line[..self.width]);
            }
        }
        pages
    }
}

pub(super) struct State<T: Precision, N> {
    pub shape: Shape,
    pub noise: Noise,
    pub z_weight: f64,
    pub steps: Steps,
    /// With its holes marked.
    pub observed: Aligned<T>,
    pub image: Aligned<T>,
    /// The image, extrapolated.
    pub extrapolated: Aligned<T>,
    /// Across, down, and to the next page.
    pub flows: [Aligned<T::Flow>; 3],
    norm: PhantomData<N>,
}

impl<T: Precision, N: Norm> State<T, N> {
    pub fn new(volume: &Volume, scale: &Scale) -> Self {
        let shape = Shape::of(volume);
        let (mut observed, mut image) = (shape.zeros(), shape.zeros());
        let (origin, factor, range) = (scale.origin, scale.unit.recip(), scale.range());
        let pages = (shape.pages_mut(&mut observed), shape.pages_mut(&mut image));
        (pages.into_par_iter().enumerate()).for_each(|(z, (observed, image))| {
            let page = volume.page(z);
            for (y, (observed, image)) in observed.into_iter().zip(image).enumerate() {
                vectorised(
                    #[inline(always)]
                    || {
                        for (scaled, &value) in image.iter_mut().zip(page.row(y)) {
                            *scaled = T::of((within(value, range) - origin) * factor);
                        }
                    },
                );
                observed.copy_from_slice(image);
                if let Some(holes) = &volume.holes[z] {
                    mark(observed, holes.roles().row(y));
                }
            }
        });
        let norm_squared = DIFFERENCE_NORM_SQUARED + 4.0 * volume.z_weight.powi(2);
        Self {
            shape,
            noise: scale.noise,
            z_weight: volume.z_weight,
            steps: Steps::new(*scale, norm_squared),
            observed,
            image,
            extrapolated: shape.zeros(),
            flows: [(); 3].map(|()| shape.zeros()),
            norm: PhantomData,
        }
    }

    /// The flow that one stored level stands for.
    pub fn quantum(&self) -> f64 {
        self.steps.rho() / T::FULL
    }
}

impl<T: Precision, N: Norm> Engine for State<T, N> {
    fn set_weight(&mut self, rho: f64) {
        self.steps.restart(rho);
    }

    fn advance(&mut self, steps: usize) {
        self.take_steps(steps);
    }

    fn distance(&self, measure: Measure) -> Distance {
        self.judge(measure)
    }

    fn image(&self, y: usize, z: usize, row: &mut [f64]) {
        convert(self.shape.row(&self.image, 0, y, z), row);
    }

    fn in_double_precision(&self, volume: &Volume, scale: &Scale) -> Box<dyn Engine> {
        let mut wide = State::<f64, N>::new(volume, scale);
        convert(self.image.as_flattened(), wide.image.as_flattened_mut());
        for (wide, own) in wide.flows.iter_mut().zip(&self.flows) {
            for (wide, &own) in wide.as_flattened_mut().iter_mut().zip(own.as_flattened()) {
                *wide = T::load(own).wide() / T::FULL;
            }
        }
        Box::new(wide)
    }

    fn keep_only_image(&mut self) {
        (self.observed, self.extrapolated) = (Aligned::zeros(0), Aligned::zeros(0));
        self.flows.fill_with(|| Aligned::zeros(0));
    }
}
