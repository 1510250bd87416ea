//! Spot checks of the functions that the caller evaluates.

use faer::Side;

use crate::penalty::standard::{Standard, Term};
use crate::penalty::{Error, Result};

/// A negative eigenvalue below this fraction of the Hessian's largest entry is rounding.
const ROUNDING: f64 = 1e-8;
/// A gradient is right if, at either relative step, differences of values come this near to it.
const STEPS: [f64; 2] = [1e-3, 1e-6];
const AGREEMENT: f64 = 1e-3;
/// The error in a caller's value, as a fraction of its size.
const VALUE_ERROR: f64 = 1e-12;

/// The first function without a finite value at `x`: the objective (`None`), or a row.
pub(super) fn undefined_at(standard: &Standard, x: &[f64]) -> Option<Option<usize>> {
    let undefined = standard
        .terms()
        .find(|(_, term)| !term.value(x).is_finite());
    undefined.map(|(row, _)| row)
}

/// Refuses a function that curves the wrong way at `x`, or whose gradient is not its own.
pub(super) fn spot_check(standard: &Standard, x: &[f64]) -> Result<()> {
    let place = || {
        let shown = &x[..x.len().min(6)];
        format!(
            "{shown:?}{}",
            if x.len() > shown.len() {
                " and so on"
            } else {
                ""
            }
        )
    };
    for (row, term) in standard
        .terms()
        .filter(|(_, term)| matches!(term, Term::Smooth { .. }))
    {
        let name = standard.describe(row);
        if !is_convex_at(term, x) {
            return Err(Error::NotConvex(format!(
                "{name} curves the wrong way at {}",
                place()
            )));
        }
        if !STEPS.iter().any(|&step| gradient_fits(term, x, step)) {
            let cause = format!(
                "the gradient of {name} does not fit its values at {}",
                place()
            );
            return Err(Error::Invalid(cause));
        }
    }
    Ok(())
}

fn is_convex_at(term: &Term, x: &[f64]) -> bool {
    let mut hessian = term.hessian(x);
    let rounding = ROUNDING * hessian.norm_max() + f64::MIN_POSITIVE.sqrt();
    (0..x.len()).for_each(|j| hessian[(j, j)] += rounding);
    !hessian.is_all_finite() || hessian.llt(Side::Lower).is_ok()
}

/// Compares the slope in one irregular direction with central differences. Their own error is
/// estimated by halving the step, and is allowed for.
fn gradient_fits(term: &Term, x: &[f64], step: f64) -> bool {
    let size = |j: usize| if x[j] == 0.0 { 1.0 } else { x[j].abs() };
    let direction: Vec<f64> = (0..x.len())
        .map(|j| step * size(j) * (j as f64).cos())
        .collect();
    let value_at = |share: f64| {
        let moved: Vec<f64> = x
            .iter()
            .zip(&direction)
            .map(|(x, d)| x + share * d)
            .collect();
        term.value(&moved)
    };
    let (mut slope, mut terms) = (0.0, 0.0);
    term.gradient(x, |j, part| {
        slope += part * direction[j];
        terms += (part * direction[j]).abs();
    });
    let [far_back, back, here, ahead, far_ahead] = [-1.0, -0.5, 0.0, 0.5, 1.0].map(value_at);
    let (coarse, fine) = (0.5 * (far_ahead - far_back), ahead - back);
    let deviation = (far_ahead + far_back - 2.0 * here).abs();
    let rounding = VALUE_ERROR * (here.abs() + term.offset(x));
    let allowed = AGREEMENT * terms + 2.0 * (coarse - fine).abs() + deviation + rounding;
    // Values that differ by less than their last digit, or leave the domain, prove nothing.
    fine == 0.0 && deviation == 0.0 || !allowed.is_finite() || (fine - slope).abs() <= allowed
}
