//! The alternating direction method of multipliers, for any loss and any weight.
//!
//! It is written as a primal-dual method whose image step is preconditioned by the Laplacian, which
//! is the same iteration with less to store. That step is solved under the cosine transform. So it
//! is dear, but a change spreads across the whole image in one step, and it undoes a blur's ill conditioning.

use super::engine::Engine;
use super::flows::Flows;
use super::input::Input;
use super::marks::mark;
use super::norm::Norm;
use crate::grid::{Plane, Real, convert};
use crate::path::fidelity::Fidelity;
use crate::path::{Loss, Noise};

/// Keeps the step finite where a blur erases a wave altogether.
const LEAST_PENALTY: f64 = 1e-6;
/// Until then the residual is mostly the start's, and says nothing of β.
const SETTLING_STEPS: usize = 64;
/// The residual's share of the distance at which that falls fastest.
const BEST_RESIDUAL_SHARE: f64 = 0.25;

pub(super) struct Spectral<T, N> {
    fidelity: Fidelity<T>,
    noise: Noise,
    /// The penalty β.
    beta: f64,
    /// The steps taken at this weight.
    steps: usize,
    image: Plane<T>,
    flows: Flows<T, N>,
}

impl<T: Real, N: Norm> Spectral<T, N> {
    pub fn new(input: &Input, loss: &Loss) -> Self {
        let [image, mut observed] = [(); 2].map(|()| input.plane());
        observed.for_each_row(|y, row| mark(row, input.roles(y)));
        Self {
            fidelity: Fidelity::new(loss, observed, 1.0),
            noise: loss.noise,
            beta: 1.0,
            steps: 0,
            image,
            flows: Flows::new(input),
        }
    }
}

/// The penalty β. It is quickest where ρ/β, the threshold of the differences, is a typical jump of
/// the minimiser: a twelfth of the range, and less at large weights, which leave only gentle slopes.
fn penalty(rho: f64) -> f64 {
    (12.0 * rho * (1.0 + rho).powf(0.8)).max(LEAST_PENALTY)
}

impl<T: Real, N: Norm> Engine for Spectral<T, N> {
    fn set_weight(&mut self, rho: f64) {
        self.flows.set_weight(rho);
        (self.beta, self.steps) = (penalty(rho), 0);
        self.fidelity.set_penalty(self.beta);
    }

    fn rho(&self) -> f64 {
        self.flows.rho
    }

    fn advance(&mut self, steps: usize) {
        self.steps += steps;
        let lengths = Plane::filled(self.image.width(), 1, T::of(self.beta));
        for _ in 0..steps {
            self.flows.step(&self.image, &lengths);
            self.fidelity.step(&mut self.image, &mut self.flows.force);
        }
    }

    /// A larger β flattens ripples sooner, and settles the residual later.
    fn rebalance(&mut self, residual_share: f64) {
        if self.steps >= SETTLING_STEPS && residual_share.is_finite() {
            let factor = (BEST_RESIDUAL_SHARE / residual_share)
                .sqrt()
                .clamp(0.5, 2.0);
            // Other losses have multipliers of their own, whose residual a smaller β would prolong.
            let least = match self.noise.traits().quadratic {
                true => LEAST_PENALTY,
                false => penalty(self.flows.rho),
            };
            self.beta = (factor * self.beta).max(least);
            self.fidelity.set_penalty(self.beta);
        }
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        convert(self.image.row(y), image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        self.flows.read(y, across, down);
    }

    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]) {
        convert(image, self.image.row_mut(y));
        self.flows.write(y, across, down);
    }
}
