//! The path of a quadratic program, which is straight from knot to knot.

mod certificate;
mod finish;
mod homotopy;
mod ridge;
mod scaled;
mod slacks;
mod tableau;

use homotopy::Homotopy;
use ridge::Ridge;
use scaled::Scaled;

use super::Point;
use super::ending::{Ending, Halt};
use super::recorder::Recorder;

use super::standard::Standard;
use crate::linalg::blas::{add_scaled, largest};

/// Violations below this fraction of the largest point on the path are its rounding errors.
const DRIFT: f64 = 1e-12;
/// An optimum nearer to the origin than this fraction of the start is judged as if it were there.
const LEAST_SHARE_OF_START: f64 = 1e-6;

pub(super) fn follow(standard: &Standard, recorder: &mut Recorder) -> Ending {
    let scaled = Scaled::new(standard);
    let mut ridge = Ridge::new(&scaled, standard);
    let proximal = ridge.for_user(&scaled);
    let mut homotopy = Homotopy::new(&scaled, &ridge.weights);
    let start = largest(homotopy.x());

    let mut rho = 0.0;
    let traced = trace(&mut homotopy, recorder, &mut rho);
    let mut active: Vec<bool> = (0..homotopy.sides.len())
        .map(|row| homotopy.touches(row))
        .collect();
    let (mut x, mut multipliers) = in_user_units(&homotopy, &active);
    let last = Point { rho, x: x.clone() };

    let outcome = traced.and_then(|()| {
        if rho > 0.0 {
            recorder.set_active(rho, |row| active[row]);
        }
        recorder.checkpoint(rho)?;
        finish::finish(&mut homotopy, &standard.objective, &mut ridge, &|| {
            recorder.checkpoint(rho)
        })?;
        active = finish::active_rows(&homotopy);
        (x, multipliers) = in_user_units(&homotopy, &active);
        Ok(())
    });
    let size = largest(homotopy.x())
        .max(LEAST_SHARE_OF_START * start)
        .max(f64::MIN_POSITIVE.sqrt());
    let sizes = scaled.units.iter().map(|unit| unit * size).collect();
    Ending {
        outcome,
        last,
        x,
        multipliers,
        active,
        sizes,
        proximal,
        warning: None,
    }
}

/// Raises ρ until no row is violated. `moved_until` is kept at the weight where `x` last moved.
fn trace(
    homotopy: &mut Homotopy,
    recorder: &mut Recorder,
    moved_until: &mut f64,
) -> Result<(), Halt> {
    let scaled = homotopy.scaled;
    let mut extent: f64 = 0.0;
    recorder.sample(0.0, || scaled.unscale(homotopy.x(), |_| false));
    loop {
        extent = extent.max(largest(homotopy.x()));
        let (rho, still) = (homotopy.rho(), largest(homotopy.velocity()) == 0.0);
        if !homotopy.is_violated(if still { DRIFT * extent } else { 0.0 }) {
            return Ok(());
        }
        let next = homotopy.slacks.ratio_test();
        // Once any tie is resolved, a segment begins.
        let begins = next.is_none_or(|blocking| !blocking.tied);
        if begins && recorder.set_active(rho, |row| homotopy.stays_active(row)) && rho > 0.0 {
            recorder.sample(rho, || {
                scaled.unscale(homotopy.x(), |row| homotopy.touches(row))
            });
        }
        recorder.checkpoint(rho)?;
        let Some(next) = next else {
            return check_farkas(homotopy);
        };
        if begins {
            recorder.answer((rho + next.time).next_down(), |asked| {
                let mut x = homotopy.x().to_vec();
                add_scaled(&mut x, asked - rho, homotopy.velocity());
                scaled.unscale(&x, |row| homotopy.stays_active(row))
            });
        }
        homotopy.pass(next)?;
        if begins && !still {
            *moved_until = homotopy.rho();
        }
    }
}

/// The variables and the multipliers.
fn in_user_units(homotopy: &Homotopy, active: &[bool]) -> (Vec<f64>, Vec<f64>) {
    let weighted = homotopy.multipliers().iter().zip(&homotopy.scaled.weights);
    let multipliers = weighted.map(|(multiplier, weight)| multiplier / weight);
    (
        homotopy.scaled.unscale(homotopy.x(), |row| active[row]),
        multipliers.collect(),
    )
}

/// With no event ahead, the multipliers grow without end while rows stay violated. Their rates
/// then prove the program infeasible, unless the violation is only rounding.
fn check_farkas(homotopy: &Homotopy) -> Result<(), Halt> {
    let factors = &homotopy.direction.values[homotopy.scaled.size()..];
    match homotopy.scaled.is_contradicted_by(factors, homotopy.x()) {
        true => Err(Halt::Infeasible),
        false => Ok(()),
    }
}
