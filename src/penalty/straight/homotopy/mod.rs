//! A point that stays optimal while the program changes linearly with time.
//!
//! On the penalty path the time is ρ, and what changes is the limits of the multipliers. Down the
//! path, the time is −ρ. In the finish, it is the objective's gradient that changes.

mod contacts;
mod events;

use std::hint::select_unpredictable;

pub(super) use contacts::Contacts;

use super::scaled::Scaled;
use super::slacks::{INFINITESIMAL, Slacks};
use super::tableau::{Direction, RightSide, Tableau};
use crate::linalg::blas::{largest, wide};

use crate::penalty::side::Side;

/// Rates below these fractions of the largest of their kind are rounding errors.
const RESIDUAL_NOISE: f64 = 1e-11;
const MULTIPLIER_NOISE: f64 = 1e-13;
/// A row whose residual at the start is below this fraction of its terms is on its boundary.
const ON_BOUNDARY: f64 = 16.0 * f64::EPSILON;

pub(super) struct Homotopy<'a> {
    pub scaled: &'a Scaled,
    pub tableau: Tableau<'a>,
    /// The variables, and then the multipliers.
    pub point: Vec<f64>,
    /// The derivative of the point.
    pub direction: Direction,
    pub time: f64,
    pub sides: Vec<Side>,
    pub slacks: Slacks,
    /// The derivatives of each multiplier's lower and upper limit.
    slopes: Vec<[f64; 2]>,
    /// The derivative of the objective's gradient, or nothing.
    gradient: Vec<f64>,
    /// Whether a row that is met stays met, as if its weight were infinite.
    hard: bool,
    /// The rows found to depend on the tight ones since the last was released.
    dependent: Vec<usize>,
    /// The row last found violated, which is likely to be so still.
    last_violated: usize,
    /// The sweeps made since time last passed.
    tied_sweeps: usize,
    /// By how much the levels of noise have been raised to end a cycle.
    noise_factor: f64,
}

impl<'a> Homotopy<'a> {
    /// Stands at the unconstrained minimum, ready to raise ρ from zero.
    pub fn new(scaled: &'a Scaled, ridge: &[f64]) -> Self {
        let count = scaled.bounds.len();
        let mut tableau = Tableau::new(scaled, ridge);
        let mut start = Direction::zero(scaled);
        tableau.refine(
            &mut start,
            RightSide {
                gradient: &scaled.linear,
                shifts: &[],
            },
        );
        let mut homotopy = Self {
            scaled,
            tableau,
            point: start.values,
            direction: Direction::zero(scaled),
            time: 0.0,
            sides: vec![Side::Below; count],
            slacks: Slacks::new(count),
            slopes: vec![[0.0; 2]; count],
            gradient: Vec::new(),
            hard: false,
            dependent: Vec::new(),
            last_violated: 0,
            tied_sweeps: 0,
            noise_factor: 1.0,
        };
        for row in 0..count {
            let (residual, size) = scaled.residual(row, homotopy.x());
            let rounded = residual.abs() <= ON_BOUNDARY * size + scaled.row_rounding[row];
            homotopy.penalize(
                row,
                if rounded { 0.0 } else { residual },
                scaled.weights[row],
            );
        }
        homotopy.reset_direction();
        // A row that starts on its boundary may take either side. The one that it heads for saves
        // two sweeps.
        let heads_up =
            |&row: &usize| homotopy.touches(row) && homotopy.slacks.decrease[row][1] > 0.0;
        for row in (0..count).filter(heads_up).collect::<Vec<_>>() {
            homotopy.penalize(row, f64::MIN_POSITIVE, scaled.weights[row]);
        }
        homotopy.reset_direction();
        homotopy
    }

    /// Starts again from the present point with hard constraints, while the gradient changes at
    /// the rate `gradient`. The rows in `violated` are penalised with the time until they are met.
    pub fn restart(&mut self, gradient: Vec<f64>, violated: &[usize]) {
        (self.time, self.gradient, self.hard) = (0.0, gradient, true);
        self.slopes.fill([0.0; 2]);
        for row in 0..self.sides.len() {
            let equality = self.scaled.equalities[row];
            let slacks = match self.sides[row] {
                Side::Tight if equality => [f64::INFINITY; 2],
                Side::Tight => [self.multipliers()[row], f64::INFINITY],
                _ if equality => [0.0; 2],
                _ => [f64::INFINITY, -self.scaled.residual(row, self.x()).0],
            };
            self.slacks.set_perturbed(row, slacks);
            if self.sides[row] == Side::Above {
                self.sides[row] = Side::Below;
            }
        }
        for &row in violated {
            self.penalize(row, self.scaled.residual(row, self.x()).0, 1.0);
        }
        self.reset_direction();
    }

    /// Starts again from an optimum, with the penalties back. The time runs from zero to `rho`,
    /// while the multipliers and the objective's `gradient` grow from nothing in proportion.
    pub fn restart_penalized(&mut self, mut gradient: Vec<f64>, rho: f64) {
        gradient.iter_mut().for_each(|entry| *entry /= rho);
        (self.time, self.gradient, self.hard) = (0.0, gradient, false);
        self.point[self.scaled.size()..].fill(0.0);
        for row in 0..self.sides.len() {
            let (side, residual) = (self.sides[row], self.scaled.residual(row, self.x()).0);
            let slack = if self.scaled.equalities[row] {
                0.0
            } else {
                residual.min(0.0)
            };
            self.penalize(row, slack, self.scaled.weights[row]);
            if side == Side::Tight {
                self.sides[row] = side;
                self.slacks.set_perturbed(row, [0.0; 2]);
            }
        }
        self.reset_direction();
    }

    /// Turns to go down the penalty path from here.
    pub fn reverse(&mut self) {
        (self.time, self.gradient) = (-self.time, Vec::new());
        self.slopes
            .as_flattened_mut()
            .iter_mut()
            .for_each(|slope| *slope = -*slope);
        self.reset_direction();
    }

    /// The weight, without its infinitesimal part.
    pub fn rho(&self) -> f64 {
        if self.time.abs() < INFINITESIMAL {
            0.0
        } else {
            self.time.abs()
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
        &self.direction.values[..self.scaled.size()]
    }

    /// Whether any penalised row misses its bound by more than `tolerance`.
    pub fn is_violated(&mut self, tolerance: f64) -> bool {
        let is_penalized = |row| self.sides[row] != Side::Tight && self.slope(row) != 0.0;
        let mut rows = (self.last_violated..self.sides.len()).chain(0..self.last_violated);
        let found = rows.find(|&row| {
            is_penalized(row) && self.slacks.least(row) > tolerance + self.scaled.row_rounding[row]
        });
        self.last_violated = found.unwrap_or(0);
        found.is_some()
    }

    /// Whether `x` lies on a row's boundary.
    #[inline]
    pub fn touches(&self, row: usize) -> bool {
        (self.sides[row] == Side::Tight) | (self.slacks.least(row) == 0.0)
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
        let (side, slacks) = match residual > 0.0 {
            true => (Side::Above, [residual, f64::INFINITY]),
            false => (Side::Below, [f64::INFINITY, -residual]),
        };
        self.sides[row] = side;
        self.slacks.set_perturbed(row, slacks);
    }

    /// The derivative of the multiplier of a row that is not tight.
    fn slope(&self, row: usize) -> f64 {
        self.slopes[row][usize::from(self.sides[row] == Side::Above)]
    }

    /// Finds the direction from nothing.
    fn reset_direction(&mut self) {
        self.direction.values.fill(0.0);
        for row in (0..self.sides.len()).filter(|&row| self.sides[row] != Side::Tight) {
            self.direction.values[self.scaled.size() + row] = self.slope(row);
        }
        self.dependent.clear();
        (self.tied_sweeps, self.noise_factor) = (0, 1.0);
        self.update_direction();
    }

    /// Makes the direction accurate, and finds how fast it closes each slack.
    fn update_direction(&mut self) {
        let right_side = RightSide {
            gradient: &self.gradient,
            shifts: &[],
        };
        self.tableau.refine(&mut self.direction, right_side);

        let residual_noise = self.noise_factor * RESIDUAL_NOISE * largest(self.velocity());
        let multiplier_noise = self.noise_factor * MULTIPLIER_NOISE * self.tableau.gradient_scale;
        let beyond = |noise: f64, rate: f64| if rate.abs() > noise { rate } else { 0.0 };
        let multipliers = &self.direction.values[self.scaled.size()..];
        let rates = multipliers.iter().zip(&self.direction.rates);
        let rows = self.sides.iter().zip(&self.slopes).zip(rates);
        let rows = self.slacks.decrease.iter_mut().zip(rows);
        wide(
            self.sides.len(),
            #[inline(always)]
            move || {
                for (decrease, ((&side, &[lower, upper]), (&multiplier, &residual))) in rows {
                    let held = [lower - multiplier, multiplier - upper];
                    let held = [
                        beyond(multiplier_noise, held[0]),
                        beyond(multiplier_noise, held[1]),
                    ];
                    let loose = beyond(residual_noise, residual);
                    let either =
                        |held, loose| select_unpredictable(side == Side::Tight, held, loose);
                    *decrease = [either(held[0], -loose), either(held[1], loose)];
                }
            },
        );
        for &row in &self.dependent {
            self.slacks.decrease[row] = [0.0; 2];
        }
    }
}
