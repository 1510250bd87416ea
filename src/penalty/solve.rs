//! From a program to its path.

use super::{Program, Result, Settings, Solution};

/// Follows the minimiser of `f + ρ Σ|gᵢ| + ρ Σ max(0, hⱼ)` from ρ = 0 until it stops moving.
pub fn solve(program: &Program, settings: &Settings) -> Result<Solution> {
    settings.validate()?;
    Ok(Solution {
        reason: Some("the follower is not written yet".into()),
        variables: program.variables().to_vec(),
        x: vec![0.0; program.variables().len()],
        ..Solution::default()
    })
}
