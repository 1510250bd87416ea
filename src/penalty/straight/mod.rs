//! The path of a quadratic program, which is straight from knot to knot.
//!
//! It is a parametric active-set method, in the order of the files:
//!
//! | file | job |
//! | --- | --- |
//! | [`scaled`] | Equilibrates the program by powers of two |
//! | [`ridge`] | Chooses the proximal term, if the Hessian is singular |
//! | [`homotopy`] | Holds the point and the active set, and passes from event to event |
//! | [`slacks`] | The ratio test, which finds the next event |
//! | [`tableau`] | Solves the KKT equations of the active set, and updates their factors |
//! | [`finish`] | Removes the proximal term and the rounding errors from the end |
//! | [`descent`] | Follows the true path back down from that end, where there is one |
//! | [`certificate`] | Checks proofs of infeasibility and unboundedness |

mod certificate;
mod descent;
mod finish;
mod homotopy;
mod ridge;
mod scaled;
mod slacks;
mod tableau;

use homotopy::{Contacts, Homotopy};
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
    let mut proximal = ridge.for_user(&scaled);
    let mut homotopy = Homotopy::new(&scaled, &ridge.weights);
    let start = largest(homotopy.x());
    let has_true_path = proximal.is_some() && descent::may_exist(standard, &homotopy, &ridge);

    let mut rho = 0.0;
    let traced = trace(&mut homotopy, recorder, &mut rho);
    let mut active: Vec<bool> = (0..homotopy.sides.len())
        .map(|row| homotopy.touches(row))
        .collect();
    let (mut x, mut multipliers) = in_user_units(&homotopy, &active);
    let mut last = Point { rho, x: x.clone() };

    let mut size = largest(homotopy.x());
    let outcome = traced.and_then(|()| {
        if rho > 0.0 {
            recorder.set_active(rho, &active);
        }
        recorder.checkpoint(rho)?;
        finish::finish(&mut homotopy, &standard.objective, &mut ridge, &|| {
            recorder.checkpoint(rho)
        })?;
        active = finish::active_rows(&homotopy);
        (x, multipliers) = in_user_units(&homotopy, &active);
        size = largest(homotopy.x());
        if has_true_path {
            let end = descent::End {
                objective: &standard.objective,
                active: &active,
                extent: size.max(start),
                ridge: ridge.floors(),
            };
            match descent::follow(&mut homotopy, &end, recorder.falling()) {
                Ok((rho, path)) => {
                    (*recorder, proximal, last) = (path, None, Point { rho, x: x.clone() })
                }
                Err(halt @ Halt::Error(_)) => return Err(halt),
                // The amended path and its end still stand.
                Err(_) => {}
            }
        }
        Ok(())
    });
    let outcome = homotopy
        .tableau
        .check_memory()
        .map_err(Halt::Error)
        .and(outcome);
    let size = size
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
        outgrown: None,
    }
}

/// Raises ρ until no row is violated. `moved_until` is kept at the weight where `x` last moved.
fn trace(
    homotopy: &mut Homotopy,
    recorder: &mut Recorder,
    moved_until: &mut f64,
) -> Result<(), Halt> {
    let scaled = homotopy.scaled;
    let (mut extent, mut contacts) = (0f64, Contacts::new(homotopy));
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
        if begins {
            contacts.update(homotopy);
            if recorder.set_active(rho, &contacts.active) && rho > 0.0 {
                recorder.sample(rho, || {
                    scaled.unscale(homotopy.x(), |row| contacts.touching[row])
                });
            }
        }
        recorder.checkpoint(rho)?;
        let Some(next) = next else {
            return homotopy.check_farkas();
        };
        if begins {
            recorder.answer((rho + next.time).next_down(), |asked| {
                let mut x = homotopy.x().to_vec();
                add_scaled(&mut x, asked - rho, homotopy.velocity());
                scaled.unscale(&x, |row| contacts.active[row])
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
