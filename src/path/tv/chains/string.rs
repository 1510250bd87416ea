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

use super::prefetch::Upcoming;
use crate::grid::lanes::Lanes;
use crate::grid::vector::{Lanewise, Vector};

/// Sixteen chains, and the Newton steps to take on them.
pub(super) struct Strings<'a, T> {
    /// `y`, which gives the chains their length.
    pub signal: &'a [Lanes<T>],
    /// `p`. The last one leaves the chain, so it is 0 and stays so.
    pub flow: &'a mut [Lanes<T>],
    /// Receives `u`.
    pub levels: &'a mut [Lanes<T>],
    pub rho: T,
    /// Where pixels are missing: 0 for each difference that touches one, and 1 for the others.
    pub links: Option<&'a [Lanes<T>]>,
    pub steps: usize,
    /// What the next strip needs. It is fetched during the sweeps back, which compute the most.
    pub upcoming: [[Upcoming<T>; 2]; 2],
}

impl<T: Lanewise> WithSimd for Strings<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let rho = Vector::splat(simd, self.rho);
        match self.links {
            None => self.take_steps(
                simd,
                #[inline(always)]
                |_| rho,
            ),
            // A flow that may not leave 0 is always a contact, and lets the level jump freely.
            Some(links) => self.take_steps(
                simd,
                #[inline(always)]
                |i| rho * Vector::new(simd, links[i]),
            ),
        }
    }
}

impl<T: Lanewise> Strings<'_, T> {
    pub fn solve(self) {
        Arch::new().dispatch(self);
    }

    /// `bound` gives the bound on the flow at each position.
    #[inline(always)]
    fn take_steps<S: Simd>(&mut self, simd: S, bound: impl Fn(usize) -> Vector<S, T> + Copy) {
        for step in 0..self.steps {
            self.find_levels(simd, bound);
            self.correct_flow(simd, bound, self.upcoming[step % 2]);
        }
    }

    /// Writes at each position the level of a segment that would end there.
    #[inline(always)]
    fn find_levels<S: Simd>(&mut self, simd: S, bound: impl Fn(usize) -> Vector<S, T>) {
        let (zero, one) = (
            Vector::splat(simd, T::zero()),
            Vector::splat(simd, T::one()),
        );
        // The flow that the segment would end with at the level 0, and its length.
        let (mut string, mut count) = (zero, one);
        let state = self.flow.iter().zip(&mut *self.levels);
        for (i, (&signal, (&flow, level))) in self.signal.iter().zip(state).enumerate() {
            let flow = Vector::new(simd, flow);
            string = string - Vector::new(simd, signal);
            *level = ((flow - string) / count).lanes;
            let contact = flow.abs().at_least(bound(i));
            (string, count) = (
                contact.select(flow, string),
                contact.select(one, count + one),
            );
        }
    }

    /// Spreads each level back over its segment, and integrates the flow along it.
    #[inline(always)]
    fn correct_flow<S: Simd>(
        &mut self,
        simd: S,
        bound: impl Fn(usize) -> Vector<S, T>,
        upcoming: [Upcoming<T>; 2],
    ) {
        let zero = Vector::splat(simd, T::zero());
        let nearly = Vector::splat(simd, T::one() - T::epsilon());
        let last = self.signal.len() - 1;
        let mut next_level = Vector::new(simd, self.levels[last]);
        let mut next_slope = Vector::new(simd, self.signal[last]) - next_level;
        let mut string = next_slope;
        let state = self.flow[..last].iter_mut().zip(&mut self.levels[..last]);
        for (i, (&signal, (flow, levels))) in
            self.signal[..last].iter().zip(state).enumerate().rev()
        {
            Upcoming::prefetch(upcoming, last - 1 - i);
            let (old, rho) = (Vector::new(simd, *flow), bound(i));
            let contact = old.abs().at_least(rho);
            let here = contact.select(old, string);
            let level = contact.select(Vector::new(simd, *levels), next_level);
            let slope = Vector::new(simd, signal) - level;

            // A contact holds while its jump goes the right way. Of the positions that overshoot
            // ±ρ, only the peaks become contacts: most of the others would be released again.
            let holds = (next_level - level) * here;
            let peaks = (next_slope * here).min(slope.negate_mul_add(here, zero));
            let limit = contact
                .select(holds, peaks)
                .at_least(zero)
                .select(rho, nearly * rho);

            (*flow, *levels) = (here.min(limit).max(-limit).lanes, level.lanes);
            (next_level, next_slope, string) = (level, slope, here + slope);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::grid::lanes::LANES;

    /// Constants, ramps, impulses, ties and noise, a different one in each lane.
    fn signal(length: usize) -> Vec<Lanes<f64>> {
        let mut random = Pcg64::seed_from_u64(length as u64);
        let mut value = |i: usize, lane| match lane {
            0 => 0.5,
            1 => i as f64 / length as f64,
            2 => f64::from(i == length / 2),
            3 => (i % 2) as f64,
            _ => random.random(),
        };
        (0..length)
            .map(|i| std::array::from_fn(|lane| value(i, lane)))
            .collect()
    }

    fn solve(signal: &[Lanes<f64>], rho: f64, run: impl Fn(Strings<f64>)) -> [Vec<Lanes<f64>>; 2] {
        let [mut flow, mut levels] = [(); 2].map(|()| vec![[0.0; LANES]; signal.len()]);
        run(Strings {
            signal,
            flow: &mut flow,
            levels: &mut levels,
            rho,
            links: None,
            steps: 60,
            upcoming: [[Upcoming::after(signal); 2]; 2],
        });
        [flow, levels]
    }

    #[test]
    fn newton_steps_reach_the_optimality_conditions() {
        for (length, rho) in [1, 2, 3, 17, 100]
            .into_iter()
            .flat_map(|n| [0.01, 0.3, 5.0].map(|rho| (n, rho)))
        {
            let signal = signal(length);
            let [flow, levels] = solve(&signal, rho, |strings| strings.solve());
            for lane in 0..LANES {
                let mut string = 0.0;
                for i in 0..length {
                    string += levels[i][lane] - signal[i][lane];
                    assert!((string - flow[i][lane]).abs() < 1e-12 && flow[i][lane].abs() <= rho);
                    let jump = levels[(i + 1).min(length - 1)][lane] - levels[i][lane];
                    assert!(rho * jump.abs() - string * jump < 1e-12);
                }
            }
        }
    }

    #[test]
    fn the_portable_fallback_gives_the_same_numbers() {
        let signal = signal(50);
        let portable = solve(&signal, 0.3, |strings| {
            strings.with_simd(pulp::Scalar::new())
        });
        assert_eq!(solve(&signal, 0.3, |strings| strings.solve()), portable);
    }
}
