//! From the end of the path to the optimum of the true program.
//!
//! The end carries the rounding errors of every step, and the bias of any proximal term. Each round
//! measures what is left against the program's own data, and walks it away. With a proximal term
//! that is the proximal point method; without one, it is iterative refinement.

use super::ridge::Ridge;
use super::tableau::{Load, Motion};
use super::walk::Walk;
use crate::linalg::sweep::{add_scaled, largest};
use crate::penalty::journal::Halt;
use crate::penalty::side::Side;
use crate::penalty::standard::Term;

/// Rounds converge superlinearly, except where rounded data keep the proximal term large.
const MAX_ROUNDS: usize = 200;
/// Relative errors below this are left alone.
const SETTLED: f64 = 1e-14;
/// Below this, they are left alone once a round fails to halve them.
const TOLERABLE: f64 = 1e-11;
/// A row that is met to this fraction of its terms has the point on its boundary.
const TOUCHING: f64 = 1e-12;
/// Terms below this share of the largest inherit its rounding errors, and are judged by it.
const LEAST_SHARE: f64 = 1e-3;
/// The proximal term is multiplied by this after each round that gains less.
const RELAXATION: f64 = 1e-2;

pub(super) fn finish(
    walk: &mut Walk,
    objective: &Term,
    ridge: &mut Ridge,
    proceed: &dyn Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    let least_squares = matches!(objective, Term::LeastSquares { .. });
    let (mut last_error, mut last_value) = (f64::INFINITY, f64::INFINITY);
    for round in 1..=MAX_ROUNDS {
        settle(walk);
        let violated = violated_rows(walk);
        if !violated.is_empty() {
            restore(walk, &violated, proceed)?;
            settle(walk);
        }
        let x = walk.scaled.unscale(walk.x(), |_| false);
        let (imbalance, error) = imbalance(walk, objective, &x);
        let balanced = error <= SETTLED || (error <= TOLERABLE && error > 0.5 * last_error);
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
        if round == MAX_ROUNDS
            && last_value - value > TOLERABLE * objective.value(&vec![0.0; x.len()]).abs()
        {
            let cause = "the columns are so nearly dependent that the fit does not settle";
            return Err(Halt::Lost(cause.into()));
        }
        if error > RELAXATION * last_error && ridge.relax(RELAXATION) {
            walk.tableau.set_ridge(&ridge.weights);
        }
        (last_error, last_value) = (error, value);
        descend(walk, imbalance, proceed)?;
        if !least_squares && walk.scaled.falls_along(walk.velocity()) {
            return Err(Halt::Unbounded(
                "the objective improves without end along a feasible ray",
            ));
        }
    }
    Ok(())
}

/// For each row, whether the finished point lies on its boundary.
pub(super) fn resting_rows(walk: &Walk) -> Vec<bool> {
    let floor = LEAST_SHARE * largest(walk.x());
    let is_resting = |row: usize| {
        let (residual, cancelled) = walk.scaled.residual(row, walk.x());
        walk.sides[row] == Side::Tight || residual.abs() <= TOUCHING * (cancelled + floor)
    };
    (0..walk.sides.len()).map(is_resting).collect()
}

/// Puts `x` back on the tight rows, and the multipliers back within their limits.
fn settle(walk: &mut Walk) {
    let (scaled, size) = (walk.scaled, walk.scaled.size());
    let mut shifts = Vec::new();
    for row in 0..walk.sides.len() {
        let tight = walk.sides[row] == Side::Tight;
        if !tight || (walk.point[size + row] < 0.0 && !scaled.equalities[row]) {
            walk.point[size + row] = 0.0;
        }
        let (residual, cancelled) = if tight {
            scaled.residual(row, walk.x())
        } else {
            (0.0, 0.0)
        };
        if residual.abs() > f64::EPSILON * cancelled {
            shifts.push((row, -residual));
        }
    }
    if !shifts.is_empty() {
        let mut correction = Motion::zero(scaled);
        walk.tableau.refine(
            &mut correction,
            Load {
                force: &[],
                shifts: &shifts,
            },
        );
        add_scaled(&mut walk.point, 1.0, &correction.values[..size]);
    }
}

fn violated_rows(walk: &Walk) -> Vec<usize> {
    let floor = SETTLED * largest(walk.x());
    let is_violated = |&row: &usize| {
        let (residual, cancelled) = walk.scaled.residual(row, walk.x());
        let miss = if walk.scaled.equalities[row] {
            residual.abs()
        } else {
            residual
        };
        walk.sides[row] != Side::Tight && miss > TOLERABLE * cancelled + floor
    };
    (0..walk.sides.len()).filter(is_violated).collect()
}

/// The gradient of the Lagrangian, and its largest entry relative to the terms that cancel in it.
/// `x` is the walk's point in the user's units.
fn imbalance(walk: &Walk, objective: &Term, x: &[f64]) -> (Vec<f64>, f64) {
    let scaled = walk.scaled;
    let reach: Vec<f64> = x.iter().map(|value| value.abs()).collect();
    let (mut imbalance, mut terms) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    let unit = |j: usize| scaled.gain * scaled.units[j];
    objective.gradient(x, |j, part| imbalance[j] += unit(j) * part);
    objective.gradient_sizes(x, &reach, |j, size| terms[j] += unit(j) * size);
    for (row, multiplier) in walk.multipliers().iter().enumerate() {
        for (j, a) in scaled.rows.row(row) {
            imbalance[j] += multiplier * a;
            terms[j] += (multiplier * a).abs();
        }
    }
    let floor = LEAST_SHARE * largest(&terms) + f64::MIN_POSITIVE;
    let errors = imbalance
        .iter()
        .zip(&terms)
        .map(|(left, size)| left.abs() / (size + floor));
    let error = errors.fold(0.0, f64::max);
    (imbalance, error)
}

/// Penalises the violated rows until they are met, and keeps the others met.
fn restore(
    walk: &mut Walk,
    violated: &[usize],
    proceed: &dyn Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    walk.restart(Vec::new(), violated);
    while walk.is_violated(0.0) {
        proceed()?;
        match walk.rooms.first_to_close() {
            Some(closure) => walk.pass(closure)?,
            None => return super::refute(walk),
        }
    }
    Ok(())
}

/// Walks for one unit of time, in which the whole imbalance is taken up.
fn descend(
    walk: &mut Walk,
    imbalance: Vec<f64>,
    proceed: &dyn Fn() -> Result<(), Halt>,
) -> Result<(), Halt> {
    walk.restart(imbalance, &[]);
    while let Some(closure) = walk
        .rooms
        .first_to_close()
        .filter(|c| walk.time + c.time < 1.0)
    {
        proceed()?;
        walk.pass(closure)?;
    }
    walk.advance(1.0 - walk.time);
    Ok(())
}
