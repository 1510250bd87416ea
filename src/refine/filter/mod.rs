//! Collaborative filtering of planes of `f32`, given a guide and the noise's spectrum.
//!
//! | file | job |
//! | --- | --- |
//! | `pass.rs` | Groups all patches, has an estimator denoise each group, and averages the results |
//! | `shrinkage.rs`, `regression.rs` | The two estimators |
//! | `tile.rs`, `matching.rs` | The windows that the work is done in, and the search in them |
//! | `batch.rs`, `cholesky.rs` | The transforms and the linear solver, sixteen patches to a vector |

mod batch;
mod cholesky;
mod matching;
mod pass;
mod regression;
mod shrinkage;
#[cfg(test)]
mod tests;
mod tile;

pub(super) use pass::{Tick, Variances};
pub(super) use tile::{PIXELS, SIDE};

use crate::Result;
use crate::grid::Plane;
use pass::Groups;
use regression::Regression;
use shrinkage::Shrinkage;

/// The input's share of the plane that the second step matches on. The first step has lost faint
/// texture, which would otherwise be grouped with flat places. It gains 0.03 dB on the tuning photos.
const INPUT_SHARE: f32 = 0.25;
/// The time of matching, of shrinkage and of regression, for one plane.
const COSTS: [f64; 3] = [1.0, 1.0, 4.0];

/// Noisy planes, with what does not depend on the guide. Patches are matched in the first plane.
pub(super) struct Filter {
    noisy: Vec<Plane<f32>>,
    first_groups: Groups<Shrinkage>,
}

impl Filter {
    pub fn new(noisy: Vec<Plane<f32>>, tick: Tick) -> Result<Self> {
        let first_groups = Groups::find(&noisy[0], tick)?;
        Ok(Self {
            noisy,
            first_groups,
        })
    }

    /// Replaces each of `guides` by the estimate that it leads to. The ticks add up to 1.
    pub fn apply(&self, guides: &mut [Plane<f32>], noise: &Variances, tick: Tick) -> Result<()> {
        let total = COSTS[0] + (COSTS[1] + COSTS[2]) * guides.len() as f64;
        let [matching, shrinkage, regression] =
            COSTS.map(|cost| move |share: f64| tick(share * cost / total));

        self.first_groups
            .filter(&self.noisy, guides, noise, &shrinkage)?;
        let mut blend = guides[0].clone();
        for (x, y) in blend.values_mut().iter_mut().zip(self.noisy[0].values()) {
            *x += INPUT_SHARE * (y - *x);
        }
        let groups = Groups::<Regression>::find(&blend, &matching)?;
        drop(blend);
        groups.filter(&self.noisy, guides, noise, &regression)
    }
}
