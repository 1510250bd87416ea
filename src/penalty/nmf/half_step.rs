//! Many nonnegative least-squares problems with one matrix.
//!
//! With `G = FFᵀ`, a column's minimiser is `w = G⁻¹Fx + G⁻¹μ` for multipliers `0 ≤ μ ≤ ρ`. `G` is
//! inverted once, and each column follows its path by sweeping a copy of the inverse.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::linalg::blas::{add_scaled, dot};
use crate::linalg::sweep::sweep;
use crate::penalty::Result;
use crate::penalty::side::Side;

/// A proximal term of this fraction of the diagonal, centred on the old column, keeps `G`
/// invertible when components coincide. It cannot raise the error, and vanishes at convergence.
const RIDGE: f64 = 1e-9;
/// Columns are handed to threads in batches of this many at most.
const MAX_BATCH: usize = 64;
/// A thread makes about this many multiplications between two chances to cancel.
const WORK_PER_CHECKPOINT: usize = 100_000_000;

/// The nonnegative `W` that minimises `‖x − fixedᵀ·W‖`. No column of it is worse than in `old`.
pub(super) fn half_step(
    fixed: MatRef<f64>,
    x: MatRef<f64>,
    old: MatRef<f64>,
    checkpoint: &dyn Fn() -> Result<()>,
) -> Result<Mat<f64>> {
    let rank = fixed.nrows();
    let products = fixed * fixed.transpose();
    let floor = RIDGE * products.norm_max() + f64::MIN_POSITIVE.sqrt();
    let ridge: Vec<f64> = (0..rank)
        .map(|k| RIDGE * (products[(k, k)] + floor))
        .collect();
    let entry = |i: usize, j: usize| products[(i.max(j), i.min(j))] + f64::from(i == j) * ridge[i];
    let gram: Vec<f64> = (0..rank * rank)
        .map(|at| entry(at / rank, at % rank))
        .collect();
    let (mut inverse, mut scratch) = (gram.clone(), vec![0.0; rank]);
    (0..rank).for_each(|k| sweep(&mut inverse, k, &mut scratch));
    inverse.iter_mut().for_each(|entry| *entry = -*entry);

    let targets = fixed * x;
    let mut columns: Vec<f64> = old
        .col_iter()
        .flat_map(|column| column.iter().copied())
        .collect();
    let fit = |first: usize, columns: &mut [f64]| {
        let (mut path, mut target) = (Path::new(rank), vec![0.0; rank]);
        for (j, column) in (first..).zip(columns.chunks_exact_mut(rank)) {
            (0..rank).for_each(|k| target[k] = targets[(k, j)] + ridge[k] * column[k]);
            let end = path.follow(&inverse, &target);
            // The change in the objective, in a form that stays accurate when it is small.
            let change = gram.chunks_exact(rank).enumerate().map(|(k, row)| {
                (end[k] - column[k]) * (0.5 * (dot(row, end) + dot(row, column)) - target[k])
            });
            if change.sum::<f64>() <= 0.0 {
                column.copy_from_slice(end);
            }
        }
    };
    let per_thread = (WORK_PER_CHECKPOINT / rank.pow(3)).max(1);
    let (batch, round) = (
        per_thread.min(MAX_BATCH),
        per_thread
            .saturating_mul(rayon::current_num_threads())
            .min(x.ncols()),
    );
    for (first, columns) in (0..).step_by(round).zip(columns.chunks_mut(round * rank)) {
        checkpoint()?;
        let batches = columns.par_chunks_mut(batch * rank).enumerate();
        batches.for_each(|(index, columns)| fit(first + index * batch, columns));
    }
    Ok(MatRef::from_column_major_slice(&columns, rank, x.ncols()).to_owned())
}

/// One column's path. It allocates nothing once it is made.
struct Path {
    /// `G⁻¹`, swept on the tight variables.
    tableau: Vec<f64>,
    /// `Above` where a variable is negative, so that its constraint is violated.
    sides: Vec<Side>,
    /// Each variable, or minus its multiplier where it is tight; and their derivatives.
    values: Vec<f64>,
    rates: Vec<f64>,
}

impl Path {
    fn new(rank: usize) -> Self {
        Self {
            tableau: vec![0.0; rank * rank],
            sides: vec![Side::Below; rank],
            values: vec![0.0; rank],
            rates: vec![0.0; rank],
        }
    }

    /// The end of the path of `½wᵀGw − targetᵀw` subject to `w ≥ 0`.
    fn follow(&mut self, inverse: &[f64], target: &[f64]) -> &[f64] {
        let rank = target.len();
        self.tableau.copy_from_slice(inverse);
        for (k, row) in inverse.chunks_exact(rank).enumerate() {
            self.values[k] = dot(row, target);
            self.sides[k] = if self.values[k] < 0.0 {
                Side::Above
            } else {
                Side::Below
            };
        }
        let mut rho = 0.0;
        // A path that rounding makes cycle is cut short. The caller judges its end in any case.
        for _ in 0..20 * rank {
            let Some((time, k, side)) = self.next_knot(rho) else {
                break;
            };
            add_scaled(&mut self.values, time, &self.rates);
            rho += time;
            self.values[k] = if self.sides[k] == Side::Above {
                -rho
            } else {
                0.0
            };
            self.sides[k] = side;
            sweep(&mut self.tableau, k, &mut self.rates);
        }
        for (value, &side) in self.values.iter_mut().zip(&self.sides) {
            *value = if side == Side::Below {
                value.max(0.0)
            } else {
                0.0
            };
        }
        &self.values
    }

    /// Finds the rates, and returns the time to the next knot, its variable and that one's new side.
    fn next_knot(&mut self, rho: f64) -> Option<(f64, usize, Side)> {
        self.rates.fill(0.0);
        for (row, &side) in self.tableau.chunks_exact(self.sides.len()).zip(&self.sides) {
            if side == Side::Above {
                add_scaled(&mut self.rates, 1.0, row);
            }
        }
        if !self.sides.contains(&Side::Above) {
            return None;
        }
        let mut first: Option<(f64, usize, Side)> = None;
        for (k, (&value, &rate)) in self.values.iter().zip(&self.rates).enumerate() {
            let (slack, decrease, side) = match self.sides[k] {
                Side::Above => (-value, rate, Side::Tight),
                Side::Below => (value, -rate, Side::Tight),
                Side::Tight if rate > 0.0 => (-value, rate, Side::Below),
                Side::Tight => (rho + value, -rate - 1.0, Side::Above),
            };
            if decrease > 0.0 && first.is_none_or(|first| slack < first.0 * decrease) {
                first = Some((slack.max(0.0) / decrease, k, side));
            }
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_column_meets_the_optimality_conditions() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for rank in [1, 4, 30] {
            let fixed = Mat::from_fn(rank, 40, |_, _| rng.random::<f64>());
            let x = Mat::from_fn(40, 150, |_, _| rng.random::<f64>() - 0.4);
            let w = half_step(
                fixed.as_ref(),
                x.as_ref(),
                Mat::zeros(rank, 150).as_ref(),
                &|| Ok(()),
            )
            .unwrap();
            let gradient = &fixed * (fixed.transpose() * &w - &x);
            for (w, gradient) in w.col_iter().zip(gradient.col_iter()) {
                for (&w, &slope) in w.iter().zip(gradient.iter()) {
                    assert!(
                        w >= 0.0 && w.min(slope).abs() < 1e-7,
                        "{w} with the slope {slope}"
                    );
                }
            }
        }
    }
}
