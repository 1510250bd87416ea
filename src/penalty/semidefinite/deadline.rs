//! The time limit and the listener, for loops that are too long to wait for.

use std::cell::Cell;
use std::time::Instant;

use crate::penalty::{Error, Result, Settings};

pub(super) struct Deadline {
    settings: Settings,
    began: Instant,
    /// The weight reached, and the knots passed.
    pub progress: Cell<(f64, usize)>,
    cancelled: Cell<bool>,
}

impl Deadline {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            began: Instant::now(),
            progress: Cell::default(),
            cancelled: Cell::default(),
        }
    }

    /// Reports progress, and says whether to stop. Once it has said so, it always does.
    pub fn is_due(&self) -> bool {
        let (rho, knots) = self.progress.get();
        self.cancelled
            .update(|cancelled| cancelled || self.settings.listener.report(rho, knots).is_err());
        self.cancelled.get()
            || self
                .settings
                .time_limit
                .is_some_and(|limit| self.began.elapsed() >= limit)
    }

    /// For `?` in a computation that may give up.
    pub fn check(&self) -> Option<()> {
        (!self.is_due()).then_some(())
    }

    /// Fails if it was the listener that stopped the solve.
    pub fn unless_cancelled(&self) -> Result<()> {
        if self.cancelled.get() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}
