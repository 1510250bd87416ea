//! Iterative refinement, which makes the tableau's solutions as good as a direct solver's.

use super::{Load, Motion, Tableau, clear_loose};
use crate::linalg::sweep::{add_scaled, dot, largest, largest_product};

/// A solution is accepted once its residual is this fraction of the terms that cancel in it.
const ACCURACY: f64 = 1e-13;
/// A motion that takes less than this fraction of the forces at work is only their rounding.
const STILL: f64 = 1e-13;

impl Tableau<'_> {
    /// Corrects the variables and the tight rows' multipliers in `motion` until they bear `load`,
    /// and finds its rates.
    pub fn refine(&mut self, motion: &mut Motion, load: Load) {
        let (mut previous, mut corrections) = (f64::INFINITY, 0);
        loop {
            let error = self.residual(motion, load);
            if error <= ACCURACY {
                self.wary = corrections > 0;
                return;
            }
            let converging = corrections < 2 || (error < 0.1 * previous && corrections < 6);
            if !converging || !error.is_finite() {
                if self.sweeps.is_empty() {
                    return;
                }
                self.factorize();
                self.clear_unknowns(&mut motion.values);
                (previous, corrections) = (f64::INFINITY, 0);
                continue;
            }
            self.spent.copy_from_slice(&self.right);
            self.lu.solve(&mut self.spent, &mut self.correction);
            let work = self
                .sweeps
                .apply(|sweep| dot(sweep, &self.right), &mut self.correction);
            self.credit = self.credit.saturating_sub(2 * work);
            clear_loose(&self.tight, &mut self.correction);
            add_scaled(&mut motion.values, -1.0, &self.correction);
            (previous, corrections) = (error, corrections + 1);
        }
    }

    /// The largest force that the motion of the variables takes, and the largest of all.
    pub fn forces(&self, values: &[f64], force: &[f64]) -> (f64, f64) {
        let (dx, multipliers) = values.split_at(self.diagonal.len());
        let push = largest_product(dx, &self.diagonal);
        (push, push.max(largest(multipliers)).max(largest(force)))
    }

    /// The share of a column's forces that moves the variables, which for a new row is its relative
    /// distance from the span of the tight ones. It is zero unless the pivot is positive.
    pub(super) fn distance(&self, column: &Motion, pivot: f64) -> f64 {
        let (push, forces) = self.forces(&column.values, &[]);
        if pivot > 0.0 { push / forces } else { 0.0 }
    }

    /// Finds the rates of `motion`, leaves its residual in `right`, and returns the relative error.
    fn residual(&mut self, motion: &mut Motion, load: Load) -> f64 {
        let [hessian, rows, columns] = &self.products;
        let (push, forces) = self.forces(&motion.values, load.force);
        let (dx, multipliers) = motion.values.split_at_mut(self.diagonal.len());
        let (imbalance, misses) = self.right.split_at_mut(dx.len());
        imbalance.fill(0.0);
        motion.rates.fill(0.0);
        if push <= STILL * forces && load.shifts.is_empty() {
            dx.fill(0.0);
        } else {
            for ((imbalance, ridge), dx) in imbalance.iter_mut().zip(&self.ridge).zip(&*dx) {
                *imbalance = ridge * dx;
            }
            hessian.add_rows(dx, imbalance);
            columns.add_rows(dx, &mut motion.rates);
        }
        rows.add_rows(multipliers, imbalance);
        add_scaled(imbalance, 1.0, load.force);
        misses.copy_from_slice(&motion.rates);
        clear_loose(&self.tight, misses);
        for &(row, shift) in load.shifts {
            misses[row] -= shift;
        }
        let relative = |error: f64, size: f64| if error == 0.0 { 0.0 } else { error / size };
        let missed = relative(largest(misses), largest(dx).max(f64::MIN_POSITIVE));
        relative(largest(imbalance), forces) + missed.min(1.0)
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
