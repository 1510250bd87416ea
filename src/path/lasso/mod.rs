//! The lasso path.

use super::{PlanePath, Problem};
use crate::{Error, Result};

pub(super) fn follow(problem: Problem) -> Result<Box<dyn PlanePath>> {
    Err(Error::Setting(format!(
        "no solver serves the model {:?}",
        problem.model
    )))
}
