//! The choice of ADMM's penalty `σ`, on which its speed depends by orders of magnitude.

use super::Task;
use crate::path::lasso::certificate::Certificate;

/// A typical coefficient, as a share of the plane's contrast. It is much the same at every ρ.
const TYPICAL_JUMP: f64 = 0.4;
/// Beyond this the penalty far exceeds the Laplacian's eigenvalues, and should grow more slowly.
const STIFF: f64 = 30.0;
/// The range of `s / (δ · contrast)` in which the penalty is about right. This ratio stays level
/// while a solve converges, and falls roughly with the cube of the penalty.
const BALANCED: [f64; 2] = [1e-4, 7e-3];
/// The first iterations build up the coefficients, and say nothing of that balance.
const SETTLING: usize = 48;
/// How far the penalty may move from its first value, down and up.
const LEEWAY: [f64; 2] = [1.0 / 256.0, 16.0];

/// The penalty that makes a typical `x/σ` as large as the correlations, which are up to ρ.
pub(super) fn initial(task: &Task) -> f64 {
    let even = TYPICAL_JUMP * task.contrast / task.rho;
    match task.loss.is_squared_distance() {
        true => even / (1.0 + even / STIFF).sqrt(),
        false => even,
    }
}

/// The penalty to go on with. A larger one lowers the slack sooner, and a smaller one the misfit.
pub(super) fn adapted(
    task: &Task,
    present: f64,
    certificate: &Certificate,
    iterations: usize,
) -> f64 {
    if iterations < SETTLING {
        return present;
    }
    let factor = match certificate.slack.powi(2) / (certificate.misfit * task.contrast) {
        balance if balance < BALANCED[0] => 0.5,
        balance if balance > BALANCED[1] => 2.0,
        _ => return present,
    };
    let [least, most] = LEEWAY.map(|leeway| leeway * initial(task));
    (factor * present).clamp(least, most)
}
