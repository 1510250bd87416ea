//! What to record along a path, and when to give up.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use super::{Error, Result};

/// Options of a solve.
///
/// ```
/// let mut settings = tvpath::penalty::Settings::default();
/// settings.at = vec![0.1, 0.2];
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Weights ρ at which to report the exact minimiser, in any order. Default: none.
    pub at: Vec<f64>,
    /// Stop with [`Status::Limit`](super::Status::Limit) after this many knots. Default: 100,000.
    pub max_knots: usize,
    /// Stop with [`Status::Limit`](super::Status::Limit) after this long. Default: no limit.
    pub time_limit: Option<Duration>,
    /// Hears of progress, and may cancel. Default: nobody listens.
    pub listener: Listener,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            at: Vec::new(),
            max_knots: 100_000,
            time_limit: None,
            listener: Listener::default(),
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<()> {
        match self.at.iter().find(|rho| !rho.is_finite() || **rho < 0.0) {
            Some(rho) => Err(Error::Setting(format!(
                "a weight must be finite and not negative, but one is {rho}"
            ))),
            None => Ok(()),
        }
    }
}

/// Where a solve stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The weight reached, or 0 in a matrix factorisation.
    pub rho: f64,
    /// The knots passed, or the sweeps made in a matrix factorisation.
    pub steps: usize,
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// A progress callback. It cancels the solve by returning [`ControlFlow::Break`].
#[derive(Clone, Default)]
pub struct Listener(Option<Arc<Callback>>);

impl Listener {
    /// Wraps a callback, which should be cheap: it may be called at every knot.
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Reports progress, and fails if the listener cancels.
    pub(crate) fn report(&self, rho: f64, steps: usize) -> Result<()> {
        match &self.0 {
            Some(callback) if callback(Progress { rho, steps }).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Listener").finish_non_exhaustive()
    }
}
