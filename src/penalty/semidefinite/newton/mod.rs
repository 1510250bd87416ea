//! The semismooth Newton corrector.
//!
//! For given multipliers λ, `X` and `S` follow in closed form from the eigenvalues of
//! `M = C + Σ λᵢAᵢ`: see [`Split`]. What remains is to minimise a convex function of λ, whose
//! gradient is `ε(b − tr(AᵢX))`, within the bounds `|λᵢ| ≤ ρ`.

mod bounded;
mod linear;
mod split;

pub(super) use linear::Linearization;
use split::Split;

use super::data::Data;
use super::dense::{combine, dot};
use super::regularization::Weights;

/// The relative residual at which the iteration ends. The last step is then taken on the
/// linearisation, which about squares it.
const TOLERANCE: f64 = 1e-7;

/// `X` is a difference of eigenvalues of `M` over ε. When their rounding reaches this fraction of it,
/// the corrector cannot resolve it.
const MAX_NOISE: f64 = 1e-4;

/// A relative residual from which Newton's method does not come back.
const DIVERGED: f64 = 1e4;
/// The damping starts at this multiple of the residual.
const FIRST_DAMPING: f64 = 1e-2;

/// Its factors after a full step, after more than [`SHORT`] of one, and after less.
const DAMPING_FACTORS: [f64; 3] = [0.25, 2.0, 8.0];
const SHORT: f64 = 0.1;

/// Predicts the path's point at `weights` from the linearisation at another, and corrects it in at
/// most `patience` steps.
pub(super) fn correct(
    data: &Data,
    from: &Linearization,
    weights: Weights,
    max_steps: usize,
) -> Option<Linearization> {
    let mut split = Split::new(data, from.multipliers(data, weights)?, weights)?;
    let mut damping_factor = FIRST_DAMPING;
    for step in 0..=max_steps {
        let (residual, scale, noise) = (split.residual(data), split.scale(data), split.noise());
        if noise > MAX_NOISE * scale || residual > DIVERGED * scale {
            break;
        }
        if residual <= TOLERANCE * scale + noise {
            return Linearization::new(data, split, 0.0);
        }
        if step < max_steps {
            let damping = damping_factor * residual / split.radius;
            let linearization = Linearization::new(data, split, damping)?;
            let target = linearization.multipliers(data, weights)?;
            let length;
            (split, length) = search(data, linearization.split(), &target)?;
            // The damping of Levenberg and Marquardt follows how much of the step could be taken.
            damping_factor *=
                DAMPING_FACTORS[usize::from(length < 1.0) + usize::from(length <= SHORT)];
        }
    }
    None
}

/// Moves towards `target` until the slope has halved. Gives the new point and the fraction taken.
///
/// The search goes by slopes, since the function's own change soon drowns in rounding.
fn search(data: &Data, from: &Split, target: &[f64]) -> Option<(Split, f64)> {
    const TRIALS: usize = 8;
    let direction = combine([(1.0, target), (-1.0, &from.multipliers)]);
    let slope = |split: &Split| dot(&split.gradient, &direction);
    let (mut short, mut long) = ((0.0, slope(from)), (1.0, 0.0));
    let (mut length, mut multipliers) = (1.0, target.to_vec());
    for _ in 0..TRIALS {
        let trial = Split::new(data, multipliers, from.weights)?;
        let rise = slope(&trial);
        let full_step_serves = || rise <= 0.0 || trial.residual(data) < 0.5 * from.residual(data);
        if rise.abs() <= -0.5 * slope(from) || length == 1.0 && full_step_serves() {
            return Some((trial, length));
        }
        *(if rise > 0.0 { &mut long } else { &mut short }) = (length, rise);
        let fraction = if short.0 == 0.0 {
            short.1 / (short.1 - long.1)
        } else {
            0.5
        };
        length = short.0 + (long.0 - short.0) * fraction.clamp(SHORT, 1.0 - SHORT);
        multipliers = combine([(1.0, &from.multipliers), (length, &direction)]);
    }
    None
}
