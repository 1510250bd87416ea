//! The ratio test: how far everything is from its next event, and which comes first.
//!
//! Ties are broken by perturbation. A slack that is zero is given an infinitesimal size instead,
//! different for each. The way through a tie is then an ordinary path on an infinitesimal scale,
//! which makes progress at every step and so cannot cycle. Floating point keeps the two scales
//! apart by itself.

use crate::linalg::blas::wide;

/// The search for the first slack to close rules out this many at a time.
const BLOCK: usize = 32;
/// Slacks below this are infinitesimal.
pub(super) const INFINITESIMAL: f64 = 1e-200;
/// The size that such a slack starts with, which leaves a wide margin on both sides.
const PERTURBATION: f64 = 1e-250;
/// A slack that has shrunk to this fraction of its largest size holds only rounding errors.
const CANCELLED: f64 = 1e-11;

/// Two slacks for each row: below and above the quantity that moves, which is the multiplier if the
/// row is tight, and the residual if it is not.
pub(super) struct Slacks {
    sizes: Vec<[f64; 2]>,
    peaks: Vec<[f64; 2]>,
    perturbations: Vec<[f64; 2]>,
    /// How fast each slack shrinks.
    pub decrease: Vec<[f64; 2]>,
}

/// The slack that closes first.
#[derive(Clone, Copy)]
pub(super) struct Blocking {
    pub row: usize,
    /// Whether it is the slack above.
    pub rising: bool,
    pub time: f64,
    /// Whether the time is infinitesimal.
    pub tied: bool,
}

impl Slacks {
    pub fn new(rows: usize) -> Self {
        // Multiples of the golden ratio spread evenly, and never repeat.
        let spread = |index: usize| {
            let fraction = (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 12;
            PERTURBATION * f64::from_bits(1.0_f64.to_bits() | fraction)
        };
        Self {
            sizes: vec![[f64::INFINITY; 2]; rows],
            peaks: vec![[0.0; 2]; rows],
            perturbations: (0..rows)
                .map(|row| [spread(2 * row), spread(2 * row + 1)])
                .collect(),
            decrease: vec![[0.0; 2]; rows],
        }
    }

    /// Sets a row's slacks exactly, as after its own event.
    pub fn set(&mut self, row: usize, sizes: [f64; 2]) {
        (self.sizes[row], self.peaks[row]) = (sizes, sizes);
    }

    /// Sets a row's slacks, and perturbs those that are zero or negative.
    pub fn set_perturbed(&mut self, row: usize, [below, above]: [f64; 2]) {
        let least = self.perturbations[row];
        self.set(row, [below.max(least[0]), above.max(least[1])]);
    }

    /// The smaller of a row's slacks, or zero if it is infinitesimal.
    #[inline]
    pub fn least(&self, row: usize) -> f64 {
        let [below, above] = self.sizes[row];
        let least = if below < above { below } else { above };
        if least < INFINITESIMAL { 0.0 } else { least }
    }

    /// For each row, whether one of its slacks is infinitesimal.
    #[inline(always)]
    pub fn closed(&self) -> impl Iterator<Item = bool> {
        self.sizes
            .iter()
            .map(|&[below, above]| (below < INFINITESIMAL) | (above < INFINITESIMAL))
    }

    /// The slack that closes first, if any does.
    pub fn ratio_test(&self) -> Option<Blocking> {
        let (sizes, decrease) = (self.sizes.as_flattened(), self.decrease.as_flattened());
        let (mut first, mut time) = (None, f64::MAX);
        wide(
            sizes.len(),
            #[inline(always)]
            || {
                let blocks = sizes.chunks(BLOCK).zip(decrease.chunks(BLOCK));
                for (block, (sizes, decrease)) in blocks.enumerate() {
                    let mut any_sooner = false;
                    for (&size, &decrease) in sizes.iter().zip(decrease) {
                        any_sooner |= size < time * decrease;
                    }
                    if !any_sooner {
                        continue;
                    }
                    for (place, (&size, &decrease)) in sizes.iter().zip(decrease).enumerate() {
                        if size < time * decrease {
                            (first, time) = (Some(block * BLOCK + place), size / decrease);
                        }
                    }
                }
            },
        );
        first.map(|index| Blocking {
            row: index / 2,
            rising: index % 2 == 1,
            time,
            tied: sizes[index] < INFINITESIMAL,
        })
    }

    /// Lets an infinitesimal time pass.
    pub fn advance_in_tie(&mut self, time: f64) {
        let sizes = self.sizes.as_flattened_mut();
        for (size, decrease) in sizes.iter_mut().zip(self.decrease.as_flattened()) {
            let left = *size - time * decrease;
            *size = if left > 0.0 { left } else { 0.0 };
        }
    }

    /// Lets a real time pass, and perturbs the slacks that it leaves closed.
    pub fn advance(&mut self, time: f64) {
        let sizes = self.sizes.as_flattened_mut().iter_mut();
        let slacks = sizes.zip(self.peaks.as_flattened_mut());
        let changes = (self.decrease.as_flattened().iter()).zip(self.perturbations.as_flattened());
        wide(
            changes.len(),
            #[inline(always)]
            move || {
                for ((size, peak), (decrease, &perturbation)) in slacks.zip(changes) {
                    let left = *size - time * decrease;
                    let closed = left < CANCELLED * *peak + INFINITESIMAL;
                    let highest = if left > *peak { left } else { *peak };
                    *size = if closed { perturbation } else { left };
                    *peak = if closed { 0.0 } else { highest };
                }
            },
        );
    }
}
