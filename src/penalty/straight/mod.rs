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

use super::Point;
use super::journal::{Halt, Journal};
use super::solve::Ending;
use super::standard::Standard;
use crate::linalg::sweep::{add_scaled, largest};

/// Violations below this fraction of the largest point on the path are its rounding errors.
const DRIFT: f64 = 1e-12;
/// An optimum nearer to the origin than this fraction of the start is judged as if it were there.
const MEMORY: f64 = 1e-6;

pub(super) fn follow(standard: &Standard, journal: &mut Journal) -> Ending {
    let scaled = Scaled::new(standard);
    let mut ridge = Ridge::new(&scaled, standard);
    let proximal = ridge.for_user(&scaled);
    let mut walk = Walk::new(&scaled, &ridge.weights);
    let start = largest(walk.x());

    let mut rho = 0.0;
    let traced = trace(&mut walk, journal, &mut rho);
    let mut resting: Vec<bool> = (0..walk.sides.len()).map(|row| walk.touches(row)).collect();
    let (mut x, mut multipliers) = in_user_units(&walk, &resting);
    let last = Point { rho, x: x.clone() };

    let outcome = traced.and_then(|()| {
        if rho > 0.0 {
            journal.rest_on(rho, |row| resting[row]);
        }
        journal.proceed(rho)?;
        finish::finish(&mut walk, &standard.objective, &mut ridge, &|| {
            journal.proceed(rho)
        })?;
        resting = finish::resting_rows(&walk);
        (x, multipliers) = in_user_units(&walk, &resting);
        Ok(())
    });
    let size = largest(walk.x())
        .max(MEMORY * start)
        .max(f64::MIN_POSITIVE.sqrt());
    let sizes = scaled.units.iter().map(|unit| unit * size).collect();
    Ending {
        outcome,
        last,
        x,
        multipliers,
        resting,
        sizes,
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
        let (rho, still) = (walk.rho(), largest(walk.velocity()) == 0.0);
        if !walk.is_violated(if still { DRIFT * extent } else { 0.0 }) {
            return Ok(());
        }
        let next = walk.rooms.first_to_close();
        // Once any tie is resolved, a segment begins.
        let begins = next.is_none_or(|closure| !closure.tied);
        if begins && journal.rest_on(rho, |row| walk.rests_on(row)) && rho > 0.0 {
            journal.sample(rho, || scaled.unscale(walk.x(), |row| walk.touches(row)));
        }
        journal.proceed(rho)?;
        let Some(next) = next else {
            return refute(walk);
        };
        if begins {
            journal.answer((rho + next.time).next_down(), |asked| {
                let mut x = walk.x().to_vec();
                add_scaled(&mut x, asked - rho, walk.velocity());
                scaled.unscale(&x, |row| walk.rests_on(row))
            });
        }
        walk.pass(next)?;
        if begins && !still {
            *moved_until = walk.rho();
        }
    }
}

/// The variables and the multipliers.
fn in_user_units(walk: &Walk, resting: &[bool]) -> (Vec<f64>, Vec<f64>) {
    let weighted = walk.multipliers().iter().zip(&walk.scaled.weights);
    let multipliers = weighted.map(|(multiplier, weight)| multiplier / weight);
    (
        walk.scaled.unscale(walk.x(), |row| resting[row]),
        multipliers.collect(),
    )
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
