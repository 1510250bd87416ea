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
mod marks;
mod norm;
mod optimality;
mod plan;
mod primal_dual;
mod result;
mod run;
mod scale;
mod schedule;
mod spectral;
mod terraces;
#[cfg(test)]
mod tests;
mod volume;

pub(crate) use volume::{Source, Volume, VolumePath};

use std::marker::PhantomData;

use super::blank::Blank;
use super::{Estimate, Loss, Method, Model, Monitor, PlanePath, Problem};
use crate::Result;
use crate::grid::{Plane, holes};
use certificate::Candidate;
use input::Input;
use norm::{Anisotropic, Isotropic, Norm};
use optimality::Distance;
use plan::Precision;
use result::Page;
use run::Run;
use schedule::Schedule;
use terraces::Terraces;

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
    /// The blank image's level and `ρ_max`, once they are needed.
    blank: Option<(f64, f64)>,
    /// The engine that ran last, which holds the warm start.
    warm: Option<Run>,
    norm: PhantomData<N>,
}

impl<N: Norm> PlanePath for Descent<N> {
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        // Inside the pool, so that the many short parallel loops need not wake this thread.
        rayon::scope(|_| {
            let (image, distance, converged) = match self.closed_form(rho) {
                Some(image) => (image, 0.0, true),
                None => self.solve(rho, tolerance, monitor)?,
            };
            let page = Page {
                image: &image,
                holes: self.input.holes.as_deref(),
            };
            let loss = page.loss(&self.input.plane, &self.loss);
            Ok(Estimate {
                objective: loss + rho * page.variation::<N>(None),
                error_bound: self.loss.proves_distance().then_some(distance),
                converged,
                method: Method::Iterative,
                image,
            })
        })
    }
}

impl<N: Norm> Descent<N> {
    fn new(problem: Problem) -> Self {
        Self {
            input: Input::new(problem.observed, problem.holes, problem.loss.noise),
            model: problem.model,
            loss: problem.loss,
            blank: None,
            warm: None,
            norm: PhantomData,
        }
    }

    /// The minimiser at either end of the path.
    fn closed_form(&mut self, rho: f64) -> Option<Plane> {
        let (input, loss) = (&self.input, &self.loss);
        let (scale, holes) = (&input.scale, input.holes.as_deref());
        // At ρ = 0 any fill of a mask is optimal. The engines find the limit of small weights.
        let is_unchanged = rho == 0.0 && loss.blur.is_none() && scale.summary.masked == 0;
        if is_unchanged || scale.summary.is_flat() {
            return Some(input.plane.clone());
        }
        // `ρ_max` costs a transform, so it is not asked for at weights that are surely below it.
        // Where that test misleads, or missing pixels may cut the plane into parts with levels of
        // their own, the engines find the blank image by themselves.
        if scale.weight(rho) < input.least_blank_weight / scale.unit || scale.summary.missing > 0 {
            return None;
        }
        let (level, rho_max) = *self.blank.get_or_insert_with(|| {
            let blank = Blank::new(loss, || holes::data(&input.plane, holes));
            (blank.level, blank.weight(&input.plane, holes, self.model))
        });
        (rho >= rho_max).then(|| input.plane.map(|_| level))
    }

    /// The minimiser, the distance from it that was reached, and whether the solve is done.
    fn solve(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<(Plane, f64, bool)> {
        let scale = self.input.scale;
        let (weight, goal) = (scale.weight(rho), tolerance / scale.unit);
        let stages = plan::stages::<N>(&self.loss, scale.summary.masked > 0, weight, goal);
        let mut run = match self.warm.take() {
            Some(run) => run,
            None => Run::start::<N>(stages[0], &self.input, &self.loss),
        };
        let mut distance = Distance::UNKNOWN;
        for stage in stages {
            run.enter::<N>(stage, weight, &self.input, &self.loss);
            distance = self.iterate(&mut run, |done| monitor.report(rho, 0, done))?;
            if distance.towards(goal) <= goal {
                break;
            }
        }
        let image = result::image(&self.input, &self.loss, &*run.engine);
        self.warm = Some(run);
        let converged = distance.towards(goal) <= goal;
        Ok((image, scale.unit * distance.total, converged))
    }

    /// Runs one stage, and returns the distance that it reached.
    fn iterate(&self, run: &mut Run, report: impl Fn(f64) -> Result<()>) -> Result<Distance> {
        let mut schedule = Schedule::new(run.stage, run.engine.pace(), run.steps);
        loop {
            schedule.advance(|steps| run.engine.advance(steps), &report)?;
            let distance = self.judge(run);
            if !schedule.goes_on(distance.towards(run.stage.goal)) {
                run.steps = schedule.taken;
                return Ok(distance);
            }
            if let Some(share) = distance.residual_share {
                run.engine.rebalance(share);
            }
        }
    }

    fn judge(&self, run: &Run) -> Distance {
        let (input, loss, engine, rho) = (&self.input, &self.loss, &*run.engine, run.weight);
        // Holes leave islands with levels of their own, which wide terraces may miss. So they get
        // narrow ones once single precision has stalled.
        let is_narrow = input.holes.is_some() && run.stage.precision == Precision::Double;
        let goal = run.stage.goal / if is_narrow { 8.0 } else { 1.0 };
        let terraced = loss.proves_distance() && N::SEPARABLE && rho > TERRACED_WEIGHT;
        let candidate = Candidate {
            input,
            loss,
            engine,
            rho,
            terraces: terraced.then(|| Terraces::fit(input, engine, goal)),
        };
        candidate.distance::<N>()
    }
}
