//! The loss's side of the splitting: the next potential `φ`, given the edges.

use super::flow::Flow;
use crate::grid::{InverseLaplacian, Plane, Real, laplacian_row, vectorised};
use crate::path::Loss;
use crate::path::fidelity::{Fidelity, RELAXATION};

pub(super) trait LossStep<T>: Send + Sync {
    /// Prepares for steps with the penalty `σ`.
    fn set_penalty(&mut self, penalty: f64);

    /// Overwrites `potential` with the next `φ`.
    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>);

    /// The image's mean, which the coefficients leave open.
    fn level(&self) -> f64;
}

/// The loss `½‖w − u‖²`, for which a step is `φ = (L² + σL)⁺ (Lw + Dᵀ(σz − x))`.
pub(super) struct Squares<T> {
    /// `Lw`.
    laplacian: Plane<T>,
    inverse: InverseLaplacian<T>,
    mean: f64,
}

impl<T: Real> Squares<T> {
    pub fn new(observed: &Plane, penalty: f64) -> Self {
        let [width, height] = observed.size();
        let mut laplacian = Plane::filled(width, height, T::zero());
        laplacian.for_each_row(|y, row| laplacian_row(observed, y, row, |_, value| T::of(value)));
        Self {
            laplacian,
            inverse: InverseLaplacian::new(width, height, &[0.0, penalty]),
            mean: observed.mean(),
        }
    }
}

impl<T: Real> LossStep<T> for Squares<T> {
    fn set_penalty(&mut self, penalty: f64) {
        let [width, height] = self.laplacian.size();
        self.inverse = InverseLaplacian::new(width, height, &[0.0, penalty]);
    }

    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>) {
        let right_side = |y: usize, row: &mut [T]| {
            vectorised(
                #[inline(always)]
                || {
                    flow.right_side(flow.weights.penalty, y, row);
                    let terms = row.iter_mut().zip(self.laplacian.row(y));
                    terms.for_each(|(sum, &term)| *sum += term);
                },
            );
        };
        self.inverse.solve_for(&right_side, potential);
    }

    fn level(&self) -> f64 {
        self.mean
    }
}

/// Any loss.
///
/// The flows with `Dᵀx = Lu` are `Du` plus a circulation, and the two parts are orthogonal. So the
/// image takes the same step as under `tv`, with `β = 1/σ`, and the circulation costs one more
/// solve: `φ = L⁺Dᵀ(z − x/σ) + βu`.
pub(super) struct AnyLoss<T> {
    inverse: InverseLaplacian<T>,
    fidelity: Fidelity<T>,
    /// `(u − origin) / unit`, the scale that [`Fidelity`] wants.
    image: Plane<T>,
    origin: f64,
    unit: f64,
    /// `β` on that scale.
    beta: f64,
    before: Plane<T>,
    force: Plane<T>,
}

impl<T: Real> AnyLoss<T> {
    pub fn new(observed: &Plane, loss: &Loss, start: &Plane, penalty: f64) -> Self {
        let (origin, unit) = match loss.noise.traits().counts {
            false => (observed.mean(), 1.0),
            true => (0.0, observed.mean()),
        };
        let scaled = |plane: &Plane| plane.map(|value| T::of((value - origin) / unit));
        let image = scaled(start);
        Self {
            inverse: InverseLaplacian::new(observed.width(), observed.height(), &[0.0]),
            fidelity: Fidelity::new(loss, scaled(observed), unit / penalty),
            before: image.clone(),
            force: image.clone(),
            beta: unit / penalty,
            image,
            origin,
            unit,
        }
    }
}

impl<T: Real> LossStep<T> for AnyLoss<T> {
    fn set_penalty(&mut self, penalty: f64) {
        self.beta = self.unit / penalty;
        self.fidelity.set_penalty(self.beta);
    }

    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>) {
        let beta = T::of(self.beta);
        potential.for_each_row(|y, row| {
            vectorised(
                #[inline(always)]
                || flow.right_side(1.0, y, row),
            );
        });
        self.force.for_each_row(|y, force| {
            force.copy_from_slice(potential.row(y));
            laplacian_row(&self.image, y, force, |sum, laplacian| {
                sum + beta * laplacian
            });
        });
        self.before
            .values_mut()
            .copy_from_slice(self.image.values());
        self.fidelity.step(&mut self.image, &mut self.force);

        self.inverse.solve(potential);
        let unrelaxed = T::of(RELAXATION.recip());
        potential.for_each_row(|y, row| {
            let images = self.before.row(y).iter().zip(self.image.row(y));
            vectorised(
                #[inline(always)]
                || {
                    for (potential, (&before, &after)) in row.iter_mut().zip(images) {
                        *potential += beta * (before + unrelaxed * (after - before));
                    }
                },
            );
        });
    }

    fn level(&self) -> f64 {
        let total: f64 = self.image.values().iter().map(|value| value.wide()).sum();
        self.origin + self.unit * total / self.image.pixels() as f64
    }
}
