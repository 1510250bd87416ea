//! From one event to the next.

use super::{RESIDUAL_NOISE, Walk};
use crate::linalg::sweep::{add_scaled, largest};
use crate::penalty::journal::Halt;
use crate::penalty::side::Side;
use crate::penalty::straight::rooms::Closure;

/// If a tie takes more sweeps than there are rows, rounding has made it cycle, and the noise is
/// taken to be ten times larger. Past this factor the path would be too inexact.
const MAX_DOUBT: f64 = 1e5;

impl Walk<'_> {
    /// Lets a real time pass, in which there is no event.
    pub fn advance(&mut self, time: f64) {
        add_scaled(&mut self.point, time, &self.motion.values);
        self.rooms.advance(time);
        if time > RESIDUAL_NOISE * self.time {
            (self.tied_sweeps, self.doubt) = (0, 1.0);
        }
        self.time += time;
    }

    /// Goes to an event, and moves its row to its new side.
    pub fn pass(&mut self, closure: Closure) -> Result<(), Halt> {
        if closure.tied {
            self.rooms.creep(closure.time);
            self.time += closure.time;
        } else {
            self.advance(closure.time);
        }
        self.tied_sweeps += 1;
        if self.tied_sweeps > 2 * self.sides.len() + 50 {
            (self.tied_sweeps, self.doubt) = (0, 10.0 * self.doubt);
        }
        if self.doubt > MAX_DOUBT || !largest(&self.motion.values).is_finite() {
            return Err(Halt::Lost(
                "rounding errors hide the direction of the path".into(),
            ));
        }

        let Closure { row, rising, .. } = closure;
        if self.sides[row] == Side::Tight {
            self.escape(row, rising);
        } else if self.tableau.tighten(row, &mut self.motion) {
            self.hit(row);
        } else {
            // A row in the span of the tight ones cannot really move.
            self.dependent.push(row);
            self.rooms.closing[row] = [0.0; 2];
            return Ok(());
        }
        self.steer();
        // In exact arithmetic, a row always moves away from the event that it has just had.
        let behind = &mut self.rooms.closing[row][usize::from(!rising)];
        *behind = behind.min(0.0);
        Ok(())
    }

    fn hit(&mut self, row: usize) {
        let [lower, upper] = self.slopes[row];
        let width = (upper - lower) * self.time;
        let mut rooms = if self.sides[row] == Side::Above {
            [width, 0.0]
        } else {
            [0.0, width]
        };
        if self.hard {
            let free = self.scaled.equalities[row];
            rooms = [if free { f64::INFINITY } else { rooms[0] }, f64::INFINITY];
        }
        self.rooms.set(row, rooms);
        self.sides[row] = Side::Tight;
    }

    fn escape(&mut self, row: usize, rising: bool) {
        let (side, rooms) = match rising {
            true => (Side::Above, [0.0, f64::INFINITY]),
            false => (Side::Below, [f64::INFINITY, 0.0]),
        };
        self.sides[row] = side;
        self.rooms.set(row, rooms);
        self.dependent.clear();
        let slope = self.slope(row);
        self.point[self.scaled.size() + row] = slope * self.time;
        self.tableau.release(row, slope, &mut self.motion);
    }
}
