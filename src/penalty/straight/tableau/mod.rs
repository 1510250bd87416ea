//! The inverse of the matrix `[H Uᵀ; U 0]` of the path's equations, as its tight rows `U` change.
//!
//! Each knot sweeps the inverse on one row. The inverse is never stored: it is a sparse
//! factorisation, and the sweeps made since. Every solution is checked against the matrix itself
//! and refined, and the factorisation is renewed once the sweeps are too costly or too inexact.

mod refine;

use super::scaled::Scaled;
use crate::linalg::blas::{add_scaled, wide};
use crate::linalg::sweep::Sweeps;
use crate::penalty::Error;
use crate::penalty::sparse::{Elimination, Lu, Product};

/// A row within this relative distance of the span of the tight rows counts as lying in it.
const DEPENDENT: f64 = 1e-10;
/// A column whose row lies farther than this from that span is used unchecked: the check of the
/// next direction would show its errors.
const CLEARLY_INDEPENDENT: f64 = 1e-3;
/// A step of elimination costs about as much as this many multiplications in a dense loop. On
/// six Maros-Meszaros programs, any value from 25 to 60 gave the same times.
const ELIMINATION_COST: usize = 40;

/// A change in the variables followed by one in every row's multiplier, and what it does to the
/// rows' residuals.
pub(super) struct Direction {
    pub values: Vec<f64>,
    pub rates: Vec<f64>,
}

impl Direction {
    pub fn zero(scaled: &Scaled) -> Self {
        Self {
            values: vec![0.0; scaled.size() + scaled.bounds.len()],
            rates: vec![0.0; scaled.bounds.len()],
        }
    }
}

pub(super) struct Tableau<'a> {
    scaled: &'a Scaled,
    /// `H` is the program's Hessian with this added to the diagonal.
    ridge: Vec<f64>,
    diagonal: Vec<f64>,
    tight: Vec<bool>,
    /// The Hessian, the rows and the columns, for residuals.
    products: [Product; 3],
    elimination: Elimination,
    lu: Lu,
    sweeps: Sweeps,
    /// The work that the sweeps may yet cause before a new factorisation would have been cheaper.
    work_left: usize,
    /// Whether the latest solution needed a correction, so that columns cannot be trusted either.
    inexact: bool,
    /// The largest term in the equations of the latest solution that was refined.
    pub gradient_scale: f64,
    /// The column of the latest sweep.
    column: Direction,
    right: Vec<f64>,
    scratch: Vec<f64>,
    correction: Vec<f64>,
}

/// The right side of `H·dx + Aᵀ·dλ + gradient = 0` and `U·dx = shift`.
#[derive(Clone, Copy, Default)]
pub(super) struct RightSide<'a> {
    /// Empty if it is zero.
    pub gradient: &'a [f64],
    /// The rows whose shift is not zero.
    pub shifts: &'a [(usize, f64)],
}

impl<'a> Tableau<'a> {
    /// The tableau with no row tight.
    pub fn new(scaled: &'a Scaled, ridge: &[f64]) -> Self {
        let column = Direction::zero(scaled);
        let mut tableau = Self {
            scaled,
            ridge: Vec::new(),
            diagonal: Vec::new(),
            tight: vec![false; scaled.bounds.len()],
            products: [
                Product::new(&scaled.hessian, scaled.size()),
                Product::new(&scaled.rows, scaled.size()),
                Product::new(&scaled.columns, scaled.bounds.len()),
            ],
            elimination: Elimination::default(),
            lu: Lu::default(),
            sweeps: Sweeps::default(),
            work_left: 0,
            inexact: false,
            gradient_scale: 0.0,
            right: column.values.clone(),
            scratch: column.values.clone(),
            correction: column.values.clone(),
            column,
        };
        tableau.set_ridge(ridge);
        tableau
    }

    pub fn set_ridge(&mut self, ridge: &[f64]) {
        self.ridge = ridge.to_vec();
        self.diagonal = self.scaled.hessian.diagonal();
        add_scaled(&mut self.diagonal, 1.0, ridge);
        self.factorize();
    }

    /// Fails if a factorisation ran out of memory, so that no solution since is of use.
    pub fn check_memory(&mut self) -> Result<(), Error> {
        self.elimination.shortage.take().map_or(Ok(()), Err)
    }

    /// Makes a row tight, and changes `direction` so that it keeps the row's residual still. Returns
    /// false, and does neither, if the row depends on the tight ones.
    pub fn tighten(&mut self, row: usize, direction: &mut Direction) -> bool {
        let (rows, size) = (&self.scaled.rows, self.scaled.size());
        self.renew_if_due();
        self.scratch.fill(0.0);
        rows.add_to(row, 1.0, &mut self.scratch);
        let mut column = self.solve_column(|sweep| rows.dot(row, sweep));
        column.values[size + row] = -1.0;
        let mut distance = self.distance(&column, rows.dot(row, &column.values));
        if self.inexact || distance < CLEARLY_INDEPENDENT {
            self.refine(&mut column, RightSide::default());
            distance = self.distance(&column, column.rates[row]);
        }
        let (independent, pivot) = (distance > DEPENDENT, rows.dot(row, &column.values));
        if independent {
            add_scaled(
                &mut direction.values,
                -direction.rates[row] / pivot,
                &column.values,
            );
            self.sweeps.push(&column.values, pivot);
            self.tight[row] = true;
        }
        self.column = column;
        independent
    }

    /// Releases a row, and changes `direction` so that it moves the row's multiplier at `slope`.
    pub fn release(&mut self, row: usize, slope: f64, direction: &mut Direction) {
        let index = self.scaled.size() + row;
        self.renew_if_due();
        self.scratch.fill(0.0);
        self.scratch[index] = 1.0;
        let mut column = self.solve_column(|sweep| sweep[index]);
        if self.inexact || self.distance(&column, -column.values[index]) < CLEARLY_INDEPENDENT {
            let shifts = &[(row, 1.0)];
            self.refine(
                &mut column,
                RightSide {
                    gradient: &[],
                    shifts,
                },
            );
        }

        self.tight[row] = false;
        let pivot = column.values[index];
        if pivot < 0.0 {
            let factor = (slope - direction.values[index]) / pivot;
            add_scaled(&mut direction.values, factor, &column.values);
            self.sweeps.push(&column.values, pivot);
        } else {
            self.factorize();
        }
        direction.values[index] = slope;
        self.column = column;
    }

    /// Applies the inverse to the vector in `scratch`, given the inner product with that vector.
    fn solve_column(&mut self, inner: impl Fn(&[f64]) -> f64) -> Direction {
        let mut column = Direction {
            values: std::mem::take(&mut self.column.values),
            rates: std::mem::take(&mut self.column.rates),
        };
        self.lu.solve(&mut self.scratch, &mut column.values);
        let work = self.sweeps.apply(inner, &mut column.values);
        self.work_left = self.work_left.saturating_sub(work + column.values.len());
        clear_loose(&self.tight, &mut column.values);
        column
    }

    fn renew_if_due(&mut self) {
        if self.work_left == 0 {
            self.factorize();
        }
    }

    fn factorize(&mut self) {
        let Scaled {
            hessian,
            rows,
            columns,
            ..
        } = self.scaled;
        let size = self.diagonal.len();
        self.elimination.reset(self.right.len());
        for j in 0..size {
            let coupled = hessian.row(j).filter(|entry| entry.0 != j);
            let held = columns.row(j).filter(|entry| self.tight[entry.0]);
            let held = held.map(|(row, a)| (size + row, a));
            self.elimination
                .set(j, coupled.chain([(j, self.diagonal[j])]).chain(held));
        }
        for row in (0..self.tight.len()).filter(|&row| self.tight[row]) {
            self.elimination.set(size + row, rows.row(row));
        }
        self.work_left = ELIMINATION_COST * self.elimination.factorize(&mut self.lu);
        self.sweeps.clear();
    }
}

/// Zeroes the entries of the rows that are not tight, which come last in `values`.
fn clear_loose(tight: &[bool], values: &mut [f64]) {
    let first = values.len() - tight.len();
    wide(
        tight.len(),
        #[inline(always)]
        move || {
            for (value, &tight) in values[first..].iter_mut().zip(tight) {
                *value = std::hint::select_unpredictable(tight, *value, 0.0);
            }
        },
    );
}
