//! Nonnegative matrix factorisation.

use serde::Serialize;

use super::{Error, Listener, Matrix, Result};

/// Options of [`nmf`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NmfSettings {
    /// Seeds the random part of the first guess. Default: 0.
    pub seed: u64,
    /// Stop once a sweep lowers the error by less than this fraction. Default: 1e-6.
    pub tolerance: f64,
    /// Stop after this many sweeps in any case. Default: 2,000.
    pub max_sweeps: usize,
    /// Hears of each sweep, and may cancel. Default: nobody listens.
    pub listener: Listener,
}

impl Default for NmfSettings {
    fn default() -> Self {
        Self {
            seed: 0,
            tolerance: 1e-6,
            max_sweeps: 2000,
            listener: Listener::default(),
        }
    }
}

/// `X ≈ VW` with nonnegative factors. It serialises to the report of `tvpath nmf --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Factorization {
    /// The left factor, with a row for each row of `X`. It is not part of the report.
    #[serde(skip)]
    pub v: Matrix,
    /// The right factor, with a column for each column of `X`. It is not part of the report.
    #[serde(skip)]
    pub w: Matrix,
    /// `‖X − VW‖` after each sweep. It never rises.
    pub errors: Vec<f64>,
    /// Whether the error settled before the sweeps ran out.
    pub converged: bool,
    /// The time taken, without reading and writing.
    pub solve_seconds: f64,
}

/// Minimises `‖X − VW‖` over nonnegative `V` with `rank` columns and `W` with `rank` rows.
pub fn nmf(_x: &Matrix, _rank: usize, _settings: &NmfSettings) -> Result<Factorization> {
    Err(Error::Invalid("the follower is not written yet".into()))
}
