//! From a program to its path, and from the path's end to a checked report.

use std::time::Instant;

use super::ending::{Ending, Halt};
use super::recorder::Recorder;
use super::standard::{Standard, Term};
use super::{Error, Knot, Point, Program, Result, Settings, Solution, Status, curved, straight};
use crate::linalg::blas::{add_scaled, largest};

/// The origin is moved this many times at most. The first move gains most digits, but it starts
/// from an end that had few.
const MAX_MOVES: usize = 3;
/// An end within this fraction of the variables' sizes is the origin, but for its rounding errors.
const LEAST_MOVE: f64 = 1e-9;
/// About a point farther out than this, a square could overflow.
const MAX_ORIGIN: f64 = 1e50;

/// Follows the minimiser of `f + ρ Σ|gᵢ| + ρ Σ max(0, hⱼ)` from ρ = 0 until it stops moving.
///
/// The path of a quadratic program is straight between its knots, and is found exactly. Any other
/// is traced by predictor and corrector. Where `f` has no unique minimum, a
/// [proximal term](Solution::proximal) gives the path a start, and is dropped at its end.
///
/// # Errors
///
/// If the program is malformed, not convex or too large, if a setting is out of range, or if the
/// listener cancels. A program without an optimum is not an error: see [`Status`].
pub fn solve(program: &Program, settings: &Settings) -> Result<Solution> {
    let started = Instant::now();
    follow(Standard::new(program)?, settings, started)
}

pub(super) fn follow(
    standard: Standard,
    settings: &Settings,
    started: Instant,
) -> Result<Solution> {
    settings.validate()?;
    let mut attempt = Attempt::new(standard, settings, started)?;
    for _ in 0..MAX_MOVES {
        let Some(origin) = attempt.better_origin() else {
            break;
        };
        let moved = Standard::about(attempt.standard.program, origin)?;
        let next = match Attempt::new(moved, settings, started) {
            // The end gives no start, as on the edge of a domain. The program is not at fault.
            Err(Error::Invalid(_)) => {
                attempt.leave_unconfirmed();
                break;
            }
            next => next?,
        };
        if next.status == Status::Failed && attempt.outranks(&next) {
            break;
        }
        attempt = next;
    }
    let mut solution = attempt.report(settings);
    solution.solve_seconds = started.elapsed().as_secs_f64();
    Ok(solution)
}

/// A path that was followed about one origin, and the verdict on its end.
struct Attempt<'a> {
    standard: Standard<'a>,
    recorder: Recorder<'a>,
    ending: Ending,
    status: Status,
    reason: Option<String>,
}

impl<'a> Attempt<'a> {
    fn new(standard: Standard<'a>, settings: &'a Settings, started: Instant) -> Result<Self> {
        let mut recorder = Recorder::new(settings, standard.rows.len(), started);
        let mut ending = if standard.is_quadratic() {
            straight::follow(&standard, &mut recorder)
        } else {
            curved::follow(&standard, &mut recorder)?
        };
        if ending.outcome.is_ok() && standard.objective.is_constant() {
            // Every feasible point is optimal, and any multipliers only balance the proximal term.
            ending.multipliers.fill(0.0);
        }
        let outcome = std::mem::replace(&mut ending.outcome, Ok(())).and_then(|()| {
            let check = standard.check(&ending.x, &ending.multipliers, &ending.sizes);
            check.map_err(|fault| {
                Halt::Numerical(format!("the end of the path is not optimal: {fault}"))
            })
        });
        let (status, reason) = verdict(outcome)?;

        Ok(Self {
            standard,
            recorder,
            ending,
            status,
            reason,
        })
    }

    /// The end, if the path is worth following again about it.
    fn better_origin(&self) -> Option<Vec<f64>> {
        let Self {
            standard, ending, ..
        } = self;
        let Ending {
            x,
            last,
            multipliers,
            sizes,
            ..
        } = ending;
        let off_centre = |x| Some(x).filter(|x: &&Vec<f64>| standard.is_off_centre(x, sizes));
        let origin = match self.status {
            _ if !standard.can_move() => None,
            Status::Limit => None,
            Status::Failed => Some(x),
            Status::Optimal if standard.leaves_a_gap(x, multipliers, sizes) => Some(x),
            // The end of such a path depends on its origin, so a second move would gain nothing.
            Status::Unbounded if ending.outgrown.is_none() && largest(&standard.origin) > 0.0 => {
                None
            }
            Status::Unbounded => ending.outgrown.as_ref().or_else(|| off_centre(&last.x)),
            _ => off_centre(x),
        };
        let resolution = &standard.resolution;
        let is_a_move =
            |x: &[f64]| (0..x.len()).any(|j| x[j].abs() > LEAST_MOVE * sizes[j] + resolution[j]);
        origin
            .filter(|x| is_a_move(x) && largest(x) < MAX_ORIGIN)
            .map(|x| standard.to_user(x.clone()))
    }

    /// Whether the verdict stands although the path about the end has `failed`: it does if the end
    /// passes the check about itself, or is exact but for rounding.
    fn outranks(&self, failed: &Self) -> bool {
        let Ending {
            x,
            multipliers,
            sizes,
            ..
        } = &self.ending;
        let standard = &self.standard;
        let is_exact = || {
            standard.check_to_rounding(x, multipliers, sizes)
                && !standard.leaves_a_gap(x, multipliers, sizes)
        };
        let passes_there = || {
            failed
                .standard
                .check(&vec![0.0; x.len()], multipliers, &failed.ending.sizes)
                .is_ok()
        };
        let is_confirmed = || (standard.is_quadratic() && is_exact()) || passes_there();
        self.ending.outgrown.is_some() || (self.status == Status::Optimal && is_confirmed())
    }

    fn leave_unconfirmed(&mut self) {
        if self.status == Status::Optimal {
            let reason = "too much cancels at the end of the path to confirm it";
            (self.status, self.reason) = (Status::Failed, Some(reason.into()));
        }
    }

    fn report(self, settings: &Settings) -> Solution {
        let Self {
            standard,
            mut recorder,
            mut ending,
            status,
            reason,
        } = self;
        if let Some(proximal) = &mut ending.proximal {
            add_scaled(&mut proximal.centre, 1.0, &standard.origin);
        }
        let rho = close(&mut recorder, &ending, status);

        let program = standard.program;
        let constraints = program.constraints();
        let to_user = |rho, x| Point {
            rho,
            x: standard.to_user(x),
        };
        let x = standard.to_user(ending.x);
        let objective = match &standard.objective {
            squares @ Term::LeastSquares { .. } => squares.value(&x),
            _ => program.objective().value(&x),
        };
        let is_polyline =
            standard.is_quadratic() && !standard.logarithmic && recorder.is_complete();
        let knots = recorder.knots.iter().take(settings.max_knots);
        let answers = settings.at.iter().zip(recorder.answers);
        Solution {
            status,
            reason,
            objective,
            variables: program.variables().to_vec(),
            constraints: constraints.iter().map(|each| each.name.clone()).collect(),
            multipliers: ending.multipliers.iter().map(|value| value + 0.0).collect(),
            max_violation: constraints
                .iter()
                .map(|each| each.violation(&x))
                .fold(0.0, f64::max)
                + 0.0,
            x,
            rho,
            knots: knots
                .map(|&(rho, event, row)| Knot {
                    rho,
                    event,
                    constraint: constraints[row].name.clone(),
                })
                .collect(),
            at: answers
                .filter_map(|(&rho, x)| Some(to_user(rho, x?)))
                .collect(),
            amended: ending
                .proximal
                .as_ref()
                .map(|term| term.describe(standard.logarithmic)),
            proximal: ending.proximal,
            path: recorder
                .path
                .into_iter()
                .map(|point| to_user(point.rho, point.x))
                .collect(),
            warnings: standard
                .warnings
                .into_iter()
                .chain(ending.warning.map(Into::into))
                .collect(),
            solve_seconds: 0.0,
            is_polyline,
        }
    }
}

fn verdict(outcome: Result<(), Halt>) -> Result<(Status, Option<String>)> {
    let (status, reason) = match outcome {
        Ok(()) => return Ok((Status::Optimal, None)),
        Err(Halt::Error(error)) => return Err(error),
        Err(Halt::Infeasible) => (
            Status::Infeasible,
            "the constraints contradict each other: no weight removes their violation".into(),
        ),
        Err(Halt::Unbounded(reason)) => (Status::Unbounded, reason.into()),
        Err(Halt::Limit(reason)) => (Status::Limit, reason),
        Err(Halt::Numerical(reason)) => (Status::Failed, reason),
    };
    Ok((status, Some(reason)))
}

/// Enters the end of the path in the record, and returns the weight at which it stopped moving.
fn close(recorder: &mut Recorder, ending: &Ending, status: Status) -> f64 {
    let Ending { last, x, .. } = ending;
    let mut rho = last.rho;
    recorder.path.retain(|point| point.rho < last.rho);
    if status == Status::Optimal && ending.proximal.is_some() {
        // Past its multipliers the optimum minimises the true penalised objective. Up to there,
        // the end of the path still minimises the amended one.
        rho = rho.max(largest(&ending.multipliers));
        recorder.path.push(last.clone());
        if rho > last.rho {
            recorder.path.push(Point {
                rho,
                x: last.x.clone(),
            });
        }
        recorder.answer(rho.next_down(), |_| last.x.clone());
    }
    if status == Status::Optimal && rho > 0.0 {
        recorder.set_active(rho, &ending.active);
    }
    if matches!(
        status,
        Status::Optimal | Status::Infeasible | Status::Unbounded
    ) {
        recorder.answer(f64::INFINITY, |_| x.clone());
    }
    recorder.sample_end(rho, x.clone());
    recorder.path.dedup();
    rho
}
