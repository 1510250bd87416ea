//! Where every path starts: the constant image, and the weight from which it is the minimiser.

use std::mem::replace;

use super::loss::{Term, with_term};
use super::{Loss, Model, Problem, Top};
use crate::grid::holes::{self, Holes, Role};
use crate::grid::{InverseLaplacian, Plane, Rows, map_rows, vectorised};
use crate::linalg::vector::largest;

impl Problem<'_> {
    pub fn find_top(&self) -> Top {
        let find = || {
            Top::find(
                &*self.observed,
                self.holes.as_deref(),
                &self.loss,
                self.model,
            )
        };
        self.top.unwrap_or_else(find)
    }
}

impl Top {
    pub(super) fn find(
        observed: &dyn Rows,
        holes: Option<&Holes>,
        loss: &Loss,
        model: Model,
    ) -> Self {
        let mut plane = Plane::of_rows(observed);
        if holes.is_some() || !loss.is_squared_distance() {
            let blank = Blank::new(loss, || holes::data(&plane, holes));
            let (level, rho_max) = (blank.level, blank.weight(&plane, holes, model));
            return Self { level, rho_max };
        }
        // The gradient is `w` but for its sign and a constant, so one plane does for both. Taking
        // off a pixel's value leaves a constant plane exactly 0.
        let first = plane[(0, 0)];
        plane.for_each_row(|_, row| row.iter_mut().for_each(|w| *w -= first));
        Self {
            level: first + plane.mean(),
            rho_max: largest_flow(plane, model),
        }
    }
}

/// Where missing pixels may cut a plane into parts: the image in which each part is blank, and a
/// weight from which on that is the minimiser.
///
/// The weight is that of a flow along a spanning tree of each part, so it is far from the least.
pub(super) fn blank_parts(
    mut plane: Plane,
    holes: &Holes,
    loss: &Loss,
    model: Model,
) -> (Plane, f64) {
    let (width, roles) = (plane.width(), holes.roles().values());
    let mut reached: Vec<_> = roles.iter().map(|&role| role == Role::Missing).collect();
    let mut largest = 0.0f64;
    for root in 0..roles.len() {
        if replace(&mut reached[root], true) {
            continue;
        }
        // A breadth-first search. Each entry is a pixel, and the place of its parent.
        let (mut tree, mut place) = (vec![(root, 0)], 0);
        while let Some(&(pixel, _)) = tree.get(place) {
            let x = pixel % width;
            let (left, right) = (
                (x > 0).then(|| pixel - 1),
                (x + 1 < width).then(|| pixel + 1),
            );
            let below = Some(pixel + width).filter(|&below| below < roles.len());
            let neighbours = [left, right, pixel.checked_sub(width), below]
                .into_iter()
                .flatten();
            let new = neighbours.filter(|&next| !replace(&mut reached[next], true));
            tree.extend(new.map(|next| (next, place)));
            place += 1;
        }
        let datum =
            |&(pixel, _): &(usize, _)| (roles[pixel] == Role::Data).then(|| plane.values()[pixel]);
        let blank = Blank::new(loss, || tree.iter().filter_map(datum));
        let slopes = tree
            .iter()
            .map(|entry| datum(entry).map_or(0.0, |value| blank.slope(value)));
        let mut flows: Vec<_> = slopes.collect();
        for (place, &(_, parent)) in tree.iter().enumerate().skip(1).rev() {
            largest = largest.max(flows[place].abs());
            flows[parent] += flows[place];
        }
        // A part without data is optimal at any one level.
        let has_data = tree.iter().any(|entry| datum(entry).is_some());
        let level = if has_data {
            blank.level
        } else {
            plane.values()[root]
        };
        tree.iter()
            .for_each(|&(pixel, _)| plane.values_mut()[pixel] = level);
    }
    (plane, model.dual_norm([largest; 2]))
}

/// The largest pixel of the flow `D L⁺ ∇f`, which balances the loss's gradient.
///
/// For the lasso that flow is the only candidate, so this is its first knot. The other models may
/// use any flow with the same divergence, and so can stay blank somewhat below it.
fn largest_flow(gradient: Plane, model: Model) -> f64 {
    let ([width, height], mut potential) = (gradient.size(), gradient);
    InverseLaplacian::new(width, height, &[0.0]).solve(&mut potential);
    let largest_in_row = |y: usize, sizes: &mut [f64]| {
        let (row, below) = (potential.row(y), potential.row((y + 1).min(height - 1)));
        vectorised(
            #[inline(always)]
            || {
                sizes[width - 1] = (below[width - 1] - row[width - 1]).abs();
                for (size, (pair, below)) in sizes.iter_mut().zip(row.windows(2).zip(below)) {
                    *size = model.dual_norm([pair[1] - pair[0], below - pair[0]]);
                }
                largest(sizes)
            },
        )
    };
    largest(&map_rows([width, height], &largest_in_row))
}

impl Loss {
    /// The gradient at the blank image of a plane without holes.
    pub(super) fn blank_gradient(&self, observed: &Plane) -> Plane {
        Blank::new(self, || holes::data(observed, None)).gradient(observed, None)
    }
}

/// The constant image of least loss. A blur keeps constants, so it has no say in the level.
pub(super) struct Blank<'a> {
    loss: &'a Loss,
    pub level: f64,
    /// The slope at each pixel that equals the level. Where the loss has a kink or a bound there,
    /// this is the subgradient that makes the slopes sum to zero.
    tied_slope: f64,
}

impl<'a> Blank<'a> {
    /// The blank image of the values that `data` gives, each time that it is called.
    pub fn new<I: Iterator<Item = f64>>(loss: &'a Loss, data: impl Fn() -> I) -> Self {
        let first = data().next().unwrap_or(0.0);
        let level = match data().all(|value| value == first) {
            true => first,
            false => with_term!(loss.noise, L => L::best_constant(data())),
        };
        let (mut ties, mut others) = (0.0, 0.0);
        for value in data() {
            match value == level {
                true => ties += 1.0,
                false => others += loss.noise.slope(value, level),
            }
        }
        Self {
            loss,
            level,
            tied_slope: -others / ties,
        }
    }

    fn slope(&self, observed: f64) -> f64 {
        match observed == self.level {
            true => self.tied_slope,
            false => self.loss.noise.slope(observed, self.level),
        }
    }

    /// The loss's gradient here. Over all the data it sums to zero.
    pub fn gradient(&self, observed: &Plane, holes: Option<&Holes>) -> Plane {
        let mut slopes = observed.map(|value| self.slope(value));
        if let Some(holes) = holes {
            holes.clear(&mut slopes, 0.0);
        }
        self.loss.adjoint(slopes)
    }

    /// The weight from which on it is the minimiser.
    pub fn weight(&self, observed: &Plane, holes: Option<&Holes>, model: Model) -> f64 {
        largest_flow(self.gradient(observed, holes), model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::path::Noise;

    #[test]
    fn no_constant_is_better_than_the_blank() {
        for noise in [Noise::Gaussian, Noise::Poisson, Noise::Impulse] {
            let loss = Loss::new(noise, None);
            for values in [[0.0, 0.4, 1.3, 0.4, 0.0, 0.0], [0.0; 6], [0.1; 6]] {
                let observed = Plane::new(3, 2, values.to_vec());
                let blank = Blank::new(&loss, || values.into_iter());
                assert!(blank.gradient(&observed, None).mean().abs() < 1e-15);
                let at = |level: f64| loss.value(&observed, &observed.map(|_| level));
                for other in [blank.level + 1e-3, (blank.level - 1e-3).max(0.0)] {
                    assert!(at(blank.level) <= at(other) + 1e-15);
                }
            }
        }
    }
}
