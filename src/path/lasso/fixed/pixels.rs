//! The loss's side of the splitting: the potential `φ` that answers the edges' demand.

use super::flow::Flow;
use crate::grid::cosine::{Cosine, Spectrum};
use crate::grid::{Plane, Real, vectorised};
use crate::path::Loss;
use crate::path::fidelity::{Fidelity, RELAXATION};
use crate::path::lasso::edges::{for_each_row, laplacian_row};

pub(super) trait Pixels<T>: Send {
    /// Prepares for steps with the penalty `σ`.
    fn tune(&mut self, penalty: f64);

    /// Overwrites `potential` with the next `φ`.
    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>);

    /// The image's mean, which the coefficients leave open.
    fn level(&self) -> f64;
}

/// The loss `½‖w − u‖²`, for which a step is `φ = (L² + σL)⁺ (Lw + Dᵀ(σz − x))`.
pub(super) struct Squares<T> {
    cosine: Cosine<T>,
    /// `Lw`.
    roughness: Plane<T>,
    inverse: Spectrum<T>,
    mean: f64,
}

impl<T: Real> Squares<T> {
    pub fn new(observed: &Plane, penalty: f64) -> Self {
        let mut roughness = Plane::filled(observed.width(), observed.height(), T::zero());
        for_each_row(&mut roughness, |y, row| {
            laplacian_row(observed, y, row, |_, laplacian| T::of(laplacian));
        });
        let cosine = Cosine::new(observed.width(), observed.height());
        Self {
            inverse: Self::inverse(&cosine, penalty),
            mean: observed.mean(),
            cosine,
            roughness,
        }
    }

    fn inverse(cosine: &Cosine<T>, penalty: f64) -> Spectrum<T> {
        cosine.spectrum(|_, _, value| match value > 0.0 {
            true => (value * (value + penalty)).recip(),
            false => 0.0,
        })
    }
}

impl<T: Real> Pixels<T> for Squares<T> {
    fn tune(&mut self, penalty: f64) {
        self.inverse = Self::inverse(&self.cosine, penalty);
    }

    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>) {
        flow.demand(flow.weights.penalty, Some(&self.roughness), potential);
        self.cosine.filter(potential, &self.inverse);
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
    cosine: Cosine<T>,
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
            cosine: Cosine::new(observed.width(), observed.height()),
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

impl<T: Real> Pixels<T> for AnyLoss<T> {
    fn tune(&mut self, penalty: f64) {
        self.beta = self.unit / penalty;
        self.fidelity.set_penalty(self.beta);
    }

    fn step(&mut self, flow: &Flow<T>, potential: &mut Plane<T>) {
        let beta = T::of(self.beta);
        flow.demand(1.0, None, potential);
        for_each_row(&mut self.force, |y, force| {
            force.copy_from_slice(potential.row(y));
            laplacian_row(&self.image, y, force, |demand, laplacian| {
                demand + beta * laplacian
            });
        });
        self.before
            .values_mut()
            .copy_from_slice(self.image.values());
        self.fidelity.step(&mut self.image, &mut self.force);

        self.cosine.solve_laplacian(potential);
        let unrelaxed = T::of(RELAXATION.recip());
        for_each_row(potential, |y, row| {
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
