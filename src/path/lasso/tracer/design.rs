//! The lasso's design matrix `B`, which is never formed: a product with it is a sparse solve.
//!
//! The paper's `B = (VᵀV)⁻¹Vᵀ` has a column for each difference, and a constant last column that no
//! penalty touches. Adding a constant to the other columns therefore changes no image on the path.
//! Here they have mean 0, which makes them `L⁺Dᵀ` and keeps their products well scaled.

use std::sync::Arc;

use crate::grid::blur::{Blur, Kernel};
use crate::grid::factor::Factor;
use crate::grid::{InverseLaplacian, Plane};
use crate::path::lasso::edges::{Edges, ends};

/// The most pixels for which `VᵀV` is factored. The factor grows as `n log n` and is read whole in
/// each solve, so once it outgrows the cache the cosine transform is many times faster.
const FACTORED_PIXELS: usize = 1 << 14;

pub(super) struct Design {
    width: usize,
    height: usize,
    factor: Option<Arc<Factor>>,
    /// `L⁺`.
    inverse: InverseLaplacian<f64>,
    /// `L⁺L⁺`. With it, `BᵀB` costs one pair of transforms and not two.
    squared_inverse: InverseLaplacian<f64>,
    blur: Option<Blur<f64>>,
}

/// `Bᵀ` times a plane. Its entries are the differences of a potential, and are taken when needed.
pub(super) struct Products {
    pub potential: Plane,
    /// The entry of the constant column.
    pub level: f64,
}

impl Products {
    pub fn at(&self, slot: usize) -> f64 {
        match ends(slot, self.potential.width()) {
            [_, (_, y)] if y == self.potential.height() => self.level,
            [from, to] => self.potential[to] - self.potential[from],
        }
    }
}

impl Design {
    pub fn new(width: usize, height: usize, kernel: Option<&Kernel>) -> Self {
        Self {
            width,
            height,
            factor: (width * height <= FACTORED_PIXELS).then(|| Factor::shared(width, height)),
            inverse: InverseLaplacian::new(width, height, &[0.0]),
            squared_inverse: InverseLaplacian::new(width, height, &[0.0; 2]),
            blur: kernel.map(Blur::new),
        }
    }

    /// The slot that stands for the constant column: the last, which no difference uses.
    pub fn level(&self) -> usize {
        2 * self.width * self.height - 1
    }

    /// `Bx`, for the entries of `x` that are not zero.
    pub fn image(&self, x: impl Iterator<Item = (usize, f64)>) -> Plane {
        let (sources, level) = self.sources(x);
        let mut image = self.potential(sources);
        shift(&mut image, level / self.root_of_pixels());
        image
    }

    /// `Bᵀ · plane`.
    pub fn correlations(&self, plane: Plane) -> Edges {
        let Products { potential, level } = self.products(plane);
        let mut edges = Edges::of(&potential);
        edges.values_mut()[self.level()] = level;
        edges
    }

    fn products(&self, mut plane: Plane) -> Products {
        let mean = plane.mean();
        shift(&mut plane, -mean);
        Products {
            potential: self.potential(plane),
            level: mean * self.root_of_pixels(),
        }
    }

    /// `BᵀKᵀCKBx`, where the diagonal `C` is `curvature`, or else the identity.
    /// If some slots are `wanted`, the others are left undefined.
    pub fn hessian_times(
        &self,
        x: impl Iterator<Item = (usize, f64)> + Clone,
        curvature: Option<&Plane>,
        wanted: Option<&[usize]>,
    ) -> Products {
        if self.blur.is_none() && curvature.is_none() {
            let (mut potential, level) = self.sources(x.clone());
            let given = self.rows(x.map(|(slot, _)| slot));
            let wanted = wanted.map(|slots| self.rows(slots.iter().copied()));
            let wanted = |y: usize| wanted.as_ref().is_none_or(|rows| rows[y]);
            (self.squared_inverse).solve_sparse(&|y| given[y], &wanted, &mut potential);
            return Products { potential, level };
        }
        let weigh = |fit: &mut Plane| {
            let weights = curvature.map_or(&[][..], Plane::values);
            fit.values_mut()
                .iter_mut()
                .zip(weights)
                .for_each(|(a, b)| *a *= b);
        };
        let mut image = self.image(x);
        if let Some(blur) = &self.blur {
            let mut fit = image.clone();
            blur.apply(&image).write(&mut fit);
            weigh(&mut fit);
            blur.adjoint(&fit).write(&mut image);
        } else {
            weigh(&mut image);
        }
        self.products(image)
    }

    /// The constant column has unit length, so its entries are one over this.
    pub fn root_of_pixels(&self) -> f64 {
        ((self.width * self.height) as f64).sqrt()
    }

    /// For each row of pixels, whether one of `slots` touches it.
    fn rows(&self, slots: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut rows = vec![false; self.height + 1];
        let pixels = slots.flat_map(|slot| ends(slot, self.width));
        pixels.for_each(|(_, y)| rows[y] = true);
        rows
    }

    /// `Dᵀx`, and the coefficient of the constant column.
    fn sources(&self, x: impl Iterator<Item = (usize, f64)>) -> (Plane, f64) {
        let (mut sources, mut level) = (Plane::filled(self.width, self.height, 0.0), 0.0);
        for (slot, value) in x {
            if slot == self.level() {
                level = value;
            } else {
                let [from, to] = ends(slot, self.width);
                sources[from] -= value;
                sources[to] += value;
            }
        }
        (sources, level)
    }

    /// `L⁺ · plane`, for a plane of mean 0.
    pub fn potential(&self, mut plane: Plane) -> Plane {
        if let Some(factor) = &self.factor {
            factor.solve(plane.values_mut());
            let level = plane.mean();
            shift(&mut plane, -level);
        } else {
            self.inverse.solve(&mut plane);
        }
        plane
    }
}

fn shift(plane: &mut Plane, by: f64) {
    plane.values_mut().iter_mut().for_each(|value| *value += by);
}
