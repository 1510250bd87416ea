//! A point that stays optimal while the program changes linearly with time.
//!
//! On the penalty path the time is ρ, and what changes is the limits of the multipliers. The same
//! walk finishes on the true program, where it is the objective's gradient that changes.

mod events;

use std::hint::select_unpredictable;

use super::rooms::{INFINITESIMAL, Rooms};
use super::scaled::Scaled;
use super::tableau::{Load, Motion, Tableau};
use crate::linalg::sweep::{largest, wide};

use crate::penalty::side::Side;

/// Rates below these fractions of the largest of their kind are rounding errors.
const RESIDUAL_NOISE: f64 = 1e-11;
const MULTIPLIER_NOISE: f64 = 1e-13;

pub(super) struct Walk<'a> {
    pub scaled: &'a Scaled,
    pub tableau: Tableau<'a>,
    /// The variables, and then the multipliers.
    pub point: Vec<f64>,
    /// The derivative of the point.
    pub motion: Motion,
    pub time: f64,
    pub sides: Vec<Side>,
    pub rooms: Rooms,
    /// The derivatives of each multiplier's lower and upper limit.
    slopes: Vec<[f64; 2]>,
    /// The derivative of the objective's gradient, or nothing.
    force: Vec<f64>,
    /// Whether a row that is met stays met, as if its weight were infinite.
    hard: bool,
    /// The rows found to depend on the tight ones since the last was released.
    dependent: Vec<usize>,
    /// The row last found violated, which is likely to be so still.
    witness: usize,
    tied_sweeps: usize,
    doubt: f64,
}

impl<'a> Walk<'a> {
    /// Stands at the unconstrained minimum, ready to raise ρ from zero.
    pub fn new(scaled: &'a Scaled, ridge: &[f64]) -> Self {
        let count = scaled.bounds.len();
        let mut tableau = Tableau::new(scaled, ridge);
        let mut start = Motion::zero(scaled);
        tableau.refine(
            &mut start,
            Load {
                force: &scaled.linear,
                shifts: &[],
            },
        );
        let mut walk = Self {
            scaled,
            tableau,
            point: start.values,
            motion: Motion::zero(scaled),
            time: 0.0,
            sides: vec![Side::Below; count],
            rooms: Rooms::new(count),
            slopes: vec![[0.0; 2]; count],
            force: Vec::new(),
            hard: false,
            dependent: Vec::new(),
            witness: 0,
            tied_sweeps: 0,
            doubt: 1.0,
        };
        for row in 0..count {
            let (residual, size) = scaled.residual(row, walk.x());
            let rounded = residual.abs() <= 16.0 * f64::EPSILON * size;
            walk.penalize(
                row,
                if rounded { 0.0 } else { residual },
                scaled.weights[row],
            );
        }
        walk.set_out();
        // A row that starts on its boundary may take either side. The one that it heads for saves
        // two sweeps.
        let heads_up = |&row: &usize| walk.touches(row) && walk.rooms.closing[row][1] > 0.0;
        for row in (0..count).filter(heads_up).collect::<Vec<_>>() {
            walk.penalize(row, f64::MIN_POSITIVE, scaled.weights[row]);
        }
        walk.set_out();
        walk
    }

    /// Starts again from the present point with hard constraints, while the gradient changes at
    /// the rate `force`. The rows in `violated` are penalised with the time until they are met.
    pub fn restart(&mut self, force: Vec<f64>, violated: &[usize]) {
        (self.time, self.force, self.hard) = (0.0, force, true);
        self.slopes.fill([0.0; 2]);
        for row in 0..self.sides.len() {
            let equality = self.scaled.equalities[row];
            let rooms = match self.sides[row] {
                Side::Tight if equality => [f64::INFINITY; 2],
                Side::Tight => [self.multipliers()[row], f64::INFINITY],
                _ if equality => [0.0; 2],
                _ => [f64::INFINITY, -self.scaled.residual(row, self.x()).0],
            };
            self.rooms.set_perturbed(row, rooms);
            if self.sides[row] == Side::Above {
                self.sides[row] = Side::Below;
            }
        }
        for &row in violated {
            self.penalize(row, self.scaled.residual(row, self.x()).0, 1.0);
        }
        self.set_out();
    }

    /// The time, without its infinitesimal part.
    pub fn rho(&self) -> f64 {
        if self.time < INFINITESIMAL {
            0.0
        } else {
            self.time
        }
    }

    pub fn x(&self) -> &[f64] {
        &self.point[..self.scaled.size()]
    }

    pub fn multipliers(&self) -> &[f64] {
        &self.point[self.scaled.size()..]
    }

    /// The derivative of `x`.
    pub fn velocity(&self) -> &[f64] {
        &self.motion.values[..self.scaled.size()]
    }

    /// Whether any penalised row misses its bound by more than `tolerance`.
    pub fn is_violated(&mut self, tolerance: f64) -> bool {
        let pulls = |row| self.sides[row] != Side::Tight && self.slope(row) != 0.0;
        let mut rows = (self.witness..self.sides.len()).chain(0..self.witness);
        let found = rows.find(|&row| pulls(row) && self.rooms.least(row) > tolerance);
        self.witness = found.unwrap_or(0);
        found.is_some()
    }

    /// Whether `x` lies on a row's boundary.
    #[inline]
    pub fn touches(&self, row: usize) -> bool {
        (self.sides[row] == Side::Tight) | (self.rooms.least(row) == 0.0)
    }

    /// Whether `x` lies on a row's boundary, and moves along it.
    #[inline]
    pub fn rests_on(&self, row: usize) -> bool {
        // Without short circuits, as the pattern of sides is too irregular to predict.
        let slides = (self.rooms.least(row) == 0.0) & (self.rooms.closing[row][0] == 0.0);
        (self.sides[row] == Side::Tight) | slides
    }

    /// Puts a row that is not tight on the side of its residual, with this weight.
    fn penalize(&mut self, row: usize, residual: f64, weight: f64) {
        self.slopes[row] = [
            if self.scaled.equalities[row] {
                -weight
            } else {
                0.0
            },
            weight,
        ];
        let (side, rooms) = match residual > 0.0 {
            true => (Side::Above, [residual, f64::INFINITY]),
            false => (Side::Below, [f64::INFINITY, -residual]),
        };
        self.sides[row] = side;
        self.rooms.set_perturbed(row, rooms);
    }

    /// The derivative of the multiplier of a row that is not tight.
    fn slope(&self, row: usize) -> f64 {
        self.slopes[row][usize::from(self.sides[row] == Side::Above)]
    }

    /// Finds the motion from nothing.
    fn set_out(&mut self) {
        self.motion.values.fill(0.0);
        for row in (0..self.sides.len()).filter(|&row| self.sides[row] != Side::Tight) {
            self.motion.values[self.scaled.size() + row] = self.slope(row);
        }
        self.dependent.clear();
        (self.tied_sweeps, self.doubt) = (0, 1.0);
        self.steer();
    }

    /// Makes the motion accurate, and finds how fast it closes each room.
    fn steer(&mut self) {
        let load = Load {
            force: &self.force,
            shifts: &[],
        };
        self.tableau.refine(&mut self.motion, load);
        let forces = self.tableau.forces(&self.motion.values, &self.force).1;
        let residual_noise = self.doubt * RESIDUAL_NOISE * largest(self.velocity());
        let multiplier_noise = self.doubt * MULTIPLIER_NOISE * forces;
        let beyond = |noise: f64, rate: f64| if rate.abs() > noise { rate } else { 0.0 };
        let multipliers = &self.motion.values[self.scaled.size()..];
        let rates = multipliers.iter().zip(&self.motion.rates);
        let rows = self.sides.iter().zip(&self.slopes).zip(rates);
        let rows = self.rooms.closing.iter_mut().zip(rows);
        wide(
            self.sides.len(),
            #[inline(always)]
            move || {
                for (closing, ((&side, &[lower, upper]), (&multiplier, &residual))) in rows {
                    let held = [lower - multiplier, multiplier - upper];
                    let held = [
                        beyond(multiplier_noise, held[0]),
                        beyond(multiplier_noise, held[1]),
                    ];
                    let loose = beyond(residual_noise, residual);
                    let either =
                        |held, loose| select_unpredictable(side == Side::Tight, held, loose);
                    *closing = [either(held[0], -loose), either(held[1], loose)];
                }
            },
        );
        for &row in &self.dependent {
            self.rooms.closing[row] = [0.0; 2];
        }
    }
}
