//! Progress reports, and the chance to cancel.

use std::ops::ControlFlow;

use crate::{Error, Result};

/// Where a solve stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The weight being worked on.
    pub rho: f64,
    /// The knots traced so far.
    pub knots: usize,
    /// An estimate, from 0 to 1, of how much of the current call is done.
    pub fraction: f64,
}

/// The solvers' end of a progress callback.
#[derive(Clone, Copy)]
pub(crate) struct Monitor<'a>(pub &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync));

impl Monitor<'_> {
    pub const SILENT: Monitor<'static> = Monitor(&|_| ControlFlow::Continue(()));

    /// Reports progress, and fails if the listener cancels.
    pub fn report(self, rho: f64, knots: usize, fraction: f64) -> Result<()> {
        match (self.0)(Progress {
            rho,
            knots,
            fraction,
        }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}
