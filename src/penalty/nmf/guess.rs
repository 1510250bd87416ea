//! A first factorisation, from the larger nonnegative half of each leading singular pair, as
//! Boutsidis and Gallopoulos proposed.

use faer::{ColRef, Mat, MatRef};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The singular pairs come from this many random directions beyond the rank, improved this often.
const SPARE_DIRECTIONS: usize = 10;
const POWER_ITERATIONS: usize = 3;
/// Random entries of this share of a typical one are added, so that no component starts dead.
const JITTER: f64 = 0.05;

/// `Vᵀ` and `W`.
pub(super) fn guess(x: MatRef<f64>, rank: usize, seed: u64) -> (Mat<f64>, Mat<f64>) {
    let mut rng = Pcg64::seed_from_u64(seed);
    let jitter = JITTER * (x.sum() / (x.nrows() * x.ncols() * rank) as f64).sqrt();
    let mut v = Mat::from_fn(rank, x.nrows(), |_, _| jitter * rng.random::<f64>());
    let mut w = Mat::from_fn(rank, x.ncols(), |_, _| jitter * rng.random::<f64>());

    let width = (rank + SPARE_DIRECTIONS).min(x.nrows()).min(x.ncols());
    let directions = Mat::from_fn(x.ncols(), width, |_, _| rng.random::<f64>() - 0.5);
    let mut basis = (x * directions).qr().compute_thin_Q();
    for _ in 0..POWER_ITERATIONS {
        basis = (x * (x.transpose() * basis)).qr().compute_thin_Q();
    }
    // Should the decomposition fail, the random entries are a guess of their own.
    let Ok(svd) = (basis.transpose() * x).thin_svd() else {
        return (v, w);
    };
    let lefts = basis * svd.U();
    for k in 0..rank {
        let (left, right) = (lefts.col(k), svd.V().col(k));
        let weight = |sign: f64| length(left, sign) * length(right, sign);
        let sign = if weight(1.0) >= weight(-1.0) {
            1.0
        } else {
            -1.0
        };
        let size = (svd.S()[k] * weight(sign)).sqrt();
        for (factor, vector) in [(&mut v, left), (&mut w, right)]
            .into_iter()
            .filter(|_| size > 0.0)
        {
            let scale = size / length(vector, sign);
            for (i, entry) in vector.iter().enumerate() {
                factor[(k, i)] += scale * (sign * entry).max(0.0);
            }
        }
    }
    (v, w)
}

/// The length of the part of `vector` that has this sign.
fn length(vector: ColRef<f64>, sign: f64) -> f64 {
    let squares = vector.iter().map(|entry| (sign * entry).max(0.0).powi(2));
    squares.sum::<f64>().sqrt()
}
