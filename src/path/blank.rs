//! Where every path starts.

use rayon::prelude::*;

use super::{Loss, Model, Problem};
use crate::grid::{InverseLaplacian, Plane};

/// `ρ_max`: a weight from which on the minimiser is the blank image.
pub(crate) fn rho_max(problem: &Problem) -> f64 {
    blank_weight(&problem.observed, problem.model, &problem.loss)
}

/// The largest pixel of the flow `D L⁺ ∇f`, which balances the loss's gradient at the blank image.
///
/// For the lasso that flow is the only candidate, so this is its first knot. The other models may
/// use any flow with the same divergence, and so can stay blank somewhat below it.
pub(super) fn blank_weight(observed: &Plane, model: Model, loss: &Loss) -> f64 {
    let (width, height) = (observed.width(), observed.height());
    let mut potential = loss.blank_gradient(observed);
    InverseLaplacian::new(width, height, &[0.0]).solve(&mut potential);
    let largest_in_row = |y: usize| {
        let (row, below) = (potential.row(y), potential.row((y + 1).min(height - 1)));
        let flows = (0..width).map(|x| (row[(x + 1).min(width - 1)] - row[x], below[x] - row[x]));
        let sizes = flows.map(|(across, down)| match model {
            Model::Isotropic => across.hypot(down),
            Model::Tv | Model::Lasso => across.abs().max(down.abs()),
        });
        sizes.fold(0.0, f64::max)
    };
    (0..height)
        .into_par_iter()
        .map(largest_in_row)
        .reduce(|| 0.0, f64::max)
}
