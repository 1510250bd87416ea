//! The columns that are free to be nonzero, and the linear systems on them.

use super::Breakdown;
use super::design::Design;
use crate::grid::Plane;
use crate::linalg::qr::{Dependent, Qr};
use crate::linalg::vector::{add_scaled, dot, largest};

/// The relative residual at which conjugate gradients stop: well below what counts as a rate.
const SOLVED: f64 = 1e-11;
/// They need a handful of iterations. This many mean that the Hessian is singular.
const MOST_ITERATIONS: usize = 100;
/// A new factor costs one product for each column. It is made after this many times that work.
const PRODUCTS_PER_FACTOR: usize = 8;

/// The support `A`, with the QR factor of its columns of `KB`. Its first member is the level.
///
/// Where the loss has a curvature `C` that changes, the factor is that of `√C·KB` at a recent point,
/// and serves as a preconditioner.
pub(super) struct Support {
    pub slots: Vec<usize>,
    /// The sign that each coefficient must keep; 0 for the level.
    pub signs: Vec<f64>,
    factor: Qr,
    curvature: Option<Plane>,
    /// The products with the Hessian since the factor was made.
    products: usize,
}

impl Support {
    /// The level alone.
    pub fn new(design: &Design, curvature: Option<Plane>) -> Result<Self, Breakdown> {
        let mut support = Self {
            slots: Vec::new(),
            signs: Vec::new(),
            factor: Qr::default(),
            curvature,
            products: 0,
        };
        support
            .insert(design, design.level(), 0.0)
            .or(Err(Breakdown))?;
        Ok(support)
    }

    /// Appends a column, unless it depends on the others, as one that closes a cycle does.
    pub fn insert(&mut self, design: &Design, slot: usize, sign: f64) -> Result<(), Dependent> {
        let (unit, wanted) = ([(slot, 1.0)], [&self.slots[..], &[slot]].concat());
        let column = design.hessian_times(unit.into_iter(), self.curvature.as_ref(), Some(&wanted));
        let products = self.restrict(|slot| column.at(slot));
        self.factor.append(products, column.at(slot), sign)?;
        self.slots.push(slot);
        self.signs.push(sign);
        Ok(())
    }

    pub fn remove(&mut self, member: usize) {
        self.factor.remove(member);
        self.slots.remove(member);
        self.signs.remove(member);
    }

    /// The `entry` of each member's slot.
    pub fn restrict(&self, entry: impl Fn(usize) -> f64) -> Vec<f64> {
        self.slots.iter().copied().map(entry).collect()
    }

    /// One value for each member, with its slot.
    pub fn extend<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        self.slots.iter().copied().zip(values.iter().copied())
    }

    /// Applies the inverse of the Hessian on the support to the signs.
    pub fn solve_signs(
        &mut self,
        design: &Design,
        curvature: Option<&Plane>,
    ) -> Result<Vec<f64>, Breakdown> {
        match curvature {
            None => Ok(self.factor.solution()),
            Some(_) => self.solve(design, curvature, self.signs.clone(), 0.0),
        }
    }

    /// Applies it to `residual`, leaving no more than `enough` of any entry unexplained.
    pub fn solve(
        &mut self,
        design: &Design,
        curvature: Option<&Plane>,
        mut residual: Vec<f64>,
        enough: f64,
    ) -> Result<Vec<f64>, Breakdown> {
        let Some(curvature) = curvature else {
            return Ok(self.factor.solve(residual));
        };
        if self.products > PRODUCTS_PER_FACTOR * self.slots.len() {
            self.refactor(design, curvature)?;
        }
        let enough = enough.max(SOLVED * largest(&residual));
        let mut solution = vec![0.0; residual.len()];
        let (mut direction, mut previous) = (solution.clone(), 1.0);
        for _ in 0..MOST_ITERATIONS {
            if largest(&residual) <= enough {
                return Ok(solution);
            }
            let mut next = self.factor.solve(residual.clone());
            let energy = dot(&next, &residual);
            add_scaled(&mut next, energy / previous, &direction);
            (direction, previous) = (next, energy);
            let product = design.hessian_times(self.extend(&direction), Some(curvature), None);
            let product = self.restrict(|slot| product.at(slot));
            self.products += 1;
            let step = energy / dot(&direction, &product);
            add_scaled(&mut solution, step, &direction);
            add_scaled(&mut residual, -step, &product);
        }
        Err(Breakdown)
    }

    fn refactor(&mut self, design: &Design, curvature: &Plane) -> Result<(), Breakdown> {
        let mut fresh = Self::new(design, Some(curvature.clone()))?;
        for (slot, sign) in self.extend(&self.signs).skip(1) {
            fresh.insert(design, slot, sign).or(Err(Breakdown))?;
        }
        *self = fresh;
        Ok(())
    }
}
