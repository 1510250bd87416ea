//! A quadratic program in units that make its numbers comparable.

use crate::linalg::blas::largest;
use crate::penalty::sparse::Sparse;
use crate::penalty::standard::{Polynomial, Standard};

/// The balance hardly improves after this many passes.
const PASSES: usize = 6;
/// Variables whose units differ by no more than this many powers of two keep the user's.
const SIMILAR: f64 = 4.0;

/// Minimise `½xᵀQx + cᵀx` subject to `Ax = b` or `Ax ≤ b`, row by row.
///
/// Every unit is a power of two, so scaling is exact. Nor does it change the path: each row is
/// penalised with a weight that undoes its unit.
pub(super) struct Scaled {
    pub hessian: Sparse,
    pub linear: Vec<f64>,
    /// Each row's largest entry is about 1.
    pub rows: Sparse,
    pub columns: Sparse,
    pub bounds: Vec<f64>,
    pub equalities: Vec<bool>,
    /// A row's multiplier is limited to its weight times ρ.
    pub weights: Vec<f64>,
    /// The user's variables are these multiples of ours.
    pub units: Vec<f64>,
    /// Our objective is this multiple of the user's.
    pub objective_scale: f64,
    /// What the user's numbers cannot resolve of each row's residual, and of each entry of the gradient.
    pub row_rounding: Vec<f64>,
    pub gradient_rounding: Vec<f64>,
    /// Each row with a single entry, its variable, and where that meets it in the user's units.
    simple_bounds: Vec<(usize, usize, f64)>,
}

impl Scaled {
    /// Scales a program whose objective is a polynomial, and whose constraints are affine.
    pub fn new(standard: &Standard) -> Self {
        let size = standard.size();
        let affine = || standard.rows.iter().filter_map(|row| row.term.polynomial());
        let objective = standard.objective.polynomial();
        let mut hessian = (objective.and_then(|objective| objective.hessian.clone()))
            .unwrap_or_else(|| Sparse::hessian(size, std::iter::empty()));
        let diagonal = hessian.diagonal();
        let units = if standard.logarithmic {
            vec![1.0; size]
        } else {
            balance(affine(), &diagonal)
        };

        let mut linear = vec![0.0; size];
        for &(j, value) in objective.iter().flat_map(|objective| &objective.linear) {
            linear[j] = value * units[j];
        }
        let largest_diagonal = (0..size)
            .map(|j| diagonal[j] * units[j] * units[j])
            .fold(0.0, f64::max);
        let objective_scale = reciprocal_unit(if largest_diagonal > 0.0 {
            largest_diagonal
        } else {
            largest(&linear)
        });
        hessian.scale(|i, j| objective_scale * units[i] * units[j]);
        linear
            .iter_mut()
            .for_each(|value| *value *= objective_scale);

        let entries = affine().map(|row| row.linear.len()).sum();
        let mut rows = Sparse::with_capacity(standard.rows.len(), entries);
        let (mut bounds, mut weights) = (Vec::new(), Vec::new());
        for row in affine() {
            let entries = row.linear.iter().map(|&(j, a)| (j, a * units[j]));
            let factor = reciprocal_unit(entries.clone().map(|e| e.1.abs()).fold(0.0, f64::max));
            rows.push(entries.map(|(j, a)| (j, a * factor)));
            bounds.push(-row.constant * factor);
            weights.push(objective_scale / factor);
        }
        let resolution: Vec<f64> = standard
            .resolution
            .iter()
            .zip(&units)
            .map(|(length, unit)| length / unit)
            .collect();
        let rounding = |matrix: &Sparse| {
            let of_row = |row| matrix.row(row).map(|(j, a)| a.abs() * resolution[j]).sum();
            (0..matrix.rows()).map(of_row).collect()
        };
        Self {
            row_rounding: rounding(&rows),
            gradient_rounding: rounding(&hessian),
            hessian,
            linear,
            columns: rows.transpose(size),
            rows,
            bounds,
            equalities: standard.rows.iter().map(|row| row.equality).collect(),
            weights,
            units,
            objective_scale,
            simple_bounds: affine().enumerate().filter_map(simple_bound).collect(),
        }
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.units.len()
    }

    /// `aᵀx − b`, and the size of the terms that cancel in it.
    pub fn residual(&self, row: usize, x: &[f64]) -> (f64, f64) {
        let terms = self.rows.row(row).map(|(j, a)| a * x[j]);
        let start = (-self.bounds[row], self.bounds[row].abs());
        terms.fold(start, |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// `x` in the user's units, and exactly on those simple bounds that are active.
    pub fn unscale(&self, x: &[f64], is_active: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut x: Vec<f64> = x
            .iter()
            .zip(&self.units)
            .map(|(x, unit)| x * unit)
            .collect();
        for &(row, j, bound) in &self.simple_bounds {
            x[j] = std::hint::select_unpredictable(is_active(row), bound, x[j]);
        }
        x
    }
}

fn simple_bound((index, row): (usize, &Polynomial)) -> Option<(usize, usize, f64)> {
    let [(j, a)] = row.linear[..] else {
        return None;
    };
    Some((index, j, -row.constant / a))
}

/// The power of two that brings `size` between 1 and 2, or 1 for a size of zero.
pub(super) fn reciprocal_unit(size: f64) -> f64 {
    if size.is_normal() {
        power_of_two(-exponent(size))
    } else {
        1.0
    }
}

fn exponent(value: f64) -> f64 {
    (value.abs().to_bits() >> 52) as f64 - 1023.0
}

fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits(((exponent.clamp(-1000.0, 1000.0) + 1023.5) as u64) << 52)
}

/// Units for the variables that bring the exponents of the rows' entries and of the Hessian's
/// diagonal nearest to zero in least squares, as Curtis and Reid proposed.
fn balance<'a>(rows: impl Iterator<Item = &'a Polynomial>, diagonal: &[f64]) -> Vec<f64> {
    // A simple bound can always be scaled by itself. The square roots of the diagonal share the
    // objective's unit, so they count as one more row.
    let mut exponents = Sparse::with_capacity(0, 0);
    for row in rows.filter(|row| row.linear.len() > 1) {
        exponents.push(row.linear.iter().map(|&(j, a)| (j, exponent(a))));
    }
    let curved = (0..diagonal.len()).filter(|&j| diagonal[j] > 0.0);
    exponents.push(curved.map(|j| (j, 0.5 * exponent(diagonal[j]))));

    let mut shifts = vec![0.0; diagonal.len()];
    let mut sums = vec![(0.0, 0.0); diagonal.len()];
    for _ in 0..PASSES {
        sums.fill((0.0, 0.0));
        for row in (0..exponents.rows()).map(|row| exponents.row(row)) {
            let total: f64 = row.clone().map(|(j, exponent)| exponent + shifts[j]).sum();
            let mean = total / row.len() as f64;
            for (j, exponent) in row {
                sums[j] = (sums[j].0 + mean - exponent, sums[j].1 + 1.0);
            }
        }
        for (shift, &(sum, count)) in shifts.iter_mut().zip(&sums) {
            *shift = sum / f64::max(count, 1.0);
        }
    }
    if 2.0 * largest(&shifts) <= SIMILAR {
        shifts.fill(0.0);
    }
    shifts.into_iter().map(power_of_two).collect()
}
