//! How far coefficients are from optimal, judged in double precision.
//!
//! For the loss `½‖w − u‖²`, the lasso's dual is to minimise `½‖w − Lφ‖²` over potentials with `|Dφ| ≤ ρ`. For any
//! coefficients `x` with image `u`, and any such `φ`, the duality gap is `½δ² + s`, with the misfit
//! `δ = ‖w − u − Lφ‖` and the slack `s = Σ (ρ|x| − x·Dφ)`. Both problems are strongly convex in the
//! image, so the gap is at least `½‖u − u*‖² + ½‖w − Lφ − u*‖²`, and by the triangle inequality
//! `‖u − u*‖ ≤ δ/2 + √(δ²/4 + s)`.
//!
//! The other losses are not strongly convex, so nothing is proven. Their measure of optimality is
//! the same formula, with `δ` the length of a step against `∇f(u) + Lφ` that keeps `u` in its domain.

use super::edges::Edges;
use crate::grid::{Plane, Real, laplacian_row, map_rows, vectorised};
use crate::linalg::vector::dot;
use crate::path::{Estimate, Loss, Method};

/// Near the minimiser `s` falls in proportion to the true error, so its root is far too large. Where
/// nothing is proven anyway, the measure follows `s` itself below this share of the values' range.
const KNEE: f64 = 1.0 / 512.0;

/// A blur hides errors from the gradient: at ordinary weights the true distance is tens of times the
/// measure. So the measure is raised, by at most this factor...
const BLUR_GAIN: f64 = 8.0;
/// ...and less below this weight, on the scale of the values, where the default tolerance is
/// already much finer.
const SMALL_WEIGHT: f64 = 1.0 / 128.0;

/// What a pair of primal and dual points shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Certificate {
    objective: f64,
    /// `δ`, as a root mean square.
    pub misfit: f64,
    /// `√s`, on the same scale.
    pub slack: f64,
    /// What a unit of error in the potential adds to `misfit`, and to the square of `slack`.
    sensitivity: [f64; 2],
    /// The slack below which the error follows its square. It is 0 for a proof.
    knee: f64,
    /// The factor on the error. It is 1 without a blur.
    gain: f64,
    proves: bool,
}

impl Certificate {
    /// Judges the coefficients `x(edges)` and their `image` by a feasible potential.
    ///
    /// Under Poisson noise it first raises the image's negative pixels to 0.
    pub fn new<T: Real>(
        observed: &Plane,
        loss: &Loss,
        rho: f64,
        (edges, x): (&Edges<T>, impl Fn(T) -> f64 + Sync),
        image: &mut Plane,
        potential: &Plane,
    ) -> Self {
        let length = edges.sum(potential, |value, _| x(value).abs());
        let slack = edges.sum(potential, |value, difference| {
            // Rounding may leave a difference just beyond ρ. That must not cancel true slack.
            (rho * x(value).abs() - x(value) * difference).abs()
        });
        // The inverse of a typical curvature, which turns slopes into distances.
        let inverse_curvature = match loss.noise.traits().counts {
            false => 1.0,
            true => observed.mean(),
        };
        let misfit = misfit(observed, loss, inverse_curvature, image, potential);
        let weight = inverse_curvature / image.pixels() as f64;
        let span = if loss.proves_distance() {
            0.0
        } else {
            span(observed)
        };
        Self {
            objective: loss.value(observed, image) + rho * length,
            misfit,
            slack: (weight * slack).sqrt(),
            sensitivity: [8.0 * inverse_curvature, weight * length],
            knee: KNEE * span,
            gain: match loss.blur {
                None => 1.0,
                Some(_) => (BLUR_GAIN * rho * inverse_curvature / (SMALL_WEIGHT * span))
                    .clamp(1.0, BLUR_GAIN),
            },
            proves: loss.proves_distance(),
        }
    }

    /// The RMS distance of the image from the minimiser, or the measure that stands in for it.
    pub fn error(&self) -> f64 {
        if self.objective == f64::INFINITY {
            return f64::INFINITY;
        }
        let slack = match self.slack < self.knee {
            true => self.slack * (self.slack / self.knee),
            false => self.slack,
        };
        self.gain * (0.5 * self.misfit + (0.5 * self.misfit).hypot(slack))
    }

    /// The error that remains at the minimiser, if the potential is uncertain by `rounding`.
    pub fn floor(&self, rounding: f64) -> f64 {
        self.gain * (self.sensitivity[0] * rounding + (self.sensitivity[1] * rounding).sqrt())
    }

    pub fn estimate(&self, converged: bool, method: Method) -> Estimate {
        Estimate {
            objective: self.objective,
            error_bound: self.proves.then(|| self.error()),
            converged,
            method,
        }
    }
}

/// `δ`, as a root mean square.
fn misfit(
    observed: &Plane,
    loss: &Loss,
    inverse_curvature: f64,
    image: &mut Plane,
    potential: &Plane,
) -> f64 {
    let gradient = loss.blur.as_ref().map(|_| {
        clamp_counts(loss, image);
        loss.gradient(observed, image)
    });
    let counts = loss.noise.traits().counts;
    let of_row = |y: usize, steps: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                laplacian_row(potential, y, steps, |_, laplacian| laplacian);
                let data = gradient.as_ref().unwrap_or(observed).row(y);
                let pixels = steps.iter_mut().zip(image.row(y).iter().zip(data));
                match (counts, &gradient) {
                    (false, None) => pixels.for_each(|(step, (u, w))| *step += u - w),
                    (false, Some(_)) => pixels.for_each(|(step, (_, slope))| *step += slope),
                    (true, None) => pixels.for_each(|(step, (&u, &w))| {
                        let length = u.max(inverse_curvature);
                        *step = 2.0 * (u - loss.noise.proximal(w, u - length * *step, length));
                    }),
                    (true, Some(_)) => pixels.for_each(|(step, (&u, slope))| {
                        *step = (u.max(inverse_curvature) * (slope + *step)).min(u);
                    }),
                }
                dot(steps, steps)
            },
        )
    };
    let squares: f64 = map_rows(image.size(), &of_row).iter().sum();
    clamp_counts(loss, image);
    (squares / image.pixels() as f64).sqrt()
}

fn clamp_counts(loss: &Loss, image: &mut Plane) {
    if loss.noise.traits().counts {
        image.values_mut().iter_mut().for_each(|u| *u = u.max(0.0));
    }
}

/// The greatest value less the least.
fn span(plane: &Plane) -> f64 {
    let values = || plane.values().iter().copied();
    values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
}
