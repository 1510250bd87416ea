//! Minimises `f(Bx) + ρ‖x₋‖₁` and gives `u = Bx`: the image algorithm of Zhou and Lange.
//!
//! The [`tracer`] follows the path exactly from knot to knot. Where its budget ends, or the path
//! cannot be traced, the [`fixed`]-ρ solver goes on from the same point with the same objective.

mod budget;
mod certificate;
mod edges;
mod envelope;
mod extremes;
mod fixed;
#[cfg(test)]
mod tests;
mod tracer;

use super::{Estimate, Knot, Loss, Method, Monitor, PlanePath, Problem};
use crate::Result;
use crate::grid::{Plane, Rows};
use fixed::{Solver, Task};
use tracer::Tracer;

/// The accuracies, as shares of the plane's contrast, that a start in mid-path is solved to. The
/// first tells whether the support is small enough; from the second it is found in a few steps.
const WARM_START_TOLERANCES: [f64; 2] = [1e-2, 1e-4];
/// The share of a call's progress that a whole budget of knots stands for.
const SHARE_OF_TRACING: f64 = 0.75;

pub(super) fn follow(problem: Problem) -> Box<dyn PlanePath> {
    Box::new(Lasso::new(problem))
}

/// The input, and the loss that measures the distance from it.
#[derive(Debug)]
struct Data {
    observed: Plane,
    loss: Loss,
}

struct Lasso {
    problem: Data,
    /// The minimiser at the last weight.
    image: Option<Plane>,
    rho_max: f64,
    /// The plane's standard deviation.
    contrast: f64,
    /// How many knots may be traced.
    budget: usize,
    knots: Vec<Knot>,
    mode: Mode,
    solver: Solver,
    /// The share of the present call that tracing has done.
    traced: f64,
}

enum Mode {
    /// The tracer will start once ρ falls below this.
    Waiting(f64),
    Tracing(Box<Tracer>),
    Iterating,
}

impl PlanePath for Lasso {
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        self.image = None;
        let (image, estimate) = self.solve(rho, tolerance, monitor)?;
        self.image = Some(image);
        Ok(estimate)
    }

    fn image(&self) -> &dyn Rows {
        self.image.as_ref().unwrap_or(&self.problem.observed)
    }

    fn finish(&mut self) {
        (self.mode, self.solver) = (Mode::Iterating, Solver::default());
    }

    fn knots(&self) -> &[Knot] {
        &self.knots
    }
}

impl Lasso {
    fn new(problem: Problem) -> Self {
        let (rho_max, loss) = (problem.find_top().rho_max, problem.loss);
        let observed: Plane = Plane::of_rows(&*problem.observed);
        let mean = observed.mean();
        let squares: f64 = observed.values().iter().map(|w| (w - mean).powi(2)).sum();
        let budget = problem
            .max_knots
            .unwrap_or(budget::knots(observed.pixels(), &loss));
        Self {
            contrast: (squares / observed.pixels() as f64)
                .sqrt()
                .max(f64::MIN_POSITIVE),
            mode: match budget {
                0 => Mode::Iterating,
                _ => Mode::Waiting(problem.start.map_or(rho_max, |start| start.min(rho_max))),
            },
            problem: Data { observed, loss },
            image: None,
            rho_max,
            budget,
            knots: Vec::new(),
            solver: Solver::default(),
            traced: 0.0,
        }
    }

    fn solve(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<(Plane, Estimate)> {
        if rho >= self.rho_max {
            return Ok(self.blank());
        }
        // Inside the pool, so that the many short parallel loops need not wake this thread.
        rayon::scope(|_| {
            self.traced = 0.0;
            if let Mode::Waiting(start) = self.mode
                && rho < start
            {
                let tracer = self.start_tracer(start, monitor)?.map(Box::new);
                self.mode = tracer.map_or(Mode::Iterating, Mode::Tracing);
            }
            match self.trace(rho, tolerance, monitor)? {
                Some(point) => Ok(point),
                None if self.is_negligible(rho) => {
                    Ok(self.input(rho, tolerance, Method::Iterative))
                }
                None => self.iterate(rho, tolerance, 1.0 - self.traced, monitor),
            }
        })
    }

    /// Puts a tracer on the path at `start`, unless the support there is beyond the budget.
    fn start_tracer(&mut self, start: f64, monitor: Monitor) -> Result<Option<Tracer>> {
        let mut support = Vec::new();
        if start < self.rho_max {
            for tolerance in WARM_START_TOLERANCES {
                self.iterate(start, tolerance * self.contrast, 0.0, monitor)?;
                support = self.solver.support();
                if support.len() > budget::support(self.problem.observed.pixels(), self.budget) {
                    return Ok(None);
                }
            }
        }
        match Tracer::new(self.problem.observed.clone(), self.problem.loss.clone()) {
            Ok(tracer) if start < self.rho_max => {
                tracer.warm_start(start, support, || monitor.report(start, 0, 0.0))
            }
            at_the_top => Ok(at_the_top.ok()),
        }
    }

    /// Traces down to `rho`. If the tracer cannot get there, it hands its point to the solver.
    fn trace(
        &mut self,
        rho: f64,
        tolerance: f64,
        monitor: Monitor,
    ) -> Result<Option<(Plane, Estimate)>> {
        let negligible = self.is_negligible(rho);
        let Mode::Tracing(tracer) = &mut self.mode else {
            return Ok(None);
        };
        let (top, bottom) = (tracer.rho(), rho.max(tracer.floor()));
        let goal = if negligible { bottom } else { rho };
        let mut course = Ok(());
        while tracer.rho() > goal && course.is_ok() {
            // Knots grow denser and dearer as ρ falls.
            let fallen = (top / tracer.rho() - 1.0) / (top / bottom - 1.0);
            let spent = SHARE_OF_TRACING * self.knots.len() as f64 / self.budget as f64;
            self.traced = spent.max(fallen.min(1.0)).max(self.traced);
            monitor.report(tracer.rho(), self.knots.len(), self.traced)?;
            let step = tracer.step(goal, self.knots.len() < self.budget);
            course = step.map(|knot| self.knots.extend(knot));
        }
        match course.and_then(|()| tracer.estimate(tolerance)) {
            Ok(_) if negligible => return Ok(Some(self.input(rho, tolerance, Method::Knots))),
            Ok(point) if point.1.converged => return Ok(Some(point)),
            _ => self.solver = Solver::starting_at(tracer.coefficients(), tracer.shares()),
        }
        self.mode = Mode::Iterating;
        Ok(None)
    }

    /// Solves at one weight, which is `share` of the call's work.
    fn iterate(
        &mut self,
        rho: f64,
        tolerance: f64,
        share: f64,
        monitor: Monitor,
    ) -> Result<(Plane, Estimate)> {
        let task = Task {
            observed: &self.problem.observed,
            loss: &self.problem.loss,
            contrast: self.contrast,
            rho: rho.max(self.least_weight()),
            tolerance,
        };
        let (knots, traced) = (self.knots.len(), self.traced);
        self.solver.solve(&task, &|done| {
            monitor.report(rho, knots, traced + share * done)
        })
    }
}
