//! Vector instructions, chosen at run time.

/// Runs `kernel` with the widest vector instructions that this processor has.
///
/// The kernel, and all that it calls, must be `#[inline(always)]`. Taking it as `FnOnce` matters:
/// a closure of another kind is called through a shim, which is compiled for the baseline.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}
