//! How a pixel's two differences are measured: all that tells `tv` from `isotropic`.

use crate::grid::Real;

/// A norm on the differences `(across, down)` that leave one pixel.
pub(super) trait Norm: Send + Sync + 'static {
    /// Whether rows and columns are penalised apart from each other.
    const SEPARABLE: bool;

    fn length(across: f64, down: f64) -> f64;

    /// The nearest flow that the dual problem allows at the weight `rho`, which is above 0.
    fn project<T: Real>(across: T, down: T, rho: T) -> (T, T);
}

/// `|Δₕ| + |Δᵥ|`, whose flows lie in a square.
pub(super) struct Anisotropic;

/// `√(Δₕ² + Δᵥ²)`, whose flows lie in a disc.
pub(super) struct Isotropic;

impl Norm for Anisotropic {
    const SEPARABLE: bool = true;

    #[inline(always)]
    fn length(across: f64, down: f64) -> f64 {
        across.abs() + down.abs()
    }

    #[inline(always)]
    fn project<T: Real>(across: T, down: T, rho: T) -> (T, T) {
        (within(across, [-rho, rho]), within(down, [-rho, rho]))
    }
}

impl Norm for Isotropic {
    const SEPARABLE: bool = false;

    #[inline(always)]
    fn length(across: f64, down: f64) -> f64 {
        (across * across + down * down).sqrt()
    }

    #[inline(always)]
    fn project<T: Real>(across: T, down: T, rho: T) -> (T, T) {
        let length = (across * across + down * down).sqrt();
        let shrink = rho / larger(length, rho);
        (shrink * across, shrink * down)
    }
}

/// The larger of two numbers. Unlike `max`, it is one vector instruction.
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
