//! Steps under a symmetric blur that need no blurring.
//!
//! The metric `Q = KᵀK + βL` is then exact. For any anchor `u₀`, with `δ = u − u₀`,
//!
//! ```text
//! Q⁻¹(∇f(u) + force) = δ + Q⁻¹(∇f(u₀) + βLu₀ − βLu + force),
//! ```
//!
//! which costs a Laplacian in place of two blurs. `Q⁻¹` magnifies rounding errors in proportion to
//! `δ`, so the anchor is moved up now and then.

use rayon::prelude::*;

use super::{RELAXATION, TASK, update_both};
use crate::grid::{Plane, Real, vectorised};

/// The steps that one anchor serves.
const LIFE: usize = 24;

pub(super) struct Anchor<T> {
    /// `u₀`.
    image: Plane<T>,
    /// `∇f(u₀) + βLu₀`.
    pull: Plane<T>,
    beta: T,
    age: usize,
}

impl<T: Real> Anchor<T> {
    pub fn new(image: &Plane<T>, mut gradient: Plane<T>, beta: f64) -> Self {
        let beta = T::of(beta);
        add_laplacian(&mut gradient, None, beta, image);
        Self {
            image: image.clone(),
            pull: gradient,
            beta,
            age: 0,
        }
    }

    pub fn is_fresh(&self) -> bool {
        self.age < LIFE
    }

    /// Takes a relaxed step. `solve` applies `Q⁻¹`.
    pub fn step(
        &mut self,
        image: &mut Plane<T>,
        force: &mut Plane<T>,
        solve: impl Fn(&mut Plane<T>),
    ) {
        add_laplacian(force, Some(&self.pull), -self.beta, image);
        solve(force);
        update_both(image, force, [&self.image], |u, &mut rest, [anchor]| {
            u - T::of(RELAXATION) * (u - anchor + rest)
        });
        self.age += 1;
    }
}

/// Adds `extra + factor · L image` to `out`.
fn add_laplacian<T: Real>(
    out: &mut Plane<T>,
    extra: Option<&Plane<T>>,
    factor: T,
    image: &Plane<T>,
) {
    let (width, height) = (image.width(), image.height());
    let rows = out.values_mut().par_chunks_mut(width).enumerate();
    rows.with_min_len(TASK.div_ceil(width))
        .for_each(|(y, out)| {
            let [above, row, below] =
                [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(|y| image.row(y));
            vectorised(
                #[inline(always)]
                || {
                    for (out, &extra) in out
                        .iter_mut()
                        .zip(extra.map_or(&[][..], |extra| extra.row(y)))
                    {
                        *out += extra;
                    }
                    for (((out, &u), &above), &below) in
                        out.iter_mut().zip(row).zip(above).zip(below)
                    {
                        *out += factor * ((u - above) + (u - below));
                    }
                    for ((out, &u), &right) in out.iter_mut().zip(row).zip(&row[1..]) {
                        *out += factor * (u - right);
                    }
                    for ((out, &u), &left) in out[1..].iter_mut().zip(&row[1..]).zip(row) {
                        *out += factor * (u - left);
                    }
                },
            );
        });
}
