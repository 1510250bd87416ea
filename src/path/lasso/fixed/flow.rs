//! The penalty's side of the splitting.

use crate::grid::{Plane, Real};
use crate::path::fidelity::RELAXATION;
use crate::path::lasso::edges::Edges;

/// Coefficients `x` and correlations `z` that always meet the penalty's optimality condition.
///
/// One number `v = z + x/σ` for each edge holds both: `z` is `v` clipped to `±ρ`, and `x` is `σ`
/// times what is clipped off. So `x` is exactly sparse at every iteration.
pub(super) struct Flow<T> {
    pub edges: Edges<T>,
    pub weights: Weights,
}

#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub rho: f64,
    /// The ADMM penalty `σ`.
    pub penalty: f64,
}

impl Weights {
    /// The map from `v` to `x`.
    pub fn coefficient<T: Real>(self) -> impl Fn(T) -> f64 + Sync + Copy {
        let rho = T::of(self.rho);
        move |v| self.penalty * (v - clip(v, rho)).wide()
    }
}

impl Flow<f64> {
    /// Takes coefficients, and their correlations as shares of ρ.
    pub fn new(x: &Edges, mut correlations: Edges, weights: Weights) -> Self {
        for (v, x) in correlations.values_mut().iter_mut().zip(x.values()) {
            *v = weights.rho * clip(*v, 1.0) + x / weights.penalty;
        }
        Self {
            edges: correlations,
            weights,
        }
    }
}

impl<T: Real> Flow<T> {
    pub fn convert<U: Real>(&self) -> Flow<U> {
        Flow {
            edges: self.edges.convert(),
            weights: self.weights,
        }
    }

    /// Changes the weights, keeping `x` and `z/ρ`.
    pub fn set_weights(&mut self, new: Weights) {
        let old = std::mem::replace(&mut self.weights, new);
        let [rho, shrink, stretch] =
            [old.rho, new.rho / old.rho, old.penalty / new.penalty].map(T::of);
        for v in self.edges.values_mut() {
            let z = clip(*v, rho);
            *v = shrink * z + stretch * (*v - z);
        }
    }

    /// Sets `out` to row `y` of `factor · Dᵀ(z − x/σ)`, the edges' part of the loss's step.
    #[inline(always)]
    pub fn right_side(&self, factor: f64, y: usize, out: &mut [T]) {
        let [rho, factor] = [self.weights.rho, factor].map(T::of);
        let reflected = move |v| clip(v, rho) + clip(v, rho) - v;
        self.edges.adjoint_row(y, reflected, out);
        out.iter_mut().for_each(|value| *value *= factor);
    }

    /// Moves `v` by the distance of `z` from the differences of `potential`.
    pub fn step(&mut self, potential: &Plane<T>) {
        let [rho, relaxation] = [self.weights.rho, RELAXATION].map(T::of);
        let step = move |v, difference| v + relaxation * (difference - clip(v, rho));
        self.edges.update(potential, step);
    }

    /// The slots and values of the coefficients that are not zero.
    pub fn support(&self) -> Vec<(usize, f64)> {
        let x = self
            .edges
            .values()
            .iter()
            .copied()
            .map(self.weights.coefficient());
        x.enumerate().filter(|&(_, x)| x != 0.0).collect()
    }
}

/// Written as two selections, which compile to one instruction each.
#[inline(always)]
fn clip<T: Real>(value: T, limit: T) -> T {
    let below = if value < limit { value } else { limit };
    if below > -limit { below } else { -limit }
}
