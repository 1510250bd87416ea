//! Total variation along sixteen chains at once, by Newton steps on the taut string.
//!
//! For each lane this minimises `½‖y − u‖² + ρ Σ |uᵢ₊₁ − uᵢ|`. The flow `pᵢ = Σⱼ≤ᵢ (uⱼ − yⱼ)` stays
//! within ±ρ, and `u` may jump only at a *contact*, where `pᵢ = ±ρ`, and only in that direction.
//!
//! The classic direct methods decide their contacts one by one, and mispredict a branch every few
//! pixels. Here the contacts of the last solve are taken as a guess. Given them, one sweep forwards
//! finds each segment's level, and one sweep back finds the flow and corrects the guess. That is a
//! step of the primal-dual active-set method. It has no branch, and from a guess as good as the
//! last iteration's it settles in about two steps.

use pulp::{Arch, Simd, WithSimd};

use super::super::lanes::Lanes;
use super::vector::{Lanewise, Vector};

/// Sixteen chains, and the Newton steps to take on them.
pub(super) struct Strings<'a, T> {
    /// `y`, which gives the chains their length.
    pub signal: &'a [Lanes<T>],
    /// `p`. The last one leaves the chain, so it is 0 and stays so.
    pub flow: &'a mut [Lanes<T>],
    /// Receives `u`.
    pub levels: &'a mut [Lanes<T>],
    pub rho: T,
    pub steps: usize,
}

impl<T: Lanewise> WithSimd for Strings<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for _ in 0..self.steps {
            self.find_levels(simd);
            self.correct_flow(simd);
        }
    }
}

impl<T: Lanewise> Strings<'_, T> {
    pub fn tighten(self) {
        Arch::new().dispatch(self);
    }

    /// Writes at each position the level of a segment that would end there.
    #[inline(always)]
    fn find_levels<S: Simd>(&mut self, simd: S) {
        let (zero, one) = (
            Vector::splat(simd, T::zero()),
            Vector::splat(simd, T::one()),
        );
        let rho = Vector::splat(simd, self.rho);
        let (mut total, mut count) = (zero, zero);
        for ((&signal, &flow), level) in self.signal.iter().zip(&*self.flow).zip(&mut *self.levels)
        {
            let flow = Vector::new(simd, flow);
            (total, count) = (total + Vector::new(simd, signal), count + one);
            *level = ((total + flow) / count).lanes;
            let contact = flow.abs().at_least(rho);
            (total, count) = (contact.select(-flow, total), contact.select(zero, count));
        }
    }

    /// Spreads each level back over its segment, and integrates the flow along it.
    #[inline(always)]
    fn correct_flow<S: Simd>(&mut self, simd: S) {
        let (zero, rho) = (
            Vector::splat(simd, T::zero()),
            Vector::splat(simd, self.rho),
        );
        let inside = Vector::splat(simd, self.rho * (T::one() - T::epsilon()));
        let last = self.signal.len() - 1;
        let mut next_level = Vector::new(simd, self.levels[last]);
        let mut next_slope = Vector::new(simd, self.signal[last]) - next_level;
        let mut string = next_slope;
        let state = self.flow[..last].iter_mut().zip(&mut self.levels[..last]);
        for (&signal, (flow, levels)) in self.signal[..last].iter().zip(state).rev() {
            let old = Vector::new(simd, *flow);
            let contact = old.abs().at_least(rho);
            let here = contact.select(old, string);
            let level = contact.select(Vector::new(simd, *levels), next_level);
            let slope = Vector::new(simd, signal) - level;

            // A contact holds while its jump goes the right way. Of the positions that overshoot
            // ±ρ, only the peaks become contacts: most of the others would be released again.
            let holds = (next_level - level) * here;
            let peaks = (next_slope * here).min(-slope * here);
            let limit = contact
                .select(holds, peaks)
                .at_least(zero)
                .select(rho, inside);

            (*flow, *levels) = (here.min(limit).max(-limit).lanes, level.lanes);
            (next_level, next_slope, string) = (level, slope, here + slope);
        }
    }
}
