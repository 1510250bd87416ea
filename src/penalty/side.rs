//! Where the path stands to a constraint.

/// The paper's sets N, Z and P.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// The residual is at most zero, and the multiplier is at its lower limit.
    Below,
    /// The residual is held at zero. Tight rows are always independent.
    Tight,
    /// The residual is at least zero, and the multiplier is at its upper limit.
    Above,
}
