//! Staying on the path: Newton's corrector, and steps along a path that bends.
//!
//! Between knots the support's correlations equal `ρ·sign`. Differentiating this gives the paper's
//! ODE. Where the loss is quadratic the tangent solves it exactly, and the corrector only removes
//! rounding. Under Poisson noise an Euler step predicts and the corrector returns to the curve, so
//! errors do not add up; aiming each step at the next event is Newton's method for its place.

use super::conditions::TIES_ALLOWED;
use super::{Breakdown, Point, Tangent, Tracer};
use crate::linalg::vector::{add_scaled, largest};
use crate::path::Noise;

/// Newton's method doubles the digits in each step, so more than these mean a bad prediction.
const NEWTON_STEPS: usize = 8;
/// How often a step is shortened before the tracer gives up.
const RETRIES: usize = 30;
/// The corrector aims at this share of a tie, so that its error is never taken for an event.
const SHARE_OF_A_TIE: f64 = 0.1;

impl Tracer {
    /// Recomputes the image and the correlations from the coefficients.
    pub(super) fn evaluate(&mut self) {
        let point = &mut self.point;
        point.image = self.design.image(self.support.extend(&point.coefficients));
        let descent = self
            .loss
            .gradient(&self.observed, &point.image)
            .map(|slope| -slope);
        point.correlations = self.design.correlations(descent);
        point.curvature = (self.loss.noise != Noise::Gaussian)
            .then(|| self.loss.curvature(&self.observed, &point.image));
    }

    /// Moves the coefficients to the minimiser on the support at the present ρ.
    pub(super) fn correct(&mut self) -> Result<(), Breakdown> {
        let (goal, mut before) = (SHARE_OF_A_TIE * self.correlation_noise(), f64::INFINITY);
        for step in 0..NEWTON_STEPS {
            self.evaluate();
            let correlations = self.point.correlations.values();
            let mut residual = self.support.restrict(|slot| correlations[slot]);
            add_scaled(&mut residual, -self.point.rho, &self.support.signs);
            let size = largest(&residual);
            let curvature = self.point.curvature.as_ref();
            // A linear step is cheap, so one is always taken: it leaves nothing but rounding.
            let reached = size <= goal && (step > 0 || curvature.is_some());
            if reached || (size > 0.5 * before && size <= goal / SHARE_OF_A_TIE) {
                return self.in_domain().then_some(()).ok_or(Breakdown);
            }
            if !size.is_finite() {
                break;
            }
            let change = self
                .support
                .solve(&self.design, curvature, residual, 0.5 * goal)?;
            add_scaled(&mut self.point.coefficients, 1.0, &change);
            before = size;
        }
        Err(Breakdown)
    }

    /// Whether the loss is finite, which Newton's equations do not see.
    fn in_domain(&self) -> bool {
        self.loss.noise == Noise::Gaussian || {
            let fit = self.loss.blurred(&self.point.image);
            let mut pixels = self.observed.values().iter().zip(fit.values());
            pixels.all(|(&count, &fit)| count == 0.0 || fit > 0.0)
        }
    }

    /// Follows the curve towards `goal`, and stops short of it rather than pass an event.
    pub(super) fn predict_and_correct(
        &mut self,
        tangent: &Tangent,
        goal: f64,
    ) -> Result<(), Breakdown> {
        let start = self.point.clone();
        // The tangent is not trusted over more than a halving of ρ.
        let mut goal = goal.max(0.5 * start.rho);
        for _ in 0..RETRIES {
            self.advance(tangent, goal);
            let share = match self.correct().map(|()| self.overshoot(&start)) {
                Ok(None) if self.is_optimal() => return Ok(()),
                Ok(None) => break,
                Ok(Some(share)) => share.max(0.1),
                Err(Breakdown) => 0.5,
            };
            goal = start.rho - share * (start.rho - goal);
            self.point.clone_from(&start);
        }
        self.point = start;
        Err(Breakdown)
    }

    /// If the step from `start` passed an event, the share of it that reaches the first, by secants.
    fn overshoot(&self, start: &Point) -> Option<f64> {
        let (end, tie) = (&self.point, self.correlation_noise());
        let correlations = start
            .correlations
            .values()
            .iter()
            .zip(end.correlations.values());
        let entering = correlations
            .zip(&self.ineligible)
            .filter(|(_, ineligible)| !**ineligible);
        let entering = entering
            .map(|((from, to), _)| (start.rho - to.signum() * from, end.rho - to.abs(), tie));
        let tie = self.coefficient_noise();
        let coefficients = start.coefficients.iter().zip(&end.coefficients);
        let leaving = coefficients.zip(&self.support.signs);
        let leaving = leaving.map(|((from, to), sign)| (sign * from, sign * to, tie));
        let passed = entering
            .chain(leaving)
            .filter(|&(_, slack, tie)| slack < -0.5 * TIES_ALLOWED * tie);
        passed
            .map(|(before, after, _)| before / (before - after))
            .reduce(f64::min)
    }
}
