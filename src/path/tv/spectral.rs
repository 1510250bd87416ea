//! The alternating direction method of multipliers, for any loss and any weight.
//!
//! It is written as a primal-dual method whose image step is preconditioned by the Laplacian, which
//! is the same iteration with less to store. That step is solved under the cosine transform. So it
//! is dear, but it carries news across the whole image, and it undoes a blur's ill conditioning.

use std::marker::PhantomData;
use std::sync::Arc;

use rayon::prelude::*;

use super::engine::{Engine, claim, convert};
use super::input::Input;
use super::marks::{difference, mark, shown};
use super::norm::Norm;
use crate::grid::holes::Holes;
use crate::grid::{Plane, Real, vectorised};
use crate::path::fidelity::{Fidelity, RELAXATION};
use crate::path::{Loss, Noise};

/// The fewest rows that are worth a task of their own.
const TASK_ROWS: usize = 64;

/// Keeps the step finite where a blur erases a wave altogether.
const LEAST_PENALTY: f64 = 1e-6;
/// Until then the residual is mostly the start's, and says nothing of β.
const SETTLING_STEPS: usize = 64;
/// The residual's share of the distance at which that falls fastest.
const BEST_RESIDUAL_SHARE: f64 = 0.25;

pub(super) struct Spectral<T, N> {
    fidelity: Fidelity<T>,
    noise: Noise,
    holes: Option<Arc<Holes>>,
    rho: f64,
    /// The penalty β.
    beta: f64,
    /// The steps taken at this weight.
    age: usize,
    image: Plane<T>,
    across: Plane<T>,
    down: Plane<T>,
    /// `Dᵀp`.
    outflow: Plane<T>,
    force: Plane<T>,
    norm: PhantomData<N>,
}

impl<T: Real, N: Norm> Spectral<T, N> {
    pub fn new(input: &Input, loss: &Loss) -> Self {
        let zeros = || {
            let mut plane = Plane::filled(input.width(), input.height(), T::zero());
            claim(plane.values_mut());
            plane
        };
        let mut image = zeros();
        image
            .rows_mut()
            .enumerate()
            .for_each(|(y, row)| input.read(0, y, row));
        let mut observed = image.clone();
        for (y, row) in observed.rows_mut().enumerate() {
            mark(row, input.roles(y));
        }
        Self {
            fidelity: Fidelity::new(loss, observed, 1.0),
            holes: input.holes.clone(),
            noise: loss.noise,
            rho: 0.0,
            beta: 1.0,
            age: 0,
            image,
            across: zeros(),
            down: zeros(),
            outflow: zeros(),
            force: zeros(),
            norm: PhantomData,
        }
    }

    fn move_flow(&mut self) {
        let (width, height) = (self.image.width(), self.image.height());
        let (rho, beta, image) = (T::of(self.rho), T::of(self.beta), &self.image);
        let rows = (
            self.across.values_mut().par_chunks_mut(width),
            self.down.values_mut().par_chunks_mut(width),
        );
        rows.into_par_iter()
            .with_min_len(TASK_ROWS)
            .enumerate()
            .for_each(|(y, (across, down))| {
                let [here, under] =
                    [y, (y + 1).min(height - 1)].map(|y| shown(image, self.holes.as_deref(), y));
                vectorised(
                    #[inline(always)]
                    || move_row::<T, N>(across, down, &here, &under, beta, rho),
                );
            });
    }

    /// Brings `outflow` up to date, and sets `force` to that of the extrapolated flow.
    fn gather_force(&mut self) {
        let (width, across, down) = (self.image.width(), &self.across, &self.down);
        let zeros = vec![T::zero(); width];
        let rows = (
            self.outflow.values_mut().par_chunks_mut(width),
            self.force.values_mut().par_chunks_mut(width),
        );
        rows.into_par_iter()
            .with_min_len(TASK_ROWS)
            .enumerate()
            .for_each(|(y, (outflow, force))| {
                let from_above = y.checked_sub(1).map_or(&zeros[..], |y| down.row(y));
                vectorised(
                    #[inline(always)]
                    || gather_row(outflow, force, across.row(y), from_above, down.row(y)),
                );
            });
    }
}

/// The penalty β. It is quickest where ρ/β, the threshold of the differences, is a typical jump of
/// the minimiser: a twelfth of the range, and less at large weights, which leave only gentle slopes.
fn penalty(rho: f64) -> f64 {
    (12.0 * rho * (1.0 + rho).powf(0.8)).max(LEAST_PENALTY)
}

#[inline(always)]
fn move_row<T: Real, N: Norm>(
    across: &mut [T],
    down: &mut [T],
    here: &[T],
    under: &[T],
    beta: T,
    rho: T,
) {
    let last = here.len() - 1;
    let (across, down, under) = (&mut across[..=last], &mut down[..=last], &under[..=last]);
    for x in 0..last {
        relax::<T, N>(
            [&mut across[x], &mut down[x]],
            [
                difference(here[x], here[x + 1]),
                difference(here[x], under[x]),
            ],
            beta,
            rho,
        );
    }
    relax::<T, N>(
        [&mut across[last], &mut down[last]],
        [T::zero(), difference(here[last], under[last])],
        beta,
        rho,
    );
}

#[inline(always)]
fn relax<T: Real, N: Norm>([across, down]: [&mut T; 2], [dx, dy]: [T; 2], beta: T, rho: T) {
    let goal = N::project([*across + beta * dx, *down + beta * dy], rho);
    *across += T::of(RELAXATION) * (goal[0] - *across);
    *down += T::of(RELAXATION) * (goal[1] - *down);
}

#[inline(always)]
fn gather_row<T: Real>(
    outflow: &mut [T],
    force: &mut [T],
    across: &[T],
    from_above: &[T],
    down: &[T],
) {
    force[0] = -across[0];
    for ((force, &from_left), &across) in force[1..].iter_mut().zip(across).zip(&across[1..]) {
        *force = from_left - across;
    }
    for (((force, outflow), &from_above), &down) in
        force.iter_mut().zip(outflow).zip(from_above).zip(down)
    {
        let new = *force + (from_above - down);
        *force = *outflow + T::of(2.0 / RELAXATION) * (new - *outflow);
        *outflow = new;
    }
}

impl<T: Real, N: Norm> Engine for Spectral<T, N> {
    fn aim(&mut self, rho: f64) {
        if self.rho > 0.0 {
            let factor = T::of(rho / self.rho);
            let flows = self
                .across
                .values_mut()
                .iter_mut()
                .chain(self.down.values_mut());
            flows.for_each(|flow| *flow *= factor);
        }
        self.gather_force();
        (self.rho, self.beta, self.age) = (rho, penalty(rho), 0);
        self.fidelity.set_penalty(self.beta);
    }

    fn rho(&self) -> f64 {
        self.rho
    }

    fn advance(&mut self, steps: usize) {
        self.age += steps;
        for _ in 0..steps {
            self.move_flow();
            self.gather_force();
            self.fidelity.step(&mut self.image, &mut self.force);
        }
    }

    /// A larger β flattens ripples sooner, and settles the residual later.
    fn rebalance(&mut self, residual_share: f64) {
        if self.age >= SETTLING_STEPS && residual_share.is_finite() {
            let factor = (BEST_RESIDUAL_SHARE / residual_share)
                .sqrt()
                .clamp(0.5, 2.0);
            // Other losses have multipliers of their own, whose residual a smaller β would prolong.
            let least = match self.noise.traits().quadratic {
                true => LEAST_PENALTY,
                false => penalty(self.rho),
            };
            self.beta = (factor * self.beta).max(least);
            self.fidelity.set_penalty(self.beta);
        }
    }

    fn pace(&self) -> usize {
        32
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        convert(self.image.row(y), image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        convert(self.across.row(y), across);
        convert(self.down.row(y), down);
    }

    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]) {
        convert(image, self.image.row_mut(y));
        convert(across, self.across.row_mut(y));
        convert(down, self.down.row_mut(y));
    }
}
