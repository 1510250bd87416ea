//! The walk down the path of one plane.

use std::marker::PhantomData;

use super::certificate::{Candidate, Verdict};
use super::input::Input;
use super::norm::{Anisotropic, Isotropic, Norm};
use super::optimality::Distance;
use super::plan::{self, Attempt, Kind, Precision};
use super::result::{Page, Projection, Restored};
use super::run::Run;
use super::stopping::Stopping;
use super::witness::{Terraces, Witness};
use crate::Result;
use crate::grid::{Plane, Rows};
use crate::path::blank::blank_parts;
use crate::path::{Estimate, Loss, Method, Model, Monitor, PlanePath, Problem, Top};

/// The weight, on the engines' scale, above which terraces save more than they cost.
const TERRACED_WEIGHT: f64 = 2.0;
/// The weight above which a solve costs far more than a search for the parts between missing pixels.
const PARTED_WEIGHT: f64 = 4.0;

pub(in crate::path) fn follow(problem: Problem<'_>) -> Box<dyn PlanePath + '_> {
    match problem.model {
        Model::Isotropic => Box::new(Descent::<Isotropic>::new(problem)),
        _ => Box::new(Descent::<Anisotropic>::new(problem)),
    }
}

pub(super) struct Descent<'a, N> {
    input: Input<'a>,
    model: Model,
    loss: Loss,
    /// It is found when first needed.
    top: Option<Top>,
    point: Point,
    norm: PhantomData<N>,
}

/// The minimiser at the last weight.
enum Point {
    Input,
    Blank(f64),
    /// Each part between missing pixels is blank.
    BlankParts(Plane),
    /// The engine that ran last, which is the warm start too.
    Solved(Run, Projection),
}

impl<N: Norm> PlanePath for Descent<'_, N> {
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        // Inside the pool, so that the many short parallel loops need not wake this thread.
        rayon::scope(|_| match self.closed_form(rho) {
            Some(point) => {
                self.point = point;
                Ok(self.report(self.objective(rho), 0.0, true))
            }
            None => self.solve(rho, tolerance, monitor),
        })
    }

    fn image(&self) -> &dyn Rows {
        self
    }

    fn finish(&mut self) {
        if let Point::Solved(run, _) = &mut self.point {
            run.engine.keep_only_image();
        }
    }
}

impl<N: Norm> Rows for Descent<'_, N> {
    fn size(&self) -> [usize; 2] {
        self.input.observed.size()
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        match &self.point {
            Point::Input => self.input.observed.read(y, out),
            Point::Blank(level) => out.fill(*level),
            Point::BlankParts(plane) => plane.read(y, out),
            &Point::Solved(Run { ref engine, .. }, projection) => {
                let (input, engine) = (&self.input, &**engine);
                Restored {
                    input,
                    engine,
                    projection,
                }
                .read(y, out);
            }
        }
    }
}

impl<'a, N: Norm> Descent<'a, N> {
    pub fn new(problem: Problem<'a>) -> Self {
        Self {
            input: Input::new(problem.observed, problem.holes, problem.loss.noise),
            model: problem.model,
            loss: problem.loss,
            top: problem.top,
            point: Point::Input,
            norm: PhantomData,
        }
    }

    /// The attempt that ended the last solve, if that needed an engine.
    pub fn last_attempt(&self) -> Option<Attempt> {
        match &self.point {
            Point::Solved(run, _) => Some(run.attempt),
            Point::Input | Point::Blank(_) | Point::BlankParts(_) => None,
        }
    }

    /// The minimiser at either end of the path.
    fn closed_form(&mut self, rho: f64) -> Option<Point> {
        let (input, loss) = (&self.input, &self.loss);
        let (scale, holes) = (&input.scale, input.holes.as_deref());
        // At ρ = 0 any fill of a mask is optimal. The engines find the limit of small weights.
        let is_unchanged = rho == 0.0 && loss.blur.is_none() && scale.summary.masked == 0;
        if is_unchanged || scale.summary.is_flat() {
            return Some(Point::Input);
        }
        // `ρ_max` costs a transform, so it is not asked for at weights that are surely below it.
        // Where that test misleads, the engines find the blank image by themselves.
        if scale.weight(rho) < input.least_blank_weight / scale.unit {
            return None;
        }
        if let Some(holes) = holes.filter(|holes| holes.missing > 0) {
            let parts = || blank_parts(Plane::of_rows(&*input.observed), holes, loss, self.model);
            let (image, weight) = (scale.weight(rho) > PARTED_WEIGHT).then(parts)?;
            return (rho >= weight).then_some(Point::BlankParts(image));
        }
        let find = || Top::find(&*input.observed, holes, loss, self.model);
        let top = self.top.get_or_insert_with(find);
        (rho >= top.rho_max).then_some(Point::Blank(top.level))
    }

    fn solve(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        let last = self.last_attempt().map(|attempt| attempt.kind);
        let (input, loss, scale) = (&self.input, &self.loss, self.input.scale);
        let (weight, goal) = (scale.weight(rho), tolerance / scale.unit);
        let attempts = plan::attempts::<N>(loss, &scale.summary, weight, goal, last);
        // SOR follows the chains only where it is quick from a cold start, so both are never held.
        if (last, attempts[0].kind) == (Some(Kind::Chains), Kind::Sor) {
            self.point = Point::Input;
        }
        let mut run = match std::mem::replace(&mut self.point, Point::Input) {
            Point::Solved(run, _) => run,
            _ => Run::start::<N>(attempts[0], input, loss),
        };
        let (mut distance, mut totals) = (Distance::UNKNOWN, None);
        for attempt in attempts {
            run.enter::<N>(attempt, weight, input, loss);
            Verdict { distance, totals } =
                self.iterate(&mut run, &|done| monitor.report(rho, 0, done))?;
            if distance.towards(goal) <= goal {
                break;
            }
        }
        let (projection, objective) = totals.and_then(|totals| totals.result(&scale, rho)).unzip();
        let projection = projection.unwrap_or_else(|| Projection::of(input, loss, &*run.engine));
        self.point = Point::Solved(run, projection);
        let objective = objective.unwrap_or_else(|| self.objective(rho));
        Ok(self.report(
            objective,
            scale.unit * distance.total,
            distance.towards(goal) <= goal,
        ))
    }

    pub fn objective(&self, rho: f64) -> f64 {
        let page = Page {
            image: self,
            holes: self.input.holes.as_deref(),
        };
        page.objective::<N>(&*self.input.observed, &self.loss, rho, None)
    }

    fn report(&self, objective: f64, distance: f64, converged: bool) -> Estimate {
        Estimate {
            objective,
            error_bound: self.loss.proves_distance().then_some(distance),
            converged,
            method: Method::Iterative,
        }
    }

    /// Runs one attempt, and returns its last check.
    fn iterate(&self, run: &mut Run, report: &dyn Fn(f64) -> Result<()>) -> Result<Verdict> {
        let (mut stopping, goal) = (Stopping::new(run.attempt, run.steps), run.attempt.goal);
        loop {
            run.engine.plan(stopping.steps_to_check());
            stopping.advance(|steps| run.engine.advance(steps), report)?;
            let candidate = self.candidate(run, stopping.is_early());
            // An estimate can spare a certificate, but never stands in for one.
            let estimate = stopping.is_early().then(|| candidate.estimate::<N>());
            let distance = match estimate.flatten() {
                Some(missed) if missed.towards(goal) > goal => {
                    stopping.schedule(missed.towards(goal), true);
                    missed
                }
                _ => {
                    let verdict @ Verdict { distance, .. } = candidate.verdict::<N>();
                    if !stopping.goes_on(distance.towards(goal)) {
                        run.steps = stopping.needed(distance.towards(goal));
                        return Ok(verdict);
                    }
                    distance
                }
            };
            if let Some(share) = distance.residual_share {
                run.engine.rebalance(share);
            }
        }
    }

    fn candidate<'b>(&'b self, run: &'b Run, is_early: bool) -> Candidate<'b> {
        let (input, loss, engine, rho) = (&self.input, &self.loss, &*run.engine, run.weight);
        // Holes leave islands with levels of their own, which wide terraces may miss. So they get
        // narrow ones once single precision has stalled.
        let is_narrow = input.holes.is_some() && run.attempt.precision == Precision::Double;
        let goal = run.attempt.goal / if is_narrow { 8.0 } else { 1.0 };
        let terraced = loss.proves_distance() && N::SEPARABLE && rho > TERRACED_WEIGHT;
        let terraces = terraced.then(|| Terraces::fit(input, engine, goal));
        // The medians leave a floor under the bound, so a solve that drags on does without them.
        let medians = is_early && run.attempt.kind == Kind::Chains;
        Candidate {
            input,
            loss,
            engine,
            rho,
            witness: Witness::new(medians, terraces, goal),
        }
    }
}
