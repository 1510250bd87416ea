//! The equations of one smooth piece of the path, and Newton's method on them.
//!
//! They are `∇f + Σ λᵢ∇hᵢ = 0`, with `hᵢ = 0` where a row is tight, and `λᵢ` at a limit where it is
//! not. Differentiating them in time gives the paper's differential equation.

mod tangent;

use faer::{Col, Mat};

use super::forms::{Form, Singular};
use super::point::PathPoint;
use super::start::Start;

use crate::penalty::side::Side;
use crate::penalty::standard::Standard;

/// From a good prediction Newton's method needs two or three. More means that the step is too long.
const MAX_ITERATIONS: usize = 8;
/// It has converged once the equations hold to this fraction of their terms, or once a correction
/// is below these fractions of the point and of the step: the error after it is its square.
const BALANCED: f64 = 1e-14;
const NEGLIGIBLE: (f64, f64) = (1e-11, 1e-7);

/// However long the path, errors near the origin are judged against this many radii at most.
const MAX_RADII: f64 = 1e2;

/// What time means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Time is ρ.
    Raise,
    /// Time runs from −1 towards 0, and is minus the share of the proximal term that is left. The
    /// constraints are hard.
    Relax,
}

pub(super) struct Curve<'a> {
    pub standard: &'a Standard<'a>,
    pub start: Start,
    pub phase: Phase,
    pub sides: Vec<Side>,
    /// The least length against which errors in `x` are judged.
    pub least_length: f64,
}

/// The equations at a point, in the start's units.
struct Linearized {
    form: Form,
    /// The gradient of the Lagrangian, and its derivative in time.
    dual_residual: Col<f64>,
    time_derivative: Col<f64>,
    /// The largest term that cancels in the imbalance.
    gradient_scale: f64,
    diagonal: Vec<f64>,
}

impl Curve<'_> {
    /// Corrects a prediction, which lies `step_length` from the last point, back onto the path.
    pub fn correct(
        &self,
        time: f64,
        mut x: Vec<f64>,
        mut multipliers: Vec<f64>,
        step_length: f64,
    ) -> Result<PathPoint, Singular> {
        let rows = &self.standard.rows;
        let tight: Vec<usize> = (0..rows.len())
            .filter(|&i| self.sides[i] == Side::Tight)
            .collect();
        for row in (0..rows.len()).filter(|_| self.phase == Phase::Raise) {
            if self.sides[row] != Side::Tight {
                multipliers[row] = self.slope(row) * time;
            }
        }
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_ITERATIONS {
            if !self.standard.objective.value(&x).is_finite() {
                break;
            }
            let equations = self.linearize(time, &x, &multipliers, &tight)?;
            let primal_residual = Col::from_fn(tight.len(), |k| -rows[tight[k]].term.value(&x));
            let (dx, changes) = equations
                .form
                .solve(equations.dual_residual.clone(), primal_residual.clone());
            let (correction, length) = (dx.norm_max(), self.length(&x));
            if !dx.is_all_finite() || !changes.is_all_finite() {
                break;
            }
            let negligible = NEGLIGIBLE.0 * length + NEGLIGIBLE.1 * step_length.min(length);
            let is_met = |k: usize| primal_residual[k].abs() <= self.noise(tight[k], &x).0;
            let is_balanced = || {
                equations.dual_residual.norm_max() <= BALANCED * equations.gradient_scale
                    && (0..tight.len()).all(is_met)
            };
            let Start {
                units, resolution, ..
            } = &self.start;
            let small = (0..x.len()).all(|j| dx[j].abs() <= negligible + resolution[j] / units[j]);
            if !small && is_balanced() {
                return self.tangent(time, &x, x.clone(), multipliers, &equations, &tight);
            }
            let moved = (0..x.len())
                .map(|j| x[j] + dx[j] * self.start.units[j])
                .collect();
            (0..tight.len()).for_each(|k| multipliers[tight[k]] += changes[k]);
            if small {
                return self.tangent(time, &x, moved, multipliers, &equations, &tight);
            }
            if correction > 2.0 * previous {
                break;
            }
            (x, previous) = (moved, correction);
        }
        Err(Singular::Flat)
    }

    /// The length against which errors in `x` are judged.
    pub fn length(&self, x: &[f64]) -> f64 {
        self.start
            .length(x)
            .max(self.least_length.min(MAX_RADII * self.start.radius))
    }

    /// The weight of the proximal term.
    pub fn ridge(&self, time: f64) -> f64 {
        self.start.ridge
            * if self.phase == Phase::Relax {
                -time
            } else {
                1.0
            }
    }

    /// The rate of the multiplier of a row that is not tight.
    pub fn slope(&self, row: usize) -> f64 {
        match (self.phase, self.sides[row]) {
            (Phase::Raise, Side::Above) => 1.0,
            (Phase::Raise, Side::Below) if self.standard.rows[row].equality => -1.0,
            _ => 0.0,
        }
    }

    fn linearize(
        &self,
        time: f64,
        x: &[f64],
        multipliers: &[f64],
        tight: &[usize],
    ) -> Result<Linearized, Singular> {
        let (size, units, ridge) = (x.len(), &self.start.units, self.ridge(time));
        let fading = if self.phase == Phase::Relax {
            -self.start.ridge
        } else {
            0.0
        };
        let mut dual_residual = Col::from_fn(size, |j| ridge * self.start.offset(x, j));
        let mut time_derivative = Col::from_fn(size, |j| fading * self.start.offset(x, j));
        let mut hessian = Mat::zeros(size, size);
        let mut gradient_scale = self.standard.least_size();
        let rows = self.standard.rows.iter().zip(multipliers).enumerate();
        let weighted = rows.map(|(i, (row, &multiplier))| (&row.term, multiplier, self.slope(i)));
        for (term, weight, slope) in weighted.chain([(&self.standard.objective, 1.0, 0.0)]) {
            if weight != 0.0 || slope != 0.0 {
                term.add_hessian(x, weight, &mut hessian);
                term.gradient(x, |j, part| {
                    dual_residual[j] += weight * part * units[j];
                    time_derivative[j] += slope * part * units[j];
                    gradient_scale = gradient_scale.max((weight * part * units[j]).abs());
                });
            }
        }
        let mut gradients = Mat::zeros(size, tight.len());
        for (k, &row) in tight.iter().enumerate() {
            let term = &self.standard.rows[row].term;
            term.gradient(x, |j, part| gradients[(j, k)] += part * units[j]);
        }
        let hessian = self.start.in_units(hessian, ridge);
        let diagonal: Vec<f64> = (0..size).map(|j| hessian[(j, j)]).collect();
        let gradient_scale = (0..size)
            .map(|j| diagonal[j] * (x[j] / units[j]).abs())
            .fold(gradient_scale, f64::max);
        let form = Form::new(hessian, &gradients)?;
        Ok(Linearized {
            form,
            dual_residual,
            time_derivative,
            gradient_scale,
            diagonal,
        })
    }
}
