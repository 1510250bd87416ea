//! Level curves of a function of two variables, by marching squares.

use super::axis::Axis;
use super::drawing::Place;

/// The cells along each side. Each is then five pixels wide, within which a smooth curve is straight.
const CELLS: usize = 80;

/// A function's values at the corners of the cells of a panel.
pub(super) struct Field {
    corners: Vec<(Place, f64)>,
}

impl Field {
    pub fn sample((across, up): (&Axis, &Axis), function: impl Fn(&[f64]) -> f64) -> Self {
        let corner = |x: [f64; 2]| ((across.position(x[0]), up.position(x[1])), function(&x));
        Self {
            corners: grid((across, up)).map(corner).collect(),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.corners.iter().map(|corner| corner.1)
    }

    /// The curves on which the function equals `level`.
    pub fn contour(&self, level: f64) -> Vec<Vec<Place>> {
        let mut pieces = Vec::new();
        for first in
            (0..CELLS).flat_map(|row| (0..CELLS).map(move |column| row * (CELLS + 1) + column))
        {
            let [a, b, c, d] = [first, first + 1, first + CELLS + 1, first + CELLS + 2];
            let crossings: Vec<Place> = [(a, b), (b, d), (c, d), (a, c)]
                .into_iter()
                .filter_map(|edge| self.crossing(edge, level))
                .collect();
            pieces.extend(crossings.as_chunks::<2>().0);
        }
        chained(pieces)
    }

    /// Both cells beside an edge name its corners in one order, and so find the very same place.
    fn crossing(&self, (from, to): (usize, usize), level: f64) -> Option<Place> {
        let ((start, before), (end, after)) = (self.corners[from], self.corners[to]);
        let fraction = (level - before) / (after - before);
        ((before < level) != (after < level) && fraction.is_finite()).then_some((
            start.0 + fraction * (end.0 - start.0),
            start.1 + fraction * (end.1 - start.1),
        ))
    }
}

/// The corners of the cells, row by row.
pub(super) fn grid((across, up): (&Axis, &Axis)) -> impl Iterator<Item = [f64; 2]> {
    let fractions = || (0..=CELLS).map(|index| index as f64 / CELLS as f64);
    fractions().flat_map(move |y| fractions().map(move |x| [across.value(x), up.value(y)]))
}

/// Joins pieces that share an end, so that a pattern of dashes runs on along the curve.
fn chained(mut pieces: Vec<[Place; 2]>) -> Vec<Vec<Place>> {
    let mut curves = Vec::new();
    while let Some(piece) = pieces.pop() {
        let mut curve = piece.to_vec();
        for _ in 0..2 {
            while let Some(next) = pieces
                .iter()
                .position(|piece| piece.contains(&curve[curve.len() - 1]))
            {
                let [a, b] = pieces.swap_remove(next);
                curve.push(if a == curve[curve.len() - 1] { b } else { a });
            }
            curve.reverse();
        }
        curves.push(curve);
    }
    curves
}
