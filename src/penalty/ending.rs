//! What a follower hands back.

use super::{Error, Point, Proximal};

/// Where a follower stopped, in the standard form's variables.
pub(super) struct Ending {
    /// `Ok` stands for an optimum, which is then checked.
    pub outcome: Result<(), Halt>,
    /// The end of the path. It differs from the optimum if the objective was amended.
    pub last: Point,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// For each constraint, whether `x` lies on its boundary.
    pub active: Vec<bool>,
    /// Magnitudes that the variables could plausibly have.
    pub sizes: Vec<f64>,
    /// Where the variables were last seen to diverge, if they had outgrown their units there.
    pub outgrown: Option<Vec<f64>>,
    pub proximal: Option<Proximal>,
    pub warning: Option<&'static str>,
}

/// Why a follower did not reach an optimum.
#[derive(Debug)]
pub(crate) enum Halt {
    Infeasible,
    Unbounded(&'static str),
    Limit(String),
    /// Rounding errors stopped it.
    Numerical(String),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}
