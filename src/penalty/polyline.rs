//! A path that is straight between its corners.

use serde::{Deserialize, Serialize};

use super::{Point, Solution, Status};

/// The whole path of a quadratic program, which gives the minimiser at any weight without another
/// solve. It can be stored with `serde`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polyline {
    /// In rising order of ρ. Two at one weight are the sides of a step.
    corners: Vec<Point>,
    /// Whether the path stays at its last corner.
    finished: bool,
}

impl Polyline {
    /// The point at the weight `rho`, unless that is negative or past the end of an unfinished path.
    pub fn at(&self, rho: f64) -> Option<Vec<f64>> {
        let passed = self.corners.partition_point(|corner| corner.rho <= rho);
        let from = &self.corners[passed.checked_sub(1)?];
        let Some(to) = self.corners.get(passed) else {
            return (self.finished || rho == from.rho).then(|| from.x.clone());
        };
        let share = (rho - from.rho) / (to.rho - from.rho);
        let between = |(from, to): (&f64, &f64)| from + share * (to - from);
        Some(from.x.iter().zip(&to.x).map(between).collect())
    }
}

impl Solution {
    /// The path, if it is straight between its points and none was thinned out. For any other,
    /// [`Settings::at`](super::Settings::at) gives exact points.
    pub fn polyline(&self) -> Option<Polyline> {
        self.is_polyline.then(|| Polyline {
            corners: self.path.clone(),
            finished: !matches!(self.status, Status::Limit | Status::Failed),
        })
    }
}
