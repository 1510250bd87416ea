//! What the iterations have in common.
//!
//! Each engine improves an image `u` and a flow `p`, which has one value for each difference and
//! is the dual variable. An engine promises nothing about either: they are judged from outside,
//! row by row and in double precision, so each is free to lay them out as suits its speed.

use crate::grid::{Real, vectorised};

pub(super) trait Engine: Send + Sync {
    /// Turns to a new weight, from the point reached so far.
    fn aim(&mut self, rho: f64);

    /// The weight last aimed at, as the engine rounded it.
    fn rho(&self) -> f64;

    fn advance(&mut self, steps: usize);

    /// Learns what share of the distance is residual and not slack, in a solve that is not yet done.
    fn rebalance(&mut self, _residual_share: f64) {}

    /// The steps after which an easy problem may be done, and so the first worth judging.
    fn pace(&self) -> usize;

    /// Copies out row `y` of the image.
    fn image(&self, y: usize, image: &mut [f64]);

    /// Copies out the flows from row `y` to the right and downwards.
    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]);

    /// Takes over row `y` from another engine.
    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]);
}

/// Copies `from` into `to`, in the precision of `to`.
pub(super) fn convert<A: Real, B: Real>(from: &[A], to: &mut [B]) {
    vectorised(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = B::of(from.wide());
            }
        },
    );
}

/// Writes the zeros of fresh memory. A page that is read first is mapped twice, and the second
/// time interrupts every other thread.
pub(super) fn claim<T: Real>(fresh: &mut [T]) {
    std::hint::black_box(fresh).fill(T::zero());
}
