//! From the end of the path to the optimum of the true program.
//!
//! The end carries the rounding errors of every step, and the bias of any proximal term. Each round
//! measures what is left against the program's own data, and removes it. With a proximal term
//! that is the proximal point method; without one, it is iterative refinement.

use super::homotopy::Homotopy;
use super::ridge::Ridge;
use super::tableau::{Direction, RightSide};
use crate::linalg::blas::{add_scaled, largest};
use crate::penalty::ending::Halt;
use crate::penalty::side::Side;
use crate::penalty::standard::Term;

/// Rounds converge superlinearly, except where rounded data keep the proximal term large.
const MAX_ROUNDS: usize = 200;
/// Relative errors below this are left alone.
const CONVERGED: f64 = 1e-14;
/// Below this, they are left alone once a round fails to halve them.
const TOLERABLE: f64 = 1e-11;
/// A row that is met to this fraction of its terms has the point on its boundary.
const TOUCHING: f64 = 1e-12;
/// Terms below this share of the largest inherit its rounding errors, and are judged by it.
const LEAST_SHARE: f64 = 1e-3;
/// The proximal term is multiplied by this after each round that gains less.
const RELAXATION: f64 = 1e-2;

pub(super) fn finish(
    homotopy: &mut Homotopy,
    objective: &Term,
    ridge: &mut Ridge,
    checkpoint: &dyn Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    let least_squares = matches!(objective, Term::LeastSquares { .. });
    let (mut last_error, mut last_value) = (f64::INFINITY, f64::INFINITY);
    for round in 0..=MAX_ROUNDS {
        project(homotopy);
        let violated = violated_rows(homotopy);
        if !violated.is_empty() {
            restore_feasibility(homotopy, &violated, checkpoint)?;
            project(homotopy);
        }
        let x = homotopy.scaled.unscale(homotopy.x(), |_| false);
        let (dual_residual, error) = dual_residual(homotopy, objective, &x);
        let balanced = error <= CONVERGED || (error <= TOLERABLE && error > 0.5 * last_error);
        // The residuals of least squares show gains that `AᵀA` is too coarse to show.
        let value = if least_squares {
            objective.value(&x)
        } else {
            last_value
        };
        let gaining = value < (1.0 - TOLERABLE) * last_value;
        if objective.is_constant() || (balanced && !gaining) {
            break;
        }
        if round == MAX_ROUNDS {
            if last_value - value > TOLERABLE * objective.value(&vec![0.0; x.len()]).abs() {
                let cause = "the columns are so nearly dependent that the fit does not settle";
                return Err(Halt::Numerical(cause.into()));
            }
            break;
        }
        if error > RELAXATION * last_error && ridge.relax(RELAXATION) {
            homotopy.tableau.set_ridge(&ridge.weights);
        }
        (last_error, last_value) = (error, value);
        // In one unit of time, the whole residual is taken up.
        homotopy.restart(dual_residual, &[]);
        homotopy.advance_to(1.0, checkpoint)?;
        if !least_squares && homotopy.scaled.falls_along(homotopy.velocity()) {
            return Err(Halt::Unbounded(
                "the objective improves without end along a feasible ray",
            ));
        }
    }
    Ok(())
}

/// For each row, whether the finished point lies on its boundary.
pub(super) fn active_rows(homotopy: &Homotopy) -> Vec<bool> {
    let floor = LEAST_SHARE * largest(homotopy.x());
    let is_active = |row: usize| {
        let (residual, cancelled) = homotopy.scaled.residual(row, homotopy.x());
        homotopy.sides[row] == Side::Tight
            || residual.abs() <= TOUCHING * (cancelled + floor) + homotopy.scaled.row_rounding[row]
    };
    (0..homotopy.sides.len()).map(is_active).collect()
}

/// Puts `x` back on the tight rows, and the multipliers back within their limits.
fn project(homotopy: &mut Homotopy) {
    let (scaled, size) = (homotopy.scaled, homotopy.scaled.size());
    let mut shifts = Vec::new();
    for row in 0..homotopy.sides.len() {
        let tight = homotopy.sides[row] == Side::Tight;
        if !tight || (homotopy.point[size + row] < 0.0 && !scaled.equalities[row]) {
            homotopy.point[size + row] = 0.0;
        }
        let (residual, cancelled) = if tight {
            scaled.residual(row, homotopy.x())
        } else {
            (0.0, 0.0)
        };
        if residual.abs() > f64::EPSILON * cancelled {
            shifts.push((row, -residual));
        }
    }
    if !shifts.is_empty() {
        let mut correction = Direction::zero(scaled);
        homotopy.tableau.refine(
            &mut correction,
            RightSide {
                gradient: &[],
                shifts: &shifts,
            },
        );
        add_scaled(&mut homotopy.point, 1.0, &correction.values[..size]);
    }
}

fn violated_rows(homotopy: &Homotopy) -> Vec<usize> {
    let floor = CONVERGED * largest(homotopy.x());
    let is_violated = |&row: &usize| {
        let (residual, cancelled) = homotopy.scaled.residual(row, homotopy.x());
        let miss = if homotopy.scaled.equalities[row] {
            residual.abs()
        } else {
            residual
        };
        homotopy.sides[row] != Side::Tight
            && miss > TOLERABLE * cancelled + floor + homotopy.scaled.row_rounding[row]
    };
    (0..homotopy.sides.len()).filter(is_violated).collect()
}

/// The gradient of the Lagrangian, and its largest entry relative to the terms that cancel in it.
/// `x` is the homotopy's point in the user's units.
pub(super) fn dual_residual(homotopy: &Homotopy, objective: &Term, x: &[f64]) -> (Vec<f64>, f64) {
    let scaled = homotopy.scaled;
    let magnitudes: Vec<f64> = x.iter().map(|value| value.abs()).collect();
    let (mut dual_residual, mut terms) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let unit = |j: usize| scaled.objective_scale * scaled.units[j];
    objective.gradient(x, |j, part| dual_residual[j] += unit(j) * part);
    objective.gradient_sizes(x, &magnitudes, |j, size| terms[j] += unit(j) * size);
    for (row, multiplier) in homotopy.multipliers().iter().enumerate() {
        for (j, a) in scaled.rows.row(row) {
            dual_residual[j] += multiplier * a;
            terms[j] += (multiplier * a).abs();
        }
    }
    let floor = LEAST_SHARE * largest(&terms) + f64::MIN_POSITIVE;
    let errors = (0..x.len())
        .map(|j| (dual_residual[j].abs() - scaled.gradient_rounding[j]) / (terms[j] + floor));
    let error = errors.fold(0.0, f64::max);
    (dual_residual, error)
}

/// Penalises the violated rows until they are met, and keeps the others met.
fn restore_feasibility(
    homotopy: &mut Homotopy,
    violated: &[usize],
    checkpoint: &dyn Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    homotopy.restart(Vec::new(), violated);
    while homotopy.is_violated(0.0) {
        checkpoint()?;
        match homotopy.slacks.ratio_test() {
            Some(blocking) => homotopy.pass(blocking)?,
            None => return homotopy.check_farkas(),
        }
    }
    Ok(())
}
