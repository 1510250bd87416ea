//! The path of a program that is not quadratic, which curves between its knots.

mod curve;
mod finish;
mod forms;
mod point;
mod spot_check;
mod start;
mod tracer;

use start::Start;
use tracer::Tracer;

use super::ending::{Ending, Halt};
use super::recorder::Recorder;
use super::side::Side;

use super::standard::Standard;
use super::{Error, Point, Proximal, Result};
use crate::linalg::blas::{dot, largest};

/// Every step factorises dense matrices. Past this size a path would take many minutes.
const MAX_VARIABLES: usize = 1000;
/// No real path takes this many steps from one knot to the next.
const MAX_STEPS: usize = 5000;
/// What lies this many times farther out than the path has been is taken not to exist.
const HORIZON: f64 = 1e8;

pub(super) fn follow(standard: &Standard, recorder: &mut Recorder) -> Result<Ending> {
    if standard.size() > MAX_VARIABLES {
        return Err(Error::TooLarge(format!(
            "it has {} variables, and the limit is {MAX_VARIABLES} unless the program is linear or \
             quadratic",
            standard.size()
        )));
    }
    let ending = follow_from(Start::find(standard, true)?, standard, recorder)?;
    if ending.proximal.is_some() || !matches!(ending.outcome, Err(Halt::Numerical(_))) {
        return Ok(ending);
    }
    // The objective is strictly convex at its minimum, but it may be flat farther on.
    recorder.restart();
    follow_from(Start::find(standard, false)?, standard, recorder)
}

fn follow_from(start: Start, standard: &Standard, recorder: &mut Recorder) -> Result<Ending> {
    let mut ending = Ending {
        outcome: Ok(()),
        last: Point {
            rho: 0.0,
            x: start.x.clone(),
        },
        x: start.x.clone(),
        multipliers: vec![0.0; standard.rows.len()],
        active: vec![false; standard.rows.len()],
        sizes: start.units.clone(),
        proximal: (start.ridge > 0.0).then(|| Proximal {
            weights: start
                .units
                .iter()
                .map(|unit| start.ridge / (unit * unit))
                .collect(),
            centre: start.centre.clone(),
        }),
        warning: None,
    };
    ending.outcome = Tracer::new(standard, start).and_then(|mut tracer| {
        let outcome = raise(&mut tracer, recorder, &mut ending.last.rho);
        ending.last.x.clone_from(&tracer.here.x);
        record(&tracer, &mut ending);
        outcome?;
        if ending.last.rho > 0.0 {
            recorder.set_active(ending.last.rho, |row| ending.active[row]);
        }
        recorder.checkpoint(ending.last.rho)?;
        if ending.proximal.is_some() && !standard.objective.is_constant() {
            ending.warning = finish::finish(&mut tracer, || recorder.checkpoint(ending.last.rho))?;
            record(&tracer, &mut ending);
        }
        Ok(())
    });
    spot_check::spot_check(standard, &ending.x)?;
    Ok(ending)
}

/// Raises ρ until no row is violated. `moved_until` is kept at the weight where `x` last moved.
fn raise(tracer: &mut Tracer, recorder: &mut Recorder, moved_until: &mut f64) -> Result<(), Halt> {
    let rows = 0..tracer.curve.sides.len();
    let is_feasible = |tracer: &Tracer| {
        rows.clone()
            .all(|row| tracer.curve.slope(row) == 0.0 || tracer.touches(row))
    };
    let (mut steps, mut infeasible) = (0, false);
    loop {
        let (rho, x) = (tracer.here.time, &tracer.here.x);
        recorder.sample(rho, || x.clone());
        recorder.answer(rho, |_| x.clone());
        recorder.checkpoint(rho)?;
        if is_feasible(tracer) {
            return Ok(());
        }
        // An infeasible path goes on for ever, so it is followed only as far as was asked.
        infeasible = infeasible || proves_infeasible(tracer);
        if infeasible && recorder.next_request().is_none() {
            return Err(Halt::Infeasible);
        }
        let unless_infeasible = |halt| if infeasible { Halt::Infeasible } else { halt };
        tracer.pass_events().map_err(unless_infeasible)?;
        if is_feasible(tracer) {
            return Ok(());
        }
        let limit = recorder.next_request().unwrap_or(f64::INFINITY);
        let left = tracer.step(limit).map_err(unless_infeasible)?;
        if largest(&left.velocity) > 0.0 {
            *moved_until = tracer.here.time;
        }
        let slid =
            |row: usize| left.touches(row) && left.slacks[row].iter().all(|r| r.decrease == 0.0);
        let is_tight = |row: usize| tracer.curve.sides[row] == Side::Tight;
        let is_knot = recorder.set_active(rho, |row| {
            is_tight(row) || (slid(row) && tracer.touches(row))
        });
        steps = if is_knot || tracer.here.time == limit {
            0
        } else {
            steps + 1
        };
        if steps > MAX_STEPS {
            return Err(unless_infeasible(Halt::Numerical(
                "the path does not come to an end".into(),
            )));
        }
    }
}

/// Whether the multipliers prove the program infeasible. The convex function `Σ λᵢhᵢ` is at most
/// zero at any feasible point. If it is positive here and level, there is none within the horizon.
fn proves_infeasible(tracer: &Tracer) -> bool {
    let (curve, here) = (&tracer.curve, &tracer.here);
    let (units, length) = (&curve.start.units, curve.length(&here.x));
    let magnitudes: Vec<f64> = units.iter().map(|unit| unit * length).collect();
    let (mut gradient, mut terms) = (vec![0.0; units.len()], vec![0.0; units.len()]);
    for (row, &multiplier) in curve.standard.rows.iter().zip(&here.multipliers) {
        if multiplier != 0.0 {
            row.term.gradient(&here.x, |j, part| {
                gradient[j] += multiplier * part * units[j]
            });
            let add = |j: usize, size: f64| terms[j] += multiplier.abs() * size * units[j];
            row.term.gradient_sizes(&here.x, &magnitudes, add);
        }
    }
    let (height, slope) = (dot(&here.multipliers, &here.values), largest(&gradient));
    let is_level = HORIZON * slope <= largest(&terms) || curve.standard.logarithmic;
    let is_stuck = largest(&here.velocity) == 0.0 && here.time_to_event().is_infinite();
    (is_level && height > HORIZON * slope * length) || (is_stuck && height > 0.0)
}

fn record(tracer: &Tracer, ending: &mut Ending) {
    let rows = &tracer.curve.standard.rows;
    ending.x.clone_from(&tracer.here.x);
    // A multiplier that has just reached zero may be below it by its rounding.
    for (row, &multiplier) in tracer.here.multipliers.iter().enumerate() {
        ending.multipliers[row] = if rows[row].equality {
            multiplier
        } else {
            multiplier.max(0.0)
        };
        ending.active[row] = tracer.touches(row);
    }
    ending.sizes = tracer.sizes();
}
