//! The record that a follower keeps on its way.

use std::time::Instant;

use super::ending::Halt;
use super::{Event, Point, Settings};

/// The path for drawing is thinned to stay below this many numbers (32 MB).
const MAX_PATH_VALUES: usize = 4_000_000;

/// Few rows change at a knot, so they are compared this many at a time.
const BLOCK: usize = 32;

/// Knots and points of a path, in the standard form's variables.
pub(crate) struct Recorder<'a> {
    settings: &'a Settings,
    started: Instant,
    /// The indices into `settings.at` that the path has yet to reach, with the next one last.
    pending: Vec<usize>,
    /// Whether ρ falls along the way.
    falling: bool,
    /// For each constraint, whether the path runs along its boundary.
    active: Vec<bool>,
    /// Of the points offered for drawing, every `stride`-th is kept.
    offered: usize,
    stride: usize,
    pub answers: Vec<Option<Vec<f64>>>,
    pub knots: Vec<(f64, Event, usize)>,
    pub path: Vec<Point>,
}

impl<'a> Recorder<'a> {
    pub fn new(settings: &'a Settings, constraints: usize, started: Instant) -> Self {
        let mut pending: Vec<usize> = (0..settings.at.len()).collect();
        pending.sort_by(|&a, &b| settings.at[b].total_cmp(&settings.at[a]));
        Self {
            settings,
            started,
            pending,
            falling: false,
            active: vec![false; constraints],
            offered: 0,
            stride: 1,
            answers: vec![None; settings.at.len()],
            knots: Vec::new(),
            path: Vec::new(),
        }
    }

    /// Forgets the path so far, but not the time that it took.
    pub fn restart(&mut self) {
        *self = self.beside(self.active.len());
    }

    /// An empty record for a program with so many constraints, under the same limits.
    pub fn beside(&self, constraints: usize) -> Self {
        Self::new(self.settings, constraints, self.started)
    }

    /// An empty record for the same path, followed from its end.
    pub fn falling(&self) -> Self {
        let mut recorder = self.beside(self.active.len());
        recorder.pending.reverse();
        Self {
            falling: true,
            ..recorder
        }
    }

    /// A falling record, as if it had been made from the start.
    pub fn reversed(mut self) -> Self {
        self.pending.reverse();
        self.path.reverse();
        self.knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, event, row) in &mut self.knots {
            self.active[*row] = *event == Event::Escape;
            *event = if self.active[*row] {
                Event::Hit
            } else {
                Event::Escape
            };
        }
        Self {
            falling: false,
            ..self
        }
    }

    /// Notes on which boundaries the path begins, without a knot.
    pub fn begin_on(&mut self, active: &[bool]) {
        self.active.copy_from_slice(active);
    }

    /// The next weight at which the user wants the minimiser.
    pub fn next_request(&self) -> Option<f64> {
        self.pending.last().map(|&index| self.settings.at[index])
    }

    /// Answers every request on the way to the weight `until`.
    pub fn answer(&mut self, until: f64, minimiser: impl Fn(f64) -> Vec<f64>) {
        let is_reached = |rho| {
            if self.falling {
                rho >= until
            } else {
                rho <= until
            }
        };
        while let Some(index) = self
            .pending
            .pop_if(|index| is_reached(self.settings.at[*index]))
        {
            self.answers[index] = Some(minimiser(self.settings.at[index]));
        }
    }

    /// Notes on which boundaries the path runs from `rho` on. Returns whether that is a knot.
    ///
    /// Knots are changes in this set, so they do not depend on which of several redundant
    /// constraints the follower happens to hold tight.
    pub fn set_active(&mut self, rho: f64, active: &[bool]) -> bool {
        let before = self.knots.len();
        let blocks = self.active.chunks_mut(BLOCK).zip(active.chunks(BLOCK));
        for (block, (old, new)) in blocks.enumerate().filter(|(_, (old, new))| old != new) {
            for place in (0..new.len()).filter(|&place| old[place] != new[place]) {
                let event = if new[place] {
                    Event::Hit
                } else {
                    Event::Escape
                };
                self.knots.push((rho, event, block * BLOCK + place));
            }
            old.copy_from_slice(new);
        }
        self.knots.len() > before
    }

    /// Offers a point for drawing.
    pub fn sample(&mut self, rho: f64, x: impl FnOnce() -> Vec<f64>) {
        if self.offered.is_multiple_of(self.stride) {
            self.path.push(Point { rho, x: x() });
            if self.path.len() * self.path[0].x.len() > MAX_PATH_VALUES {
                self.path = self.path.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
        }
        self.offered += 1;
    }

    /// Adds a point that is not to be thinned out.
    pub fn sample_end(&mut self, rho: f64, x: Vec<f64>) {
        self.path.push(Point { rho, x });
    }

    /// Whether every point that was offered has been kept.
    pub fn is_complete(&self) -> bool {
        self.stride == 1
    }

    /// Reports progress, and halts if the listener or a limit says so.
    pub fn checkpoint(&self, rho: f64) -> Result<(), Halt> {
        let settings = self.settings;
        settings.listener.report(rho, self.knots.len())?;
        if self.knots.len() > settings.max_knots {
            let limit = settings.max_knots;
            return Err(Halt::Limit(format!("the path has more than {limit} knots")));
        }
        match settings.time_limit {
            Some(limit) if self.started.elapsed() >= limit => {
                Err(Halt::Limit(format!("the time limit of {limit:?} ran out")))
            }
            _ => Ok(()),
        }
    }
}
