//! The pixels of a plane that hold no data, and a first guess of what belongs there.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::{Plane, vectorised};

/// The sweeps that smooth the guess at each scale. The solvers do the rest.
const SMOOTHING_SWEEPS: usize = 4;

/// The part that a pixel has in the objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Data,
    /// It is left out, with every difference that touches it.
    Missing,
    /// The loss leaves it out and the penalty keeps it, so it is filled from its surroundings.
    Masked,
}

/// The role of each pixel, where some are not data.
#[derive(Debug)]
pub(crate) struct Holes {
    roles: Plane<Role>,
    pub missing: usize,
    pub masked: usize,
}

impl Holes {
    /// `None` if every pixel is data.
    pub fn new(roles: Plane<Role>) -> Option<Arc<Self>> {
        // A byte holds the count of such a run, so it takes few vector instructions.
        let count = |role| {
            let of_run = |run: &[Role]| run.iter().map(|&own| u8::from(own == role)).sum::<u8>();
            let runs = roles.values().chunks(128);
            runs.map(|run| usize::from(of_run(run))).sum::<usize>()
        };
        let (missing, masked) = (count(Role::Missing), count(Role::Masked));
        let holes = Self {
            roles,
            missing,
            masked,
        };
        (missing + masked > 0).then(|| Arc::new(holes))
    }

    pub fn roles(&self) -> &Plane<Role> {
        &self.roles
    }

    /// The number of pixels that are data.
    pub fn data(&self) -> usize {
        self.roles.pixels() - self.missing - self.masked
    }

    /// Sets the holes of `plane` to `value`.
    pub fn clear(&self, plane: &mut Plane, value: f64) {
        for (pixel, &role) in plane.values_mut().iter_mut().zip(self.roles.values()) {
            *pixel = if role == Role::Data { *pixel } else { value };
        }
    }

    /// Fills the holes of `plane` smoothly with means of the data around them, or with 0 if there
    /// is none. What they held has no effect.
    pub fn fill(&self, plane: &mut Plane) {
        // No solver starts from a missing pixel, so a rough value will do there.
        let sweeps = if self.masked > 0 { SMOOTHING_SWEEPS } else { 0 };
        match self.data() {
            0 => plane.values_mut().fill(0.0),
            _ => fill(plane, &self.roles.map(|role| role == Role::Data), sweeps),
        }
    }
}

/// The values of `plane` that are data.
pub(crate) fn data<'a>(plane: &'a Plane, holes: Option<&'a Holes>) -> impl Iterator<Item = f64> {
    let roles = holes.map(|holes| holes.roles.values());
    let is_data = move |index: usize| roles.is_none_or(|roles| roles[index] == Role::Data);
    let pixels = plane.values().iter().enumerate();
    pixels.filter_map(move |(index, &value)| is_data(index).then_some(value))
}

/// Cascadic multigrid for Laplace's equation: fills a copy of half the size, enlarges that into
/// the holes, and smooths them. Some pixel must be `known`.
fn fill(plane: &mut Plane, known: &Plane<bool>, sweeps: usize) {
    let (width, height) = (plane.width(), plane.height());
    let (mut coarse, coarse_known) = vectorised(
        #[inline(always)]
        || halved(plane, known),
    );
    if coarse_known.values().contains(&false) {
        fill(&mut coarse, &coarse_known, sweeps);
    }
    vectorised(
        #[inline(always)]
        || enlarge(&coarse, plane, known),
    );
    for y in (0..sweeps).flat_map(|_| 0..height) {
        for x in (0..width).filter(|&x| !known[(x, y)]) {
            let across = plane[(x.saturating_sub(1), y)] + plane[((x + 1).min(width - 1), y)];
            let down = plane[(x, y.saturating_sub(1))] + plane[(x, (y + 1).min(height - 1))];
            plane[(x, y)] = 0.25 * (across + down);
        }
    }
}

/// Sets each pixel of `plane` that is not `known` to the pixel of `coarse` that covers it.
#[inline(always)]
fn enlarge(coarse: &Plane, plane: &mut Plane, known: &Plane<bool>) {
    let mut doubled = vec![[0.0; 2]; coarse.width()];
    for (y, (row, known)) in plane.rows_mut().zip(known.rows()).enumerate() {
        for (pair, &mean) in doubled.iter_mut().zip(coarse.row(y / 2)) {
            *pair = [mean; 2];
        }
        for ((value, &known), &mean) in row.iter_mut().zip(known).zip(doubled.as_flattened()) {
            *value = select_unpredictable(known, *value, mean);
        }
    }
}

/// The mean of the known pixels in each square of four, and whether it has any.
#[inline(always)]
fn halved(plane: &Plane, known: &Plane<bool>) -> (Plane, Plane<bool>) {
    let (width, height) = (plane.width().div_ceil(2), plane.height().div_ceil(2));
    let mut means = Plane::filled(width, height, 0.0);
    let mut any = Plane::filled(width, height, false);
    let [mut sums, mut counts] = [(); 2].map(|()| vec![0.0; 2 * width]);
    for (y, (means, any)) in means.rows_mut().zip(any.rows_mut()).enumerate() {
        sums.fill(0.0);
        counts.fill(0.0);
        for y in 2 * y..plane.height().min(2 * y + 2) {
            let pixels = plane.row(y).iter().zip(known.row(y));
            for ((sum, count), (&value, &known)) in sums.iter_mut().zip(&mut counts).zip(pixels) {
                *sum += select_unpredictable(known, value, 0.0);
                *count += f64::from(known);
            }
        }
        let squares = sums.as_chunks().0.iter().zip(counts.as_chunks().0);
        for ((mean, any), ([a, b], [m, n])) in means.iter_mut().zip(any).zip(squares) {
            (*mean, *any) = ((a + b) / (m + n), m + n > 0.0);
        }
    }
    (means, any)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_in_a_ramp_is_filled_with_the_ramp() {
        let ramp = Plane::from_fn(41, 37, |x, y| (x + 2 * y) as f64);
        let inside = |x, y| (9..30).contains(&x) && (11..26).contains(&y);
        let role = |x, y| [Role::Data, Role::Masked][usize::from(inside(x, y))];
        let holes = Holes::new(Plane::from_fn(41, 37, role)).unwrap();
        let mut filled = ramp.clone();
        holes.clear(&mut filled, f64::NAN);
        holes.fill(&mut filled);
        let mut pairs = filled.values().iter().zip(ramp.values());
        assert!(pairs.all(|(a, b)| (a - b).abs() < 2.0));
        assert!(data(&filled, Some(&holes)).eq(data(&ramp, Some(&holes))));
    }
}
