//! Making a potential feasible.

use crate::grid::Plane;

/// A potential near the given one whose differences are at most `rho`.
///
/// It is the mean of the greatest such potential below and the least above. Unlike scaling down,
/// this changes nothing far from a violation, which makes the bound several times tighter.
pub(super) fn feasible(potential: Plane, rho: f64) -> Plane {
    let (mut negated, mut lower) = (potential.map(|value| -value), potential);
    rayon::join(|| erode(&mut lower, rho), || erode(&mut negated, rho));
    for (lower, negated) in lower.values_mut().iter_mut().zip(negated.values()) {
        *lower = 0.5 * (*lower - negated);
    }
    lower
}

/// Lowers each value to the least of `value(q) + rho · (city-block distance to q)`.
fn erode(plane: &mut Plane, rho: f64) {
    let lower = |value: &mut f64, neighbour: f64| {
        let limit = neighbour + rho;
        *value = if limit < *value { limit } else { *value };
        *value
    };
    // A sweep down and to the right, and one back, follow a shortest path to every pixel.
    let mut before = vec![f64::INFINITY; plane.width()];
    for row in plane.rows_mut() {
        let mut left = f64::INFINITY;
        for (value, above) in row.iter_mut().zip(&mut before) {
            lower(value, *above);
            left = lower(value, left);
            *above = left;
        }
    }
    for row in plane.rows_mut().rev() {
        let mut right = f64::INFINITY;
        for (value, below) in row.iter_mut().zip(&mut before).rev() {
            lower(value, *below);
            right = lower(value, right);
            *below = right;
        }
    }
}
