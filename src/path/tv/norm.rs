//! How a pixel's differences are measured: all that tells `tv` from `isotropic`.

use crate::grid::Real;

/// A bound on the relative rounding error of one pixel's terms in the duality gap. None takes more
/// than a dozen operations, each of which errs by half of `EPSILON`.
pub(super) const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A norm on the differences that leave one pixel: across, down, and in a volume to the next page.
pub(super) trait Norm: Send + Sync + 'static {
    /// Whether rows and columns are penalised apart from each other.
    const SEPARABLE: bool;

    fn length<const AXES: usize>(differences: [f64; AXES]) -> f64;

    /// `ρ·length − flow·differences` for a projected flow. It is never negative, and never less
    /// than the true value by more than [`ROUNDING`] of itself.
    fn slack<const AXES: usize>(flow: [f64; AXES], differences: [f64; AXES], rho: f64) -> f64;

    /// The nearest flow that the dual problem allows at the weight `rho`, which is above 0.
    fn project<T: Real, const AXES: usize>(flow: [T; AXES], rho: T) -> [T; AXES];
}

/// `|Δₕ| + |Δᵥ|`, whose flows lie in a square.
pub(super) struct Anisotropic;

/// `√(Δₕ² + Δᵥ²)`, whose flows lie in a disc.
pub(super) struct Isotropic;

impl Norm for Anisotropic {
    const SEPARABLE: bool = true;

    #[inline(always)]
    fn length<const AXES: usize>(differences: [f64; AXES]) -> f64 {
        let mut length = differences[0].abs();
        for difference in &differences[1..] {
            length += difference.abs();
        }
        length
    }

    /// The one subtraction is of exact numbers, so it errs only in proportion to its result.
    #[inline(always)]
    fn slack<const AXES: usize>(flow: [f64; AXES], differences: [f64; AXES], rho: f64) -> f64 {
        let mut slack = 0.0;
        for (&flow, &difference) in flow.iter().zip(&differences) {
            let along = if difference < 0.0 { -flow } else { flow };
            slack += (rho - along) * difference.abs();
        }
        slack
    }

    #[inline(always)]
    fn project<T: Real, const AXES: usize>(mut flow: [T; AXES], rho: T) -> [T; AXES] {
        for part in &mut flow {
            *part = within(*part, [-rho, rho]);
        }
        flow
    }
}

impl Norm for Isotropic {
    const SEPARABLE: bool = false;

    #[inline(always)]
    fn length<const AXES: usize>(differences: [f64; AXES]) -> f64 {
        euclidean(differences)
    }

    /// Two rounded numbers cancel here, so the first is raised by all that both may err.
    #[inline(always)]
    fn slack<const AXES: usize>(flow: [f64; AXES], differences: [f64; AXES], rho: f64) -> f64 {
        let mut slack = rho * (1.0 + ROUNDING) * euclidean(differences);
        for (flow, difference) in flow.iter().zip(&differences) {
            slack -= flow * difference;
        }
        slack
    }

    #[inline(always)]
    fn project<T: Real, const AXES: usize>(mut flow: [T; AXES], rho: T) -> [T; AXES] {
        let shrink = rho / larger(euclidean(flow), rho);
        for part in &mut flow {
            *part *= shrink;
        }
        flow
    }
}

#[inline(always)]
fn euclidean<T: Real, const AXES: usize>(parts: [T; AXES]) -> T {
    let mut squares = parts[0] * parts[0];
    for &part in &parts[1..] {
        squares += part * part;
    }
    squares.sqrt()
}

/// The larger of two numbers, or `b` if `a` is NaN. Unlike `max`, it is one vector instruction.
#[inline(always)]
pub(super) fn larger<T: Real>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// `value` within a range, in two vector instructions.
#[inline(always)]
pub(super) fn within<T: Real>(value: T, [low, high]: [T; 2]) -> T {
    let value = if value > high { high } else { value };
    if value < low { low } else { value }
}
