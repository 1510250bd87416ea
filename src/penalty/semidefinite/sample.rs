//! A point of the path as it is reported, and the state of the constraints there.

#[derive(Clone)]
pub(super) struct Sample {
    pub rho: f64,
    pub x: Vec<f64>,
    pub state: ConstraintState,
}

/// One number for each constraint, and a last one for `−ν₁ ≤ 0`.
#[derive(Clone)]
pub(super) struct ConstraintState {
    pub multipliers: Vec<f64>,
    /// `tr(AᵢX) − bᵢ`, and `−ν₁`.
    pub values: Vec<f64>,
}

impl ConstraintState {
    /// λ, without the multiplier of `ν₁`.
    pub fn linear(&self) -> &[f64] {
        &self.multipliers[..self.multipliers.len() - 1]
    }

    /// `ν₁`.
    pub fn smallest_eigenvalue(&self) -> f64 {
        -self.values[self.values.len() - 1]
    }
}
