//! The path of a program that is not quadratic, which curves between its knots.

mod curve;
mod farkas;
mod finish;
mod forms;
mod point;
mod recession;
mod spot_check;
mod start;
mod tracer;
mod units;

use farkas::proves_infeasible;
use start::Start;
use tracer::{MAX_STEPS, Tracer};

use super::ending::{Ending, Halt};
use super::error::ensure_memory;
use super::recorder::Recorder;
use super::side::Side;

use super::standard::Standard;
use super::{Error, Point, Proximal, Result};
use crate::linalg::blas::largest;

/// Every step factorises dense matrices. Past this size a path would take many minutes.
const MAX_VARIABLES: usize = 1000;
/// A step holds about a dozen dense matrices.
const BYTES_PER_PAIR: u64 = 12 * 8;
/// A path that breaks down is followed again with a larger proximal term, so many times at most.
const MAX_RESTARTS: usize = 3;

pub(super) fn follow(standard: &Standard, recorder: &mut Recorder) -> Result<Ending> {
    if standard.size() > MAX_VARIABLES {
        return Err(Error::TooLarge(format!(
            "it has {} variables, and the limit is {MAX_VARIABLES} unless the program is linear or \
             quadratic",
            standard.size()
        )));
    }
    ensure_memory(standard.size().pow(2), BYTES_PER_PAIR)?;
    // The objective may be flat away from its minimum, or have that at the edge of its domain.
    // Either breaks the path, and a larger proximal term mends it.
    let mut start = Start::find(standard, None, recorder)?;
    let mut ridge = start.ridge;
    let mut ending = follow_from(start, standard, recorder)?;
    for _ in 0..MAX_RESTARTS {
        if !matches!(ending.outcome, Err(Halt::Numerical(_))) {
            break;
        }
        start = match Start::find(standard, Some(ridge), recorder) {
            Err(Error::Invalid(_)) => break,
            found => found?,
        };
        recorder.restart();
        ridge = start.ridge;
        ending = follow_from(start, standard, recorder)?;
    }
    Ok(ending)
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
        outgrown: None,
    };
    ending.outcome = recorder
        .checkpoint(0.0)
        .and_then(|()| Tracer::new(standard, start))
        .and_then(|mut tracer| {
            let outcome = raise(&mut tracer, recorder, &mut ending.last.rho);
            ending.last.x.clone_from(&tracer.here.x);
            record(&tracer, &mut ending);
            outcome?;
            if ending.last.rho > 0.0 {
                recorder.set_active(ending.last.rho, &ending.active);
            }
            recorder.checkpoint(ending.last.rho)?;
            if ending.proximal.is_some() && !standard.objective.is_constant() {
                let finished = finish::finish(&mut tracer, recorder, ending.last.rho);
                let (start, x) = (&tracer.curve.start, &tracer.here.x);
                if matches!(finished, Err(Halt::Unbounded(_)))
                    && units::are_outgrown(&start.units, standard, x)
                {
                    ending.outgrown = Some(x.clone());
                }
                ending.warning = finished?;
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
        let active = rows
            .clone()
            .map(|row| is_tight(row) || (slid(row) && tracer.touches(row)));
        let is_knot = recorder.set_active(rho, &active.collect::<Vec<_>>());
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
