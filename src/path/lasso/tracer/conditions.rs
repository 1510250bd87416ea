//! The optimality conditions, and how closely rounding lets them hold.

use super::Tracer;
use crate::linalg::vector::largest;
use crate::path::Noise;

/// Values that agree to this share of their size are tied. It allows for the rounding of a few
/// dozen steps, and is far below any tolerance that can be asked for.
const TIE: f64 = 1e-11;
/// The rounding in a correlation, as a share of the terms that it is summed from.
const ROUNDING: f64 = 1e-13;
/// A corrected point may break an optimality condition by this many ties.
pub(super) const TIES_ALLOWED: f64 = 100.0;

impl Tracer {
    /// The least ρ at which a knot can be told from rounding.
    pub fn floor(&self) -> f64 {
        TIES_ALLOWED * TIES_ALLOWED * ROUNDING * self.correlation_scale
    }

    /// Whether a corrected point meets every inequality.
    pub(super) fn is_optimal(&self) -> bool {
        let point = &self.point;
        let least = -TIES_ALLOWED * self.coefficient_noise();
        let mut coefficients = point.coefficients.iter().zip(&self.support.signs);
        largest(point.correlations.values()) <= point.rho + TIES_ALLOWED * self.correlation_noise()
            && coefficients.all(|(x, sign)| sign * x >= least)
            && (self.loss.noise == Noise::Gaussian
                || point.image.values().iter().all(|&u| u >= 0.0))
    }

    /// Correlations closer than this are tied.
    pub(super) fn correlation_noise(&self) -> f64 {
        TIE * self.point.rho + ROUNDING * self.correlation_scale
    }

    /// A coefficient smaller than this is zero.
    pub(super) fn coefficient_noise(&self) -> f64 {
        let (level, differences) = self.point.coefficients.split_at(1);
        TIE * largest(differences) + ROUNDING * level[0].abs()
    }
}
