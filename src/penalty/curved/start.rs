//! The start of the path: the minimum of the objective, amended if it has no unique one.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use super::spot_check::{spot_check, undefined_at};
use super::units::units;
use crate::linalg::blas::{dot, largest};
use crate::penalty::ending::Halt;
use crate::penalty::recorder::Recorder;
use crate::penalty::standard::{FAR, Standard, Term};
use crate::penalty::{Error, Result};

/// Newton's method that has not converged by now is following a slope to infinity.
const MAX_ITERATIONS: usize = 150;
/// It has converged once a step is this fraction of the point. The corrector does the rest.
const CONVERGED: f64 = 1e-9;
/// Curvature below this fraction of the most that a variable has shown counts as none.
const FLAT: f64 = 1e-10;
/// An amended path starts about this many times farther out than the constraints lie.
const DISTANCE: f64 = 4.0;
/// Beside curvature of the objective's own, the term is between these fractions of it,
/// unless the slope dwarfs it.
const SHARE: (f64, f64) = (1e-6, 1e-3);
/// A point within this fraction of a constraint's radius from its boundary is on it.
const ON_BOUNDARY: f64 = 1e-2;
/// A proximal term that gives no start is raised by this factor, so many times at most.
const RIDGE_GROWTH: f64 = 16.0;
const MAX_RIDGES: usize = 13;
/// A step must lower the objective by this share of what its slope promised (Armijo).
const DECREASE: f64 = 1e-4;
/// A step is also taken if the slope at its end has turned by less than this share of the first.
const OVERSHOOT: f64 = 0.01;
/// The trust radius grows by this factor with each full step, up to a size whose square is finite.
const RADIUS_GROWTH: f64 = 4.0;
const MAX_RADIUS: f64 = 1e100;

/// Where the path starts, and in what units lengths are measured.
pub(super) struct Start {
    pub x: Vec<f64>,
    pub units: Vec<f64>,
    pub centre: Vec<f64>,
    /// The proximal term is `½·ridge·‖(x − centre) / units‖²`.
    pub ridge: f64,
    /// As [`Standard::resolution`].
    pub resolution: Vec<f64>,
    /// The least radius of a quadratic constraint.
    pub radius: f64,
}

impl Start {
    /// The start with the least proximal term that gives one. If a path from the weight `failed`
    /// broke down, the term is markedly larger than that.
    pub fn find(standard: &Standard, failed: Option<f64>, recorder: &Recorder) -> Result<Self> {
        let centre = match &standard.program.guess {
            // An origin that has been moved is the end of an earlier path, and the better guess.
            _ if largest(&standard.origin) > 0.0 => vec![0.0; standard.size()],
            Some(guess) if standard.logarithmic => guess.iter().map(|x| x.ln()).collect(),
            Some(guess) => guess.clone(),
            None => vec![0.0; standard.size()],
        };
        if let Some(row) = undefined_at(standard, &centre) {
            let name = standard.describe(row);
            let cause = format!("{name} has no finite value at the guess: give one in its domain");
            return Err(Error::Invalid(cause));
        }
        spot_check(standard, &centre)?;

        let units = units(standard, &centre);
        let mut start = Self {
            x: centre.clone(),
            units,
            centre,
            ridge: 0.0,
            resolution: standard.resolution.clone(),
            radius: f64::INFINITY,
        };
        start.radius = start.least_radius(standard);
        // A constraint may be undefined at the minimum. A larger term keeps it nearer to the guess.
        let ridges = std::iter::successors(Some(start.natural_ridge(standard)), |ridge| {
            Some(RIDGE_GROWTH * ridge)
        });
        let is_untried = |&ridge: &f64| failed.is_none_or(|failed| ridge > RIDGE_GROWTH * failed);
        for ridge in std::iter::once(0.0)
            .chain(ridges)
            .filter(is_untried)
            .take(MAX_RIDGES)
        {
            (start.x, start.ridge) = (start.centre.clone(), ridge);
            match start.minimize(standard, recorder) {
                Ok(found) if !found || undefined_at(standard, &start.x).is_some() => {}
                Err(Halt::Error(error)) => return Err(error),
                // A limit that has run out stops the path at its first checkpoint.
                _ => return Ok(start),
            }
        }
        let cause = "Newton's method cannot minimise the objective: check its gradient and Hessian";
        Err(Error::Invalid(cause.into()))
    }

    /// The length of a vector of variables.
    pub fn length(&self, x: &[f64]) -> f64 {
        x.iter()
            .zip(&self.units)
            .map(|(x, unit)| (x / unit).abs())
            .fold(0.0, f64::max)
    }

    /// How far `x` is from the centre in variable `j`, in its unit.
    pub fn offset(&self, x: &[f64], j: usize) -> f64 {
        (x[j] - self.centre[j]) / self.units[j]
    }

    /// Converts a Hessian to the units, and adds `ridge` to its diagonal.
    pub fn in_units(&self, mut hessian: Mat<f64>, ridge: f64) -> Mat<f64> {
        for (j, unit) in self.units.iter().enumerate() {
            let column = hessian.col_as_slice_mut(j);
            column
                .iter_mut()
                .zip(&self.units)
                .for_each(|(entry, own)| *entry *= unit * own);
            column[j] += ridge;
        }
        hessian
    }

    fn gradient(&self, term: &Term, x: &[f64], ridge: f64) -> Vec<f64> {
        let mut gradient: Vec<f64> = (0..x.len()).map(|j| ridge * self.offset(x, j)).collect();
        term.gradient(x, |j, part| gradient[j] += part * self.units[j]);
        gradient
    }

    /// Newton's method, damped to stay within a radius that grows while full steps succeed.
    /// Returns whether it found a unique minimum.
    fn minimize(&mut self, standard: &Standard, recorder: &Recorder) -> Result<bool, Halt> {
        let (objective, size) = (&standard.objective, self.x.len());
        let mut largest_diagonal = vec![standard.least_size(); size];
        let (mut radius, mut extent) = (self.length(&self.x).max(1.0), standard.least_size());
        for _ in 0..MAX_ITERATIONS {
            recorder.checkpoint(0.0)?;
            let gradient = self.gradient(objective, &self.x, self.ridge);
            let hessian = self.in_units(objective.hessian(&self.x), self.ridge);
            (0..size).for_each(|j| largest_diagonal[j] = hessian[(j, j)].max(largest_diagonal[j]));
            let mut damped = hessian.clone();
            let damping = largest(&gradient) / radius;
            (0..size).for_each(|j| damped[(j, j)] += damping);
            let Ok(factor) = damped.llt(Side::Lower) else {
                spot_check(standard, &self.x)?;
                return Ok(false);
            };
            let step = factor.solve(Col::from_fn(size, |j| -gradient[j]));
            let step: Vec<f64> = step.iter().copied().collect();
            extent = self.length(&self.x).max(extent);
            if largest(&step) <= CONVERGED * extent {
                let is_strict = |l: faer::MatRef<f64>| {
                    (0..size).all(|j| l[(j, j)].powi(2) > FLAT * largest_diagonal[j])
                };
                let factor = hessian.llt(Side::Lower);
                return Ok(self.ridge > 0.0 || factor.is_ok_and(|factor| is_strict(factor.L())));
            }
            match self.search(objective, &step, dot(&gradient, &step)) {
                None => return Ok(false),
                Some(1.0) => radius = (RADIUS_GROWTH * radius).min(MAX_RADIUS),
                Some(fraction) => radius = fraction * largest(&step),
            }
        }
        Ok(false)
    }

    /// Takes as much of `step` as lowers the objective, and returns that fraction.
    fn search(&mut self, objective: &Term, step: &[f64], slope: f64) -> Option<f64> {
        let value = |x: &[f64]| {
            let squares: f64 = (0..x.len()).map(|j| self.offset(x, j).powi(2)).sum();
            objective.value(x) + 0.5 * self.ridge * squares
        };
        let before = value(&self.x);
        for fraction in (0..50).map(|halvings| 0.5_f64.powi(halvings)) {
            let moved = |j: usize| self.x[j] + fraction * step[j] * self.units[j];
            let x: Vec<f64> = (0..step.len()).map(moved).collect();
            let after = value(&x);
            // Near the minimum, values differ only by rounding, while slopes still tell.
            let is_level =
                || dot(&self.gradient(objective, &x, self.ridge), step) <= -OVERSHOOT * slope;
            if after.is_finite() && (after <= before + DECREASE * fraction * slope || is_level()) {
                self.x = x;
                return Some(fraction);
            }
        }
        None
    }

    /// The sizes of a function's gradient and Hessian at the centre.
    fn shape(&self, term: &Term) -> (f64, f64) {
        let curved = (!term.is_affine()).then(|| self.in_units(term.hessian(&self.centre), 0.0));
        (
            largest(&self.gradient(term, &self.centre, 0.0)),
            curved.map_or(0.0, |hessian| hessian.norm_max()),
        )
    }

    fn least_radius(&self, standard: &Standard) -> f64 {
        let radius = |term: &Term| {
            let (slope, curvature) = self.shape(term);
            (slope * slope - 2.0 * curvature * term.value(&self.centre))
                .abs()
                .sqrt()
                / curvature
        };
        let terms = standard.rows.iter().map(|row| &row.term);
        let radii = terms
            .filter(|term| term.polynomial().is_some() && !term.is_affine())
            .map(radius);
        radii
            .filter(|radius| radius.is_normal())
            .fold(f64::INFINITY, f64::min)
    }

    /// A weight that balances the objective's slope a little beyond the constraints.
    fn natural_ridge(&self, standard: &Standard) -> f64 {
        let x = &self.centre;
        let shape = |term: &Term| self.shape(term);
        let distance_to = |term: &Term| {
            let (value, (slope, curvature)) = (term.value(x).abs(), shape(term));
            let (linear, quadratic) = (value / slope, (2.0 * value / curvature).sqrt());
            // From a point on its boundary, the size of a curved constraint is its radius.
            if linear <= ON_BOUNDARY * slope / curvature && curvature > 0.0 {
                slope / curvature
            } else {
                linear.min(quadratic)
            }
        };
        let distances = standard.rows.iter().map(|row| distance_to(&row.term));
        let mut distances: Vec<f64> = distances
            .filter(|&length| {
                length.is_normal() && length > self.length(&self.resolution) && length < FAR
            })
            .collect();
        distances.sort_by(f64::total_cmp);
        let distance = distances.get(distances.len() / 2).copied().unwrap_or(1.0);

        let (slope, curvature) = shape(&standard.objective);
        let balanced = slope / (DISTANCE * distance);
        let ridge = if standard.logarithmic {
            (slope / (DISTANCE * distance.max(1.0))).max(SHARE.1 * curvature.max(1.0))
        } else if curvature > 0.0 {
            balanced.clamp(SHARE.0 * curvature, SHARE.1 * curvature.max(balanced))
        } else {
            balanced
        };
        if ridge.is_normal() {
            ridge.log2().round().exp2()
        } else {
            1.0
        }
    }
}
