//! Iterative refinement, which makes the tableau's solutions as good as a direct solver's.

use super::{Direction, RightSide, Tableau, clear_loose};
use crate::linalg::blas::{add_scaled, dot, largest, largest_product};

/// A solution is accepted once its residual is this fraction of the terms that cancel in it.
const ACCURACY: f64 = 1e-13;
/// A step `dx` is only rounding if `H·dx` is below this fraction of the other terms of its equation.
const NEGLIGIBLE_STEP: f64 = 1e-13;
/// The corrections that are always tried, and the most while each leaves under `CONTRACTION` of
/// the error. Then the matrix is factorised afresh.
const CORRECTIONS: (usize, usize) = (2, 6);
const CONTRACTION: f64 = 0.1;

impl Tableau<'_> {
    /// Corrects the variables and the tight rows' multipliers in `direction` until they fit `right_side`,
    /// and finds its rates.
    pub fn refine(&mut self, direction: &mut Direction, right_side: RightSide) {
        let (mut previous, mut corrections) = (f64::INFINITY, 0);
        loop {
            let error = self.residual(direction, right_side);
            if error <= ACCURACY {
                self.inexact = corrections > 0;
                return;
            }
            let converging = corrections < CORRECTIONS.0
                || (error < CONTRACTION * previous && corrections < CORRECTIONS.1);
            if !converging || !error.is_finite() {
                if self.sweeps.is_empty() {
                    return;
                }
                self.factorize();
                self.clear_unknowns(&mut direction.values);
                (previous, corrections) = (f64::INFINITY, 0);
                continue;
            }
            self.scratch.copy_from_slice(&self.right);
            self.lu.solve(&mut self.scratch, &mut self.correction);
            let work = self
                .sweeps
                .apply(|sweep| dot(sweep, &self.right), &mut self.correction);
            self.work_left = self.work_left.saturating_sub(2 * work);
            clear_loose(&self.tight, &mut self.correction);
            add_scaled(&mut direction.values, -1.0, &self.correction);
            (previous, corrections) = (error, corrections + 1);
        }
    }

    /// The size of `H·dx`, and that of the largest term in `H·dx + Aᵀ·dλ + gradient`.
    fn gradient_norms(&self, values: &[f64], gradient: &[f64]) -> (f64, f64) {
        let (dx, multipliers) = values.split_at(self.diagonal.len());
        let curvature_term = largest_product(dx, &self.diagonal);
        (
            curvature_term,
            curvature_term
                .max(largest(multipliers))
                .max(largest(gradient)),
        )
    }

    /// The share of `H·dx` among a column's terms, which for a new row is its relative distance from
    /// the span of the tight ones. It is zero unless the pivot is positive.
    pub(super) fn distance(&self, column: &Direction, pivot: f64) -> f64 {
        let (curvature_term, scale) = self.gradient_norms(&column.values, &[]);
        if pivot > 0.0 {
            curvature_term / scale
        } else {
            0.0
        }
    }

    /// Finds the rates of `direction`, leaves its residual in `right`, and returns the relative error.
    fn residual(&mut self, direction: &mut Direction, right_side: RightSide) -> f64 {
        let [hessian, rows, columns] = &self.products;
        let (curvature_term, scale) = self.gradient_norms(&direction.values, right_side.gradient);
        self.gradient_scale = scale;
        let (dx, multipliers) = direction.values.split_at_mut(self.diagonal.len());
        let (dual_residual, primal_residual) = self.right.split_at_mut(dx.len());
        dual_residual.fill(0.0);
        direction.rates.fill(0.0);
        if curvature_term <= NEGLIGIBLE_STEP * scale && right_side.shifts.is_empty() {
            dx.fill(0.0);
        } else {
            for ((dual_residual, ridge), dx) in dual_residual.iter_mut().zip(&self.ridge).zip(&*dx)
            {
                *dual_residual = ridge * dx;
            }
            hessian.add_rows(dx, dual_residual);
            columns.add_rows(dx, &mut direction.rates);
        }
        rows.add_rows(multipliers, dual_residual);
        add_scaled(dual_residual, 1.0, right_side.gradient);
        primal_residual.copy_from_slice(&direction.rates);
        clear_loose(&self.tight, primal_residual);
        for &(row, shift) in right_side.shifts {
            primal_residual[row] -= shift;
        }
        let relative = |error: f64, size: f64| if error == 0.0 { 0.0 } else { error / size };
        let missed = relative(largest(primal_residual), largest(dx).max(f64::MIN_POSITIVE));
        relative(largest(dual_residual), scale) + missed.min(1.0)
    }

    fn clear_unknowns(&self, values: &mut [f64]) {
        let (dx, multipliers) = values.split_at_mut(self.diagonal.len());
        dx.fill(0.0);
        for (multiplier, _) in multipliers
            .iter_mut()
            .zip(&self.tight)
            .filter(|pair| *pair.1)
        {
            *multiplier = 0.0;
        }
    }
}
