//! From a program to its path, and from the path's end to a checked report.

use std::time::Instant;

use super::journal::{Halt, Journal};
use super::standard::{Standard, Term};
use super::{Knot, Point, Program, Proximal, Result, Settings, Solution, Status, curved, straight};
use crate::linalg::sweep::largest;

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

/// Where a follower stopped, in the standard form's variables.
pub(super) struct Ending {
    /// `Ok` claims an optimum, which is then checked.
    pub outcome: Result<(), Halt>,
    /// The end of the path. It differs from the optimum if the objective was amended.
    pub last: Point,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// For each constraint, whether `x` lies on its boundary.
    pub resting: Vec<bool>,
    /// Magnitudes that the variables could plausibly have.
    pub sizes: Vec<f64>,
    pub proximal: Option<Proximal>,
    pub warning: Option<&'static str>,
}

pub(super) fn follow(
    standard: Standard,
    settings: &Settings,
    started: Instant,
) -> Result<Solution> {
    settings.validate()?;
    let mut journal = Journal::new(settings, standard.rows.len(), started);
    let mut ending = if standard.is_quadratic() {
        straight::follow(&standard, &mut journal)
    } else {
        curved::follow(&standard, &mut journal)?
    };
    if ending.outcome.is_ok() && standard.objective.is_constant() {
        // Every feasible point is optimal, and what multipliers there are only bear the amendment.
        ending.multipliers.fill(0.0);
    }
    let outcome = std::mem::replace(&mut ending.outcome, Ok(())).and_then(|()| {
        let check = standard.check(&ending.x, &ending.multipliers, &ending.sizes);
        check.map_err(|fault| Halt::Lost(format!("the end of the path is not optimal: {fault}")))
    });
    let (status, reason) = verdict(outcome)?;
    let rho = close(&mut journal, &ending, status);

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
    let knots = journal.knots.iter().take(settings.max_knots);
    let answers = settings.at.iter().zip(journal.answers);
    let mut solution = Solution {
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
        path: journal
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
    };
    solution.solve_seconds = started.elapsed().as_secs_f64();
    Ok(solution)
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
        Err(Halt::Lost(reason)) => (Status::Failed, reason),
    };
    Ok((status, Some(reason)))
}

/// Enters the end of the path in the journal, and returns the weight at which it stopped moving.
fn close(journal: &mut Journal, ending: &Ending, status: Status) -> f64 {
    let Ending { last, x, .. } = ending;
    let mut rho = last.rho;
    journal.path.retain(|point| point.rho < last.rho);
    if status == Status::Optimal && ending.proximal.is_some() {
        // Past its multipliers the optimum minimises the true penalised objective. Up to there,
        // the end of the path still minimises the amended one.
        rho = rho.max(largest(&ending.multipliers));
        journal.path.push(last.clone());
        if rho > last.rho {
            journal.path.push(Point {
                rho,
                x: last.x.clone(),
            });
        }
        journal.answer(rho.next_down(), |_| last.x.clone());
    }
    if status == Status::Optimal && rho > 0.0 {
        journal.rest_on(rho, |row| ending.resting[row]);
    }
    if matches!(
        status,
        Status::Optimal | Status::Infeasible | Status::Unbounded
    ) {
        journal.answer(f64::INFINITY, |_| x.clone());
    }
    journal.path.push(Point { rho, x: x.clone() });
    journal.path.dedup();
    rho
}
