//! From one event to the next.

use super::{Homotopy, RESIDUAL_NOISE};
use crate::linalg::blas::{add_scaled, largest};
use crate::penalty::ending::Halt;
use crate::penalty::side::Side;
use crate::penalty::straight::slacks::Blocking;

/// If a tie takes more sweeps than there are rows, rounding has made it cycle, and the noise is
/// taken to be ten times larger. Past this factor the path would be too inexact.
const MAX_NOISE_FACTOR: f64 = 1e5;
const NOISE_GROWTH: f64 = 10.0;
/// A small program may take this many sweeps beyond two for each row.
const SPARE_SWEEPS: usize = 50;

impl Homotopy<'_> {
    /// Lets a real time pass, in which there is no event.
    pub fn advance(&mut self, time: f64) {
        add_scaled(&mut self.point, time, &self.direction.values);
        self.slacks.advance(time);
        if time > RESIDUAL_NOISE * self.time.abs() {
            (self.tied_sweeps, self.noise_factor) = (0, 1.0);
        }
        self.time += time;
    }

    /// Passes every event before `time`, and goes on to it.
    pub fn advance_to(
        &mut self,
        time: f64,
        checkpoint: &dyn Fn() -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        while let Some(blocking) = self
            .slacks
            .ratio_test()
            .filter(|next| self.time + next.time < time)
        {
            checkpoint()?;
            self.pass(blocking)?;
        }
        self.advance(time - self.time);
        Ok(())
    }

    /// With no event ahead, the multipliers grow without end while rows stay violated. Their rates
    /// then prove the program infeasible, unless the violation is only rounding.
    pub fn check_farkas(&self) -> Result<(), Halt> {
        let factors = &self.direction.values[self.scaled.size()..];
        match self.scaled.is_contradicted_by(factors, self.x()) {
            true => Err(Halt::Infeasible),
            false => Ok(()),
        }
    }

    /// Goes to an event, and moves its row to its new side.
    pub fn pass(&mut self, blocking: Blocking) -> Result<(), Halt> {
        self.tableau.check_memory()?;
        if blocking.tied {
            self.slacks.advance_in_tie(blocking.time);
            self.time += blocking.time;
        } else {
            self.advance(blocking.time);
        }
        self.tied_sweeps += 1;
        if self.tied_sweeps > 2 * self.sides.len() + SPARE_SWEEPS {
            (self.tied_sweeps, self.noise_factor) = (0, NOISE_GROWTH * self.noise_factor);
        }
        if self.noise_factor > MAX_NOISE_FACTOR || !largest(&self.direction.values).is_finite() {
            return Err(Halt::Numerical(
                "rounding errors hide the direction of the path".into(),
            ));
        }

        let Blocking { row, rising, .. } = blocking;
        if self.sides[row] == Side::Tight {
            self.escape(row, rising);
        } else if self.tableau.tighten(row, &mut self.direction) {
            self.hit(row);
        } else {
            // A row in the span of the tight ones cannot really move.
            self.dependent.push(row);
            self.slacks.decrease[row] = [0.0; 2];
            return Ok(());
        }
        self.update_direction();
        // In exact arithmetic, a row always moves away from the event that it has just had.
        let behind = &mut self.slacks.decrease[row][usize::from(!rising)];
        *behind = behind.min(0.0);
        Ok(())
    }

    fn hit(&mut self, row: usize) {
        let [lower, upper] = self.slopes[row];
        let width = (upper - lower) * self.time;
        let mut slacks = if self.sides[row] == Side::Above {
            [width, 0.0]
        } else {
            [0.0, width]
        };
        if self.hard {
            let free = self.scaled.equalities[row];
            slacks = [if free { f64::INFINITY } else { slacks[0] }, f64::INFINITY];
        }
        self.slacks.set(row, slacks);
        self.sides[row] = Side::Tight;
    }

    fn escape(&mut self, row: usize, rising: bool) {
        let (side, slacks) = match rising {
            true => (Side::Above, [0.0, f64::INFINITY]),
            false => (Side::Below, [f64::INFINITY, 0.0]),
        };
        self.sides[row] = side;
        self.slacks.set(row, slacks);
        self.dependent.clear();
        let slope = self.slope(row);
        self.point[self.scaled.size() + row] = slope * self.time;
        self.tableau.release(row, slope, &mut self.direction);
    }
}
