//! Where every path starts: the constant image, and the weight from which it is the minimiser.

use rayon::prelude::*;

use super::loss::{Term, with_term};
use super::{Loss, Model, Problem};
use crate::grid::holes::{self, Holes};
use crate::grid::{InverseLaplacian, Plane};

/// `ρ_max`: a weight from which on the minimiser is the blank image.
///
/// Missing pixels are bridged as masked ones are, so with them it is an estimate.
pub(crate) fn rho_max(problem: &Problem) -> f64 {
    let (observed, holes) = (&problem.observed, problem.holes.as_deref());
    let blank = Blank::new(&problem.loss, || holes::data(observed, holes));
    blank.weight(observed, holes, problem.model)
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

    /// The loss's gradient here. Over all the data it sums to zero.
    pub fn gradient(&self, observed: &Plane, holes: Option<&Holes>) -> Plane {
        let mut slopes = observed.map(|value| match value == self.level {
            true => self.tied_slope,
            false => self.loss.noise.slope(value, self.level),
        });
        if let Some(holes) = holes {
            holes.clear(&mut slopes, 0.0);
        }
        self.loss.adjoint(slopes)
    }

    /// The largest pixel of the flow `D L⁺ ∇f`, which balances the gradient.
    ///
    /// For the lasso that flow is the only candidate, so this is its first knot. The other models
    /// may use any flow with the same divergence, and so can stay blank somewhat below it.
    pub fn weight(&self, observed: &Plane, holes: Option<&Holes>, model: Model) -> f64 {
        let (width, height) = (observed.width(), observed.height());
        let mut potential = self.gradient(observed, holes);
        InverseLaplacian::new(width, height, &[0.0]).solve(&mut potential);
        let largest_in_row = |y: usize| {
            let (row, below) = (potential.row(y), potential.row((y + 1).min(height - 1)));
            let flow = |x: usize| [row[(x + 1).min(width - 1)] - row[x], below[x] - row[x]];
            let sizes = (0..width).map(|x| model.dual_norm(flow(x)));
            sizes.fold(0.0, f64::max)
        };
        (0..height)
            .into_par_iter()
            .map(largest_in_row)
            .reduce(|| 0.0, f64::max)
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
