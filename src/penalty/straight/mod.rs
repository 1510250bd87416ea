//! The path of a quadratic program, which is straight from knot to knot.

mod certificate;
mod finish;
mod ridge;
mod rooms;
mod scaled;
mod tableau;
mod walk;

use ridge::Ridge;
use scaled::Scaled;
use walk::Walk;

use super::journal::{Halt, Journal};
use super::side::Side;
use super::solve::Ending;
use super::standard::Standard;
use super::{Point, Proximal};
use crate::linalg::sweep::{add_scaled, largest};

/// Violations below this fraction of the largest point on the path are its rounding errors.
const DRIFT: f64 = 1e-12;
/// A row that the optimum meets to this fraction of its terms has the optimum on its boundary.
const TOUCHING: f64 = 1e-12;

pub(super) fn follow(standard: &Standard, journal: &mut Journal) -> Ending {
    let scaled = Scaled::new(standard);
    let mut ridge = Ridge::new(&scaled, standard.curvature);
    let proximal = (!ridge.is_zero()).then(|| Proximal {
        weights: (ridge.weights.iter().zip(&scaled.units))
            .map(|(weight, unit)| weight / (scaled.gain * unit * unit))
            .collect(),
        centre: vec![0.0; scaled.size()],
    });
    let mut walk = Walk::new(&scaled, &ridge.weights);
    let start = largest(walk.x());

    let mut rho = 0.0;
    let mut outcome = trace(&mut walk, journal, &mut rho);
    let mut x = scaled.unscale(walk.x(), |row| walk.touches(row));
    let last = Point { rho, x: x.clone() };
    let mut resting: Vec<bool> = (0..walk.sides.len()).map(|row| walk.touches(row)).collect();
    let mut multipliers = walk.multipliers().to_vec();
    if outcome.is_ok() {
        if rho > 0.0 {
            journal.rest_on(rho, |row| resting[row]);
        }
        let proceed = || journal.proceed(rho);
        outcome = proceed()
            .and_then(|()| finish::finish(&mut walk, &standard.objective, &mut ridge, &proceed));
    }
    if outcome.is_ok() {
        let floor = 1e-3 * largest(walk.x());
        for (row, resting) in resting.iter_mut().enumerate() {
            let (residual, cancelled) = scaled.residual(row, walk.x());
            let touching = residual.abs() <= TOUCHING * (cancelled + floor);
            *resting = touching || walk.sides[row] == Side::Tight;
        }
        x = scaled.unscale(walk.x(), |row| resting[row]);
        multipliers = walk.multipliers().to_vec();
    }
    let size = largest(walk.x())
        .max(1e-6 * start)
        .max(f64::MIN_POSITIVE.sqrt());
    Ending {
        outcome,
        last,
        x,
        multipliers: multipliers
            .iter()
            .zip(&scaled.weights)
            .map(|(y, w)| y / w)
            .collect(),
        resting,
        sizes: scaled.units.iter().map(|unit| unit * size).collect(),
        proximal,
        warning: None,
    }
}

/// Raises ρ until no row is violated. `moved_until` is kept at the weight where `x` last moved.
fn trace(walk: &mut Walk, journal: &mut Journal, moved_until: &mut f64) -> Result<(), Halt> {
    let scaled = walk.scaled;
    let mut extent: f64 = 0.0;
    journal.sample(0.0, || scaled.unscale(walk.x(), |_| false));
    loop {
        extent = extent.max(largest(walk.x()));
        let still = largest(walk.velocity()) == 0.0;
        if !walk.is_violated(if still { DRIFT * extent } else { 0.0 }) {
            return Ok(());
        }
        let closure = walk.rooms.first_to_close();
        if closure.is_none_or(|closure| !closure.tied) {
            // Any tie is resolved, so a segment begins here.
            let rho = if *moved_until == 0.0 && walk.time < 1e-200 {
                0.0
            } else {
                walk.time
            };
            if journal.rest_on(rho, |row| walk.rests_on(row)) && rho > 0.0 {
                journal.sample(rho, || scaled.unscale(walk.x(), |row| walk.touches(row)));
            }
            journal.proceed(rho)?;
        }
        let Some(closure) = closure else {
            return refute(walk);
        };
        if !closure.tied {
            journal.answer((walk.time + closure.time).next_down(), |rho| {
                let mut x = walk.x().to_vec();
                add_scaled(&mut x, (rho - walk.time).max(0.0), walk.velocity());
                scaled.unscale(&x, |row| walk.rests_on(row))
            });
            if !still {
                *moved_until = walk.time + closure.time;
            }
        }
        walk.pass(closure)?;
    }
}

/// With no event ahead, the multipliers grow without end while rows stay violated. Their rates
/// then prove the program infeasible, unless the violation is only rounding.
fn refute(walk: &Walk) -> Result<(), Halt> {
    let factors = &walk.motion.values[walk.scaled.size()..];
    match walk.scaled.is_contradicted_by(factors, walk.x()) {
        true => Err(Halt::Infeasible),
        false => Ok(()),
    }
}
