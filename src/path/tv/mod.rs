//! The models `tv` and `isotropic`: `f(u) + ρ TV(u)`, at one falling weight after another.
//!
//! Three engines iterate, each best at some problems; `plan` chooses among them. None is trusted:
//! `certificate` judges what they reach, and that alone ends a solve.

mod aligned;
mod certificate;
mod chains;
mod engine;
mod input;
mod lanes;
mod norm;
mod plan;
mod primal_dual;
mod result;
mod run;
mod schedule;
mod spectral;
mod terraces;

use std::marker::PhantomData;

use super::blank::blank_weight;
use super::{Estimate, Loss, Method, Model, Monitor, PlanePath, Problem};
use crate::Result;
use crate::grid::Plane;
use certificate::{Candidate, Distance};
use engine::Engine;
use input::Input;
use norm::{Anisotropic, Isotropic, Norm};
use run::Run;
use schedule::Schedule;
use terraces::Terraces;

/// The least weight that an engine is given. Single precision can still square it.
const LEAST_WEIGHT: f64 = 1e-18;
/// The weight, on the engines' scale, above which terraces save more than they cost.
const TERRACED_WEIGHT: f64 = 2.0;

pub(super) fn follow(problem: Problem) -> Box<dyn PlanePath> {
    match problem.model {
        Model::Isotropic => Box::new(Descent::<Isotropic>::new(problem)),
        _ => Box::new(Descent::<Anisotropic>::new(problem)),
    }
}

struct Descent<N> {
    input: Input,
    model: Model,
    loss: Loss,
    rho_max: Option<f64>,
    /// The engine that ran last, which holds the warm start.
    warm: Option<Run>,
    norm: PhantomData<N>,
}

impl<N: Norm> PlanePath for Descent<N> {
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        // Inside the pool, so that the many short parallel loops need not wake this thread.
        rayon::scope(|_| {
            let (image, distance) = match self.closed_form(rho) {
                Some(image) => (image, 0.0),
                None => self.solve(rho, tolerance, monitor)?,
            };
            Ok(Estimate {
                objective: result::objective::<N>(&self.input.plane, &self.loss, rho, &image),
                error_bound: self.loss.proves_distance().then_some(distance),
                converged: distance <= tolerance,
                method: Method::Iterative,
                image,
            })
        })
    }
}

impl<N: Norm> Descent<N> {
    fn new(
        Problem {
            observed,
            model,
            loss,
            ..
        }: Problem,
    ) -> Self {
        let input = Input::new(observed, loss.noise);
        Self {
            input,
            model,
            loss,
            rho_max: None,
            warm: None,
            norm: PhantomData,
        }
    }

    /// The minimiser at either end of the path.
    fn closed_form(&mut self, rho: f64) -> Option<Plane> {
        let Self {
            input,
            model,
            loss,
            rho_max,
            ..
        } = self;
        if input.low == input.high || (rho == 0.0 && loss.blur.is_none()) {
            return Some(input.plane.clone());
        }
        // `ρ_max` costs a transform, so it is not asked for at weights that are surely below it.
        // (Where a blur misleads that test, the engines find the blank image by themselves.)
        let blank = input.weight(rho) >= input.least_blank_weight / input.unit
            && rho >= *rho_max.get_or_insert_with(|| blank_weight(&input.plane, *model, loss));
        blank.then(|| Plane::filled(input.width(), input.height(), input.mean))
    }

    /// The minimiser, and the distance from it that was reached.
    fn solve(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<(Plane, f64)> {
        let (weight, unit) = (self.input.weight(rho).max(LEAST_WEIGHT), self.input.unit);
        let stages = plan::stages::<N>(&self.loss, weight, tolerance / unit);
        let mut run = match self.warm.take() {
            Some(run) => run,
            None => Run::start::<N>(stages[0], &self.input, &self.loss),
        };
        let mut distance = f64::INFINITY;
        for stage in stages {
            run.enter::<N>(stage, weight, &self.input, &self.loss);
            distance = unit * self.iterate(&mut run, |done| monitor.report(rho, 0, done))?;
            if distance <= tolerance {
                break;
            }
        }
        let image = result::image(&self.input, &self.loss, &*run.engine);
        self.warm = Some(run);
        Ok((image, distance))
    }

    /// Runs one stage, and returns the distance that it reached.
    fn iterate(&self, run: &mut Run, report: impl Fn(f64) -> Result<()>) -> Result<f64> {
        let mut schedule = Schedule::new(run.stage, run.engine.pace(), run.steps);
        loop {
            while schedule.taken < schedule.due {
                report(schedule.fraction())?;
                let steps = run.engine.pace().min(schedule.due - schedule.taken);
                run.engine.advance(steps);
                schedule.taken += steps;
            }
            let distance = self.judge(&*run.engine, run.weight, run.stage.goal);
            if !schedule.goes_on(distance.total) {
                run.steps = schedule.taken;
                return Ok(distance.total);
            }
            run.engine.rebalance(distance.residual / distance.total);
        }
    }

    fn judge(&self, engine: &dyn Engine, rho: f64, goal: f64) -> Distance {
        let candidate = Candidate {
            input: &self.input,
            engine,
            rho,
            terraces: None,
        };
        if !self.loss.proves_distance() {
            return candidate.optimality::<N>(&self.loss);
        }
        let terraced = N::SEPARABLE && rho > TERRACED_WEIGHT;
        let terraces = terraced.then(|| Terraces::fit(&self.input, engine, goal));
        Candidate {
            terraces: terraces.as_ref(),
            ..candidate
        }
        .error_bound::<N>()
    }
}
