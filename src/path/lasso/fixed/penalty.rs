//! The choice of ADMM's penalty `σ`, on which its speed depends by orders of magnitude.

use super::task::Task;
use crate::grid::{Plane, Real, laplacian_row, map_rows, vectorised};
use crate::linalg::vector::dot;
use crate::path::lasso::certificate::Certificate;

/// A typical coefficient, as a share of the plane's contrast. It is much the same at every ρ.
const TYPICAL_JUMP: f64 = 0.4;
/// Beyond this the penalty far exceeds the Laplacian's eigenvalues, and grows only like its root.
/// It was tuned on a phone's photo at ρ = 0.001.
const SATURATION: f64 = 7.0;
/// The range of `s / (δ · contrast)` in which the penalty is about right. This ratio stays level
/// while a solve converges, and falls roughly with the cube of the penalty.
const BALANCED: [f64; 2] = [1e-4, 7e-3];
/// The first iterations build up the coefficients, and say nothing of that balance.
const WARM_UP: usize = 48;
/// The share of the error that ADMM's dual residual should have. On crops of a noisy Kodak photo
/// and of a phone's, 0.6 took the fewest iterations, at weights from 0.001 to 2.5.
const DUAL_SHARE: f64 = 0.6;
/// That rule serves while the error exceeds this share of the contrast.
const COARSE: f64 = 1e-4;
/// How far the penalty may move from its first value, down and up.
const PENALTY_RANGE: [f64; 2] = [1.0 / 256.0, 16.0];

/// The penalty that makes a typical `x/σ` as large as the correlations, which are up to ρ.
pub(super) fn initial(task: &Task) -> f64 {
    let even = TYPICAL_JUMP * task.contrast / task.rho;
    match task.loss.is_squared_distance() {
        true => even / (even / SATURATION).hypot(1.0).sqrt(),
        false => even,
    }
}

/// The penalty to go on with. A larger one lowers the slack sooner, and a smaller one the misfit.
///
/// `image` is the one that was certified, and `potential` is ADMM's own, which is not feasible.
pub(super) fn adapted<T: Real>(
    task: &Task,
    (present, iterations): (f64, usize),
    certificate: &Certificate,
    (image, potential): (&Plane, &Plane<T>),
) -> f64 {
    let Certificate { misfit, slack, .. } = *certificate;
    let factor = match slack.powi(2) / (misfit * task.contrast) {
        // While the error is large, much of the misfit comes from making the potential feasible,
        // and that part too falls sooner under a larger penalty.
        _ if task.loss.is_squared_distance() && certificate.error() > COARSE * task.contrast => {
            let share = dual_residual(task.observed, image, potential) / certificate.error();
            (DUAL_SHARE / share)
                .powf(if share > DUAL_SHARE { 1.0 } else { 0.7 })
                .min(2.0)
        }
        _ if iterations < WARM_UP => return present,
        balance if balance < BALANCED[0] => 0.5,
        balance if balance > BALANCED[1] => 2.0,
        _ => return present,
    };
    let [least, most] = PENALTY_RANGE.map(|factor| factor * initial(task));
    (factor * present).clamp(least, most)
}

/// The RMS of `u − w + Lφ`.
fn dual_residual<T: Real>(observed: &Plane, image: &Plane, potential: &Plane<T>) -> f64 {
    let of_row = |y: usize, residual: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || {
                for ((out, u), w) in residual.iter_mut().zip(image.row(y)).zip(observed.row(y)) {
                    *out = u - w;
                }
                laplacian_row(potential, y, residual, |sum, term| sum + term.wide());
                dot(residual, residual)
            },
        )
    };
    let squares: f64 = map_rows(image.size(), &of_row).iter().sum();
    (squares / image.pixels() as f64).sqrt()
}
