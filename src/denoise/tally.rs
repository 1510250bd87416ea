//! One report of progress for all the planes of a picture.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::path::{Monitor, Progress};

pub(super) struct Tally<'a> {
    monitor: Monitor<'a>,
    /// The solves' share of all that is reported.
    share: f64,
    /// Each plane's knots, and the share of it that is done.
    planes: Mutex<Vec<(usize, f64)>>,
}

impl<'a> Tally<'a> {
    /// For planes that have passed so many `knots` each.
    pub fn new(monitor: Monitor<'a>, share: f64, knots: impl Iterator<Item = usize>) -> Self {
        Self {
            monitor,
            share,
            planes: Mutex::new(knots.map(|knots| (knots, 0.0)).collect()),
        }
    }

    pub fn report(&self, index: usize, rho: f64, own: Progress) -> ControlFlow<()> {
        let (knots, fraction) = self.note(index, own.knots, own.fraction);
        (self.monitor.0)(Progress {
            rho,
            knots,
            fraction,
        })
    }

    pub fn finish(&self, index: usize, knots: usize) {
        self.note(index, knots, 1.0);
    }

    fn note(&self, index: usize, knots: usize, fraction: f64) -> (usize, f64) {
        let mut planes = self.planes.lock().unwrap_or_else(PoisonError::into_inner);
        planes[index] = (knots, fraction);
        let done: f64 = planes.iter().map(|plane| plane.1).sum();
        (
            planes.iter().map(|plane| plane.0).sum(),
            self.share * done / planes.len() as f64,
        )
    }
}
