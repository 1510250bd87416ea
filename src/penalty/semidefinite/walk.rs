//! A stride along ρ, from knot to knot.

use super::knots::{Crossing, NEAR};
use super::station::{Course, Sample, Station};
use crate::penalty::{Result, Settings};

/// After this many points in a row that have placed no knot, the slopes are not believed.
const MISSES: i32 = 4;

pub(super) struct Walk<'a> {
    pub course: Course<'a>,
    pub here: Station,
    pub knots: Vec<Crossing>,
    settings: &'a Settings,
    record: &'a mut dyn FnMut(Sample),
}

impl<'a> Walk<'a> {
    pub fn new(
        course: Course<'a>,
        settings: &'a Settings,
        record: &'a mut dyn FnMut(Sample),
    ) -> Option<Self> {
        let here = course.start()?;
        record(Sample::from(&here));
        Some(Self {
            course,
            here,
            knots: Vec::new(),
            settings,
            record,
        })
    }

    /// Goes on to `goal`. Gives the reason if it has to stop short.
    pub fn stride(&mut self, goal: f64) -> Result<Option<&'static str>> {
        // Stations that lie beyond a knot not yet placed, with the nearest on top.
        let mut ahead: Vec<Station> = Vec::new();
        let mut misses = 0;
        while self.here.rho() < goal {
            self.settings
                .listener
                .report(self.here.rho(), self.knots.len())?;
            if (self.course.hurry)() {
                return Ok(Some("the time limit was reached"));
            }
            let rho = match ahead
                .pop()
                .map(|next| (self.course.crossings(&self.here, &next), next))
            {
                None => self.aim(goal, misses),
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
                    return Ok(Some("the limit on knots was reached"));
                }
                Some((Ok(crossings), next)) => {
                    misses = if crossings.is_empty() { misses } else { 0 };
                    self.pass(crossings, next);
                    continue;
                }
            };
            misses += 1;
            match self.course.advance(&self.here, rho) {
                Some(station) => ahead.push(station),
                None if (self.course.hurry)() => {}
                None => return Ok(Some("rounding stopped the corrector")),
            }
        }
        Ok(None)
    }

    /// The next ρ to visit: the goal, unless one that was asked for or a knot comes first.
    fn aim(&self, goal: f64, misses: i32) -> f64 {
        let rho = self.here.rho();
        // A knot that keeps receding must not hold the walk back.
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
            self.course.foresee(&self.here).max(least).min(goal),
            f64::min,
        )
    }

    /// Records the knots up to the next station, and moves there.
    fn pass(&mut self, crossings: Vec<Crossing>, next: Station) {
        for tied in crossings.chunk_by(|a, b| a.rho == b.rho) {
            let rho = tied[0].rho;
            if self.here.rho() < rho && rho < next.rho() {
                let nearer = if rho - self.here.rho() < next.rho() - rho {
                    &self.here
                } else {
                    &next
                };
                (self.record)(self.course.beside(nearer, rho));
            }
        }
        self.knots.extend(crossings);
        (self.record)(Sample::from(&next));
        self.here = next;
    }
}
