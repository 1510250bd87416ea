//! Proofs that the constraints of a curved program contradict each other.

use super::tracer::Tracer;
use crate::linalg::blas::{add_scaled, dot, largest};

/// A row takes part in a proof of infeasibility if it has this share of the largest term.
const SIGNIFICANT: f64 = 1e-6;
/// What lies this many times farther out than the path has been is taken not to exist.
pub(super) const HORIZON: f64 = 1e8;

/// Whether the multipliers prove the program infeasible. The convex function `Σ λᵢhᵢ` is at most
/// zero at any feasible point. If it is positive here and level, there is none within the horizon.
pub(super) fn proves_infeasible(tracer: &Tracer) -> bool {
    let (curve, here) = (&tracer.curve, &tracer.here);
    let (units, length) = (&curve.start.units, curve.length(&here.x));
    let magnitudes: Vec<f64> = units.iter().map(|unit| unit * length).collect();
    let [mut gradient, mut terms, mut first_terms] = [(); 3].map(|()| vec![0.0; units.len()]);
    for (row, &multiplier) in curve.standard.rows.iter().zip(&here.multipliers) {
        if multiplier != 0.0 {
            row.term.gradient(&here.x, |j, part| {
                gradient[j] += multiplier * part * units[j]
            });
            for (x, terms) in [(&here.x, &mut terms), (&curve.start.x, &mut first_terms)] {
                let add = |j: usize, size: f64| terms[j] += multiplier.abs() * size * units[j];
                row.term.gradient_sizes(x, &magnitudes, add);
            }
        }
    }
    let (height, slope) = (dot(&here.multipliers, &here.values), largest(&gradient));
    let is_level = HORIZON * slope <= largest(&terms) || curve.standard.logarithmic;
    let is_level =
        is_level && !has_a_slope_of_its_own(tracer, &gradient, &magnitudes, largest(&terms));
    // An exponential levels off with no terms that cancel.
    let mut slopes = gradient.iter().zip(first_terms);
    let is_level = is_level || slopes.all(|(slope, first)| HORIZON * slope.abs() <= first);
    let is_stuck = largest(&here.velocity) == 0.0 && here.time_to_event().is_infinite();
    (is_level && height > HORIZON * slope * length) || (is_stuck && height > 0.0)
}

/// Whether `Σ λᵢhᵢ` has a slope in some variable that is small only by its unit. That leads to a
/// far feasible point if the rows are quadratic, while other functions may level off.
fn has_a_slope_of_its_own(
    tracer: &Tracer,
    gradient: &[f64],
    magnitudes: &[f64],
    largest_term: f64,
) -> bool {
    let (curve, here) = (&tracer.curve, &tracer.here);
    let mut terms = vec![0.0; gradient.len()];
    for (row, &multiplier) in curve
        .standard
        .rows
        .iter()
        .zip(&here.multipliers)
        .filter(|pair| *pair.1 != 0.0)
    {
        if row.term.polynomial().is_none() {
            return false;
        }
        let mut own = vec![0.0; gradient.len()];
        row.term.gradient_sizes(&here.x, magnitudes, |j, size| {
            own[j] += multiplier.abs() * size * curve.start.units[j]
        });
        if largest(&own) >= SIGNIFICANT * largest_term {
            add_scaled(&mut terms, 1.0, &own);
        }
    }
    gradient
        .iter()
        .zip(terms)
        .any(|(slope, size)| size > 0.0 && slope.abs() > 0.5 * size)
}
