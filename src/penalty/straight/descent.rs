//! The true path of a singular objective that has a minimum, such as a lasso's with more columns
//! than rows.
//!
//! At ρ = 0 such a path has no unique start, but at its other end the tight rows make up for the
//! Hessian's null space. Going down, a row that is needed for that has a multiplier proportional to
//! ρ, and so is never released.

use super::finish::dual_residual;
use super::homotopy::{Contacts, Homotopy};
use super::ridge::Ridge;
use crate::linalg::blas::{add_scaled, largest};
use crate::penalty::ending::Halt;
use crate::penalty::recorder::Recorder;
use crate::penalty::side::Side;
use crate::penalty::sparse::Curvature;
use crate::penalty::standard::{Standard, Term};

/// Every multiplier's slack vanishes with ρ, so events below this fraction of the last knot are
/// rounding errors.
const LEAST_WEIGHT: f64 = 1e-9;
/// The start must meet its conditions of optimality to this fraction of their terms.
const TOLERANCE: f64 = 1e-9;
/// If it lies this many times farther out than the amended path, that test proves too little.
const MAX_GROWTH: f64 = 1e4;
/// A gradient below this fraction of its terms is zero.
const STATIONARY: f64 = 1e-12;

/// The optimum from which the descent begins.
pub(super) struct End<'a> {
    pub objective: &'a Term<'a>,
    pub active: &'a [bool],
    /// The size of the amended path.
    pub extent: f64,
    /// A proximal term too small to change the path, for where that is not unique.
    pub ridge: &'a [f64],
}

/// Whether the objective seems to have a minimum: at the amended start, its own curvature and not
/// the proximal term holds it back.
pub(super) fn may_exist(standard: &Standard, start: &Homotopy, ridge: &Ridge) -> bool {
    let (hessian, x) = (&start.scaled.hessian, start.x());
    let excess = (0..x.len()).map(|j| x[j] * (hessian.dot(j, x) - ridge.weights[j] * x[j]));
    let is_convex = !matches!(standard.curvature, Curvature::Rounded(_));
    let has_bare_slope =
        (0..x.len()).any(|j| hessian.row(j).len() == 0 && start.scaled.linear[j] != 0.0);
    is_convex && !has_bare_slope && hessian.entries() > 0 && excess.sum::<f64>() >= 0.0
}

/// Lowers ρ to zero. Returns the weight at which the path first moved, and its record.
pub(super) fn follow<'a>(
    homotopy: &mut Homotopy,
    end: &End,
    mut recorder: Recorder<'a>,
) -> Result<(f64, Recorder<'a>), Halt> {
    let scaled = homotopy.scaled;
    let weighted = homotopy.multipliers().iter().zip(&scaled.weights);
    let top = 2.0
        * weighted
            .map(|(multiplier, weight)| multiplier.abs() / weight)
            .fold(0.0, f64::max);
    let (gradient, error) = objective_gradient(homotopy, end.objective);
    if top == 0.0 || error <= STATIONARY {
        return Ok((0.0, recorder.reversed()));
    }
    homotopy.tableau.set_ridge(end.ridge);
    homotopy.restart_penalized(gradient, top);
    homotopy.advance_to(top, &|| recorder.checkpoint(top))?;
    homotopy.reverse();

    let (mut last_knot, mut contacts) = (None, Contacts::new(homotopy));
    loop {
        let rho = homotopy.rho();
        recorder.checkpoint(rho)?;
        if largest(homotopy.x()) > MAX_GROWTH * end.extent {
            return Err(missed());
        }
        let least = LEAST_WEIGHT * last_knot.unwrap_or(top);
        let next = homotopy
            .slacks
            .ratio_test()
            .filter(|next| next.time < rho - least);
        if next.is_none_or(|next| !next.tied) {
            contacts.update(homotopy);
            if last_knot.is_none() && largest(homotopy.velocity()) > 0.0 {
                last_knot = Some(rho);
                recorder.begin_on(end.active);
            }
            if last_knot.is_some() && recorder.set_active(rho, &contacts.active) {
                recorder.sample(rho, || {
                    scaled.unscale(homotopy.x(), |row| contacts.touching[row])
                });
            }
            recorder.answer(next.map_or(0.0, |next| rho - next.time), |asked| {
                let mut x = homotopy.x().to_vec();
                add_scaled(&mut x, rho - asked, homotopy.velocity());
                scaled.unscale(&x, |row| contacts.active[row])
            });
        }
        match next {
            Some(next) => homotopy.pass(next)?,
            None => break,
        }
    }

    let rho = homotopy.rho();
    add_scaled(&mut homotopy.point, rho, &homotopy.direction.values);
    recorder.set_active(0.0, &vec![false; contacts.active.len()]);
    recorder.sample_end(
        0.0,
        scaled.unscale(homotopy.x(), |row| contacts.active[row]),
    );
    match last_knot {
        Some(rho) if is_start(homotopy, end) => Ok((rho, recorder.reversed())),
        _ => Err(missed()),
    }
}

fn missed() -> Halt {
    Halt::Numerical("the descent missed the objective's minimum".into())
}

/// The objective's gradient and its relative size. It clears the multipliers.
fn objective_gradient(homotopy: &mut Homotopy, objective: &Term) -> (Vec<f64>, f64) {
    let scaled = homotopy.scaled;
    homotopy.point[scaled.size()..].fill(0.0);
    dual_residual(
        homotopy,
        objective,
        &scaled.unscale(homotopy.x(), |_| false),
    )
}

/// Whether the point minimises the objective, with every row on the side that it is taken to be.
fn is_start(homotopy: &mut Homotopy, end: &End) -> bool {
    let (scaled, size) = (homotopy.scaled, largest(homotopy.x()));
    let is_on_its_side = |row: usize| {
        let (residual, cancelled) = scaled.residual(row, homotopy.x());
        let miss = match homotopy.sides[row] {
            Side::Below => residual,
            Side::Tight => residual.abs(),
            Side::Above => -residual,
        };
        miss <= TOLERANCE * (cancelled + size) + scaled.row_rounding[row]
    };
    size <= MAX_GROWTH * end.extent
        && (0..homotopy.sides.len()).all(is_on_its_side)
        && objective_gradient(homotopy, end.objective).1 <= TOLERANCE
}
