//! A step along ρ, from knot to knot.

use super::corrector::{Corrector, PathPoint};
use super::knots::{Crossing, NEAR};
use super::sample::Sample;
use crate::penalty::Settings;

/// After this many points in a row that have placed no knot, the slopes are not believed.
const MISSES: i32 = 4;

/// Why a step stopped short.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    TimeLimit,
    KnotLimit,
    Rounding,
}

impl Obstacle {
    pub fn reason(self) -> &'static str {
        match self {
            Self::TimeLimit => "the time limit was reached",
            Self::KnotLimit => "the limit on knots was reached",
            Self::Rounding => "rounding stopped the corrector",
        }
    }
}

pub(super) struct Stepper<'a> {
    pub corrector: Corrector<'a>,
    pub here: PathPoint,
    pub knots: Vec<Crossing>,
    settings: &'a Settings,
    record: &'a mut dyn FnMut(Sample),
}

impl<'a> Stepper<'a> {
    pub fn new(
        corrector: Corrector<'a>,
        settings: &'a Settings,
        record: &'a mut dyn FnMut(Sample),
    ) -> Option<Self> {
        let here = corrector.start()?;
        record(Sample::from(&here));
        Some(Self {
            corrector,
            here,
            knots: Vec::new(),
            settings,
            record,
        })
    }

    /// Goes on to `goal`. Gives the reason if it has to stop short.
    pub fn advance_to(&mut self, goal: f64) -> Option<Obstacle> {
        // Points that lie beyond a knot not yet placed, with the nearest on top.
        let mut ahead: Vec<PathPoint> = Vec::new();
        let mut misses = 0;
        while self.here.rho() < goal {
            let deadline = &self.corrector.data.deadline;
            deadline.progress.set((self.here.rho(), self.knots.len()));
            if deadline.is_due() {
                return Some(Obstacle::TimeLimit);
            }
            let rho = match ahead
                .pop()
                .map(|next| (self.corrector.crossings(&self.here, &next), next))
            {
                None => self.next_rho(goal, misses),
                Some((Err(between), next)) => {
                    let middle = self.here.rho().midpoint(next.rho());
                    ahead.push(next);
                    if misses > MISSES && misses % 2 == 0 {
                        middle
                    } else {
                        between
                    }
                }
                Some((Ok(crossings), _))
                    if self.knots.len() + crossings.len() > self.settings.max_knots =>
                {
                    return Some(Obstacle::KnotLimit);
                }
                Some((Ok(crossings), next)) => {
                    misses = if crossings.is_empty() { misses } else { 0 };
                    self.pass(crossings, next);
                    continue;
                }
            };
            misses += 1;
            match self.corrector.advance(&self.here, rho) {
                Some(point) => ahead.push(point),
                None if self.corrector.data.deadline.is_due() => {}
                None => return Some(Obstacle::Rounding),
            }
        }
        None
    }

    /// The next ρ to visit: the goal, unless one that was asked for or a knot comes first.
    fn next_rho(&self, goal: f64, misses: i32) -> f64 {
        let rho = self.here.rho();
        // A knot that keeps receding must not hold the path back.
        let least = if misses > MISSES {
            (rho + NEAR * goal) * (1.0 + NEAR * 4f64.powi(misses - MISSES))
        } else {
            rho
        };
        let asked = self
            .settings
            .at
            .iter()
            .copied()
            .filter(|&asked| asked > rho);
        asked.fold(
            self.corrector.predict_knot(&self.here).max(least).min(goal),
            f64::min,
        )
    }

    /// Records the knots up to the next point, and moves there.
    fn pass(&mut self, crossings: Vec<Crossing>, next: PathPoint) {
        for tied in crossings.chunk_by(|a, b| a.rho == b.rho) {
            let rho = tied[0].rho;
            if self.here.rho() < rho && rho < next.rho() {
                let nearer = if rho - self.here.rho() < next.rho() - rho {
                    &self.here
                } else {
                    &next
                };
                (self.record)(self.corrector.beside(nearer, rho));
            }
        }
        self.knots.extend(crossings);
        (self.record)(Sample::from(&next));
        self.here = next;
    }
}
