//! Steps under a symmetric blur that need no blurring.
//!
//! The metric `Q = KᵀK + βL` is then exact. For any anchor `u₀`, with `δ = u − u₀`,
//!
//! ```text
//! Q⁻¹(∇f(u) + force) = δ + Q⁻¹(∇f(u₀) + βLu₀ − βLu + force),
//! ```
//!
//! which costs a Laplacian in place of two blurs. `Q⁻¹` magnifies rounding errors in proportion to
//! `δ`, so the anchor is renewed now and then.

use super::RELAXATION;
use crate::grid::{Plane, Real, laplacian_row, update, vectorised};

/// The steps that one anchor serves.
const STEPS_PER_ANCHOR: usize = 24;

pub(super) struct Anchor<T> {
    /// `u₀`.
    image: Plane<T>,
    /// `∇f(u₀) + βLu₀`.
    gradient: Plane<T>,
    beta: T,
    steps: usize,
}

impl<T: Real> Anchor<T> {
    pub fn new(image: &Plane<T>, mut gradient: Plane<T>, beta: f64) -> Self {
        let beta = T::of(beta);
        add_laplacian(&mut gradient, None, beta, image);
        Self {
            image: image.clone(),
            gradient,
            beta,
            steps: 0,
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.steps < STEPS_PER_ANCHOR
    }

    /// Takes a relaxed step. `solve` applies `Q⁻¹`.
    pub fn step(
        &mut self,
        image: &mut Plane<T>,
        force: &mut Plane<T>,
        solve: impl Fn(&mut Plane<T>),
    ) {
        add_laplacian(force, Some(&self.gradient), -self.beta, image);
        solve(force);
        update([image], [force, &self.image], |[u], [rest, anchor]| {
            [u - T::of(RELAXATION) * (u - anchor + rest)]
        });
        self.steps += 1;
    }
}

/// Adds `extra + factor · L image` to `out`.
fn add_laplacian<T: Real>(
    out: &mut Plane<T>,
    extra: Option<&Plane<T>>,
    factor: T,
    image: &Plane<T>,
) {
    out.for_each_row(|y, out| {
        vectorised(
            #[inline(always)]
            || {
                let extra = extra.map_or(&[][..], |extra| extra.row(y));
                (out.iter_mut().zip(extra)).for_each(|(out, &extra)| *out += extra);
                laplacian_row(image, y, out, |out, laplacian| out + factor * laplacian);
            },
        );
    });
}
