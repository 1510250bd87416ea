//! The models `tv` and `isotropic`: `f(u) + ρ TV(u)`, at one falling weight after another.
//!
//! Three engines iterate, each best at some problems; `plan` chooses among them. None is trusted:
//! `certificate` judges what they reach, and that alone ends a solve.

mod certificate;
mod chains;
mod engine;
mod input;
mod lanes;
mod norm;
mod plan;
mod primal_dual;
mod result;
mod schedule;
mod spectral;
mod terraces;

use std::marker::PhantomData;

use super::blank::blank_weight;
use super::{Estimate, Loss, Method, Model, Monitor, Noise, PlanePath, Problem};
use crate::Result;
use crate::grid::Plane;
use certificate::Candidate;
use engine::Engine;
use input::Input;
use norm::{Anisotropic, Isotropic, Norm};
use plan::Stage;
use schedule::Schedule;
use terraces::Terraces;

/// The least weight that an engine is given. Single precision can still square it.
const LEAST_WEIGHT: f64 = 1e-18;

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
    warm: Option<(Stage, Box<dyn Engine>)>,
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
                error_bound: self.loss.is_plain().then_some(distance),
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
        let unit = self.input.unit;
        let weight = self.input.weight(rho).max(LEAST_WEIGHT);
        let mut stages = plan::stages::<N>(&self.loss, weight, tolerance / unit)
            .into_iter()
            .peekable();
        loop {
            let stage = stages.next().unwrap();
            let mut engine = self.engine_for(stage);
            engine.aim(weight);
            let distance = unit
                * self.iterate(&mut *engine, stage, weight, |done| {
                    monitor.report(rho, 0, done)
                })?;
            let engine = &self.warm.insert((stage, engine)).1;
            if distance <= tolerance || stages.peek().is_none() {
                return Ok((result::image(&self.input, &self.loss, &**engine), distance));
            }
        }
    }

    /// The engine of `stage`, standing where the last one stopped.
    fn engine_for(&mut self, stage: Stage) -> Box<dyn Engine> {
        let old = match self.warm.take() {
            Some((last, engine))
                if (last.kind, last.precision) == (stage.kind, stage.precision) =>
            {
                return engine;
            }
            old => old,
        };
        let mut engine = stage.engine::<N>(&self.input, &self.loss);
        if let Some((_, old)) = old {
            let [mut image, mut across, mut down] = [(); 3].map(|()| vec![0.0; self.input.width()]);
            engine.aim(old.rho());
            for y in 0..self.input.height() {
                old.image(y, &mut image);
                old.flow(y, &mut across, &mut down);
                engine.adopt(y, &image, &across, &down);
            }
        }
        engine
    }

    /// Runs one stage, and returns the distance that it reached.
    fn iterate(
        &self,
        engine: &mut dyn Engine,
        stage: Stage,
        rho: f64,
        report: impl Fn(f64) -> Result<()>,
    ) -> Result<f64> {
        let mut schedule = Schedule::new(stage.goal, engine.pace(), stage.paces);
        loop {
            while schedule.taken < schedule.due {
                report(schedule.fraction())?;
                let steps = engine.pace().min(schedule.due - schedule.taken);
                engine.advance(steps);
                schedule.taken += steps;
            }
            let distance = self.distance(engine, rho, stage.goal);
            if !schedule.goes_on(distance) {
                return Ok(distance);
            }
        }
    }

    fn distance(&self, engine: &dyn Engine, rho: f64, goal: f64) -> f64 {
        let candidate = Candidate {
            input: &self.input,
            engine,
            rho,
            terraces: None,
        };
        if !self.loss.is_plain() {
            return candidate.optimality::<N>(&self.loss);
        }
        let terraces = (N::SEPARABLE && rho > 1.0)
            .then(|| Terraces::fit(&self.input, engine, goal))
            .flatten();
        Candidate {
            terraces: terraces.as_ref(),
            ..candidate
        }
        .error_bound::<N>()
    }
}
