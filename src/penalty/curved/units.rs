//! Units for the variables, from the functions' derivatives at one point.

use crate::linalg::blas::largest;
use crate::penalty::standard::Standard;

/// Variables whose units differ by less than this factor keep the user's.
const SIMILAR: f64 = 16.0;
/// Units that have changed against each other by this factor make the tolerances too coarse.
const OUTGROWN: f64 = 1e4;

/// Units in which the functions curve about equally in every variable. A variable without
/// curvature gets the slope of those with which it shares a constraint.
pub(super) fn units(standard: &Standard, x: &[f64]) -> Vec<f64> {
    let mut curvature = vec![0.0; x.len()];
    for (_, term) in standard
        .terms()
        .filter(|(_, term)| !term.is_affine() && !standard.logarithmic)
    {
        let hessian = term.hessian(x);
        let most = hessian.norm_max().max(f64::MIN_POSITIVE);
        (0..x.len()).for_each(|j| curvature[j] = (hessian[(j, j)] / most).max(curvature[j]));
    }
    let curved: Vec<f64> = curvature
        .iter()
        .map(|own| {
            if own.is_normal() {
                own.sqrt().recip()
            } else {
                0.0
            }
        })
        .collect();
    let mut units = curved.clone();
    for row in standard.rows.iter().filter(|row| !row.term.is_affine()) {
        let mut gradient = vec![0.0; x.len()];
        row.term.gradient(x, |j, part| gradient[j] += part);
        let steepest = (0..x.len())
            .map(|j| gradient[j].abs() * curved[j])
            .fold(0.0, f64::max);
        for j in (0..x.len()).filter(|&j| curved[j] == 0.0 && gradient[j] != 0.0) {
            units[j] = units[j].max(steepest / gradient[j].abs());
        }
    }
    // A slope may be small by chance, so it never makes a unit smaller.
    let rounded = |unit: &f64| {
        if unit.is_normal() {
            unit.max(1.0).log2().round().exp2()
        } else {
            1.0
        }
    };
    let units: Vec<f64> = units.iter().map(rounded).collect();
    if largest(&units) < SIMILAR {
        vec![1.0; x.len()]
    } else {
        units
    }
}

/// Whether the units at `x` are far from the `old` ones.
pub(super) fn are_outgrown(old: &[f64], standard: &Standard, x: &[f64]) -> bool {
    let ratios: Vec<f64> = units(standard, x)
        .iter()
        .zip(old)
        .map(|(new, old)| new / old)
        .collect();
    ratios
        .iter()
        .any(|ratio| OUTGROWN * ratio < largest(&ratios))
}
