//! How far an engine is from the minimiser: its rows, read in double precision and judged by
//! [`optimality`](super::optimality).

use std::mem::swap;
use std::ops::Range;

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use super::marks::{mark, mark_missing};
use super::norm::{Norm, within};
use super::optimality::{Distance, Measure, Row, Sums, measure_slack};
use super::result::{Projection, Restored, Totals, keeps_mean};
use super::witness::Witness;
use crate::grid::{Plane, vectorised};
use crate::path::Loss;

/// The rows that one task judges. It is fixed, so that sums do not depend on the threads.
const BAND: usize = 32;
/// The rows in each run of a sample.
const RUN: usize = 3;
/// The least distance between runs. It is kept odd, so that no block of a codec divides it.
const LEAST_PERIOD: usize = 61;
/// The fewest runs that make a sample, and about the most that improve it.
const RUNS: [usize; 2] = [6, 24];

/// An engine's state at a weight. All is on the engines' scale.
pub(super) struct Candidate<'a> {
    pub input: &'a Input<'a>,
    pub loss: &'a Loss,
    pub engine: &'a dyn Engine,
    pub rho: f64,
    /// What makes `v` from the engine's image.
    pub witness: Witness,
}

/// What a check finds.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub distance: Distance,
    pub totals: Option<Totals>,
}

impl Candidate<'_> {
    pub fn verdict<N: Norm>(&self) -> Verdict {
        let height = self.input.height();
        let bands = (0..height).step_by(BAND);
        self.judge::<N>(bands.map(|top| top..height.min(top + BAND)).collect())
    }

    /// A guess of the distance from a sample of the rows, where that is far cheaper.
    pub fn estimate<N: Norm>(&self) -> Option<Distance> {
        let height = self.input.height();
        let period = LEAST_PERIOD.max(height / RUNS[1]) | 1;
        let tops = (0..height / period).map(|run| run * period + period / 2);
        let runs: Vec<_> = tops.map(|top| top..top + RUN).collect();
        (runs.len() >= RUNS[0] && self.loss.blur.is_none()).then(|| self.judge::<N>(runs).distance)
    }

    fn takes_totals(&self) -> bool {
        keeps_mean(self.input, self.loss)
    }

    /// The totals of `bands`, and the distance if all rows are like theirs.
    fn judge<N: Norm>(&self, bands: Vec<Range<usize>>) -> Verdict {
        let Self { input, loss, .. } = *self;
        let measure = Measure {
            scale: &input.scale,
            loss,
            rho: self.rho,
        };
        let gradient = loss.blur.as_ref().map(|_| {
            let (engine, range) = (self.engine, loss.domain());
            let projection = Projection { shift: 0.0, range };
            let image = Plane::of_rows(&Restored {
                input,
                engine,
                projection,
            });
            loss.gradient(&Plane::of_rows(&*input.observed), &image)
        });
        let sum_band = |band: &Range<usize>| {
            vectorised(
                #[inline(always)]
                || self.sum_band::<N>(band, measure, gradient.as_ref()),
            )
        };
        let sums: Vec<_> = bands.par_iter().map(sum_band).collect();
        let (sums, totals) = (sums.into_iter()).fold(Default::default(), join);
        let judged: usize = bands.iter().map(Range::len).sum();
        Verdict {
            distance: measure.distance(sums.times(input.height() as f64 / judged as f64), 0.0),
            totals: self.takes_totals().then_some(totals),
        }
    }

    #[inline(always)]
    fn sum_band<N: Norm>(
        &self,
        band: &Range<usize>,
        measure: Measure,
        gradient: Option<&Plane>,
    ) -> (Sums, Totals) {
        let width = self.input.width();
        let [mut row, mut below] = [(); 2].map(|()| Pixels::new(width));
        let [mut data, mut inflow, mut slack] = [(); 3].map(|()| vec![0.0; width]);
        let [mut down, mut from_above] = [(); 2].map(|()| vec![0.0; width]);
        // It begins with the flow 0 into the first pixel.
        let mut across = vec![0.0; width + 1];
        let (mut sums, mut scratch) = (Default::default(), vec![0.0; 2 * width]);

        // The row above the band is read only for its flow downwards.
        let first = band.start.saturating_sub(1);
        below.read(self, first, &mut slack);
        for y in first..band.end {
            swap(&mut row, &mut below);
            swap(&mut down, &mut from_above);
            below.read(self, y + 1, &mut slack);
            self.engine.flow(y, &mut across[1..], &mut down);
            let (here, flows) = (&row.witness, [&mut across[1..], &mut down]);
            let neighbours = [&here[1..], &below.witness];
            measure_slack::<N, 2>(here, neighbours, [1.0; 2], flows, self.rho, &mut slack);
            if y < band.start {
                continue;
            }
            let sideways = across.iter().zip(&across[1..]);
            let flows = sideways.zip(from_above.iter().zip(&down));
            for (inflow, ((left, right), (up, down))) in inflow.iter_mut().zip(flows) {
                *inflow = (right - left) + (down - up);
            }
            match gradient {
                Some(gradient) => data.copy_from_slice(gradient.row(y)),
                None => {
                    self.input.read_wide(y, &mut data);
                    mark(&mut data, self.input.roles(y));
                }
            }
            let totals = match self.takes_totals() {
                true => {
                    Totals::of_row::<N>([&row.image, &below.image, &data], &mut scratch[..width])
                }
                false => Totals::default(),
            };
            let row = Row {
                image: &row.image,
                witness: &row.witness,
                data: &data,
                inflow: &inflow,
                slack: &slack,
            };
            sums = join(sums, (measure.sum_row(&row, &mut scratch), totals));
        }
        sums
    }
}

fn join(a: (Sums, Totals), b: (Sums, Totals)) -> (Sums, Totals) {
    (a.0.join(b.0), a.1.join(b.1))
}

/// A row of the engine's image.
struct Pixels {
    image: Vec<f64>,
    /// It is NaN at missing pixels, and at one more pixel beyond the border.
    witness: Vec<f64>,
}

impl Pixels {
    fn new(width: usize) -> Self {
        Self {
            image: vec![0.0; width],
            witness: vec![f64::NAN; width + 1],
        }
    }

    /// Reads row `y`. Beyond the border, that is the last row again, and has no witness.
    #[inline(always)]
    fn read(&mut self, candidate: &Candidate, y: usize, scratch: &mut [f64]) {
        let (witness, last) = (
            &mut self.witness[..self.image.len()],
            candidate.input.height() - 1,
        );
        candidate.engine.image(y.min(last), &mut self.image);
        if candidate.takes_totals() {
            let range = candidate.input.scale.scaled_range();
            (self.image.iter_mut()).for_each(|value| *value = within(*value, range));
        }
        if y > last {
            return witness.fill(f64::NAN);
        }
        candidate.witness.of_row(&self.image, witness, scratch);
        mark_missing(witness, candidate.input.roles(y));
    }
}
