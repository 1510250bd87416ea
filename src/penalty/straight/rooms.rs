//! The ratio test: how far everything is from its next event, and which comes first.
//!
//! Ties are broken by perturbation. A room that is zero is given an infinitesimal size instead,
//! different for each. The walk through a tie is then an ordinary walk on an infinitesimal scale,
//! which makes progress at every step and so cannot cycle. Floating point keeps the two scales
//! apart by itself.

use crate::linalg::sweep::wide;

/// The search for the first room to close rules out this many at a time.
const BLOCK: usize = 32;
/// Rooms below this are infinitesimal.
pub(super) const INFINITESIMAL: f64 = 1e-200;
/// The size that such a room starts with, which leaves a wide margin on both sides.
const PERTURBATION: f64 = 1e-250;
/// A room that has shrunk to this fraction of its largest size holds only rounding errors.
const CANCELLED: f64 = 1e-11;

/// Two rooms for each row: below and above the quantity that moves, which is the multiplier if the
/// row is tight, and the residual if it is not.
pub(super) struct Rooms {
    sizes: Vec<[f64; 2]>,
    peaks: Vec<[f64; 2]>,
    perturbations: Vec<[f64; 2]>,
    /// How fast each room shrinks.
    pub closing: Vec<[f64; 2]>,
}

/// The room that closes first.
#[derive(Clone, Copy)]
pub(super) struct Closure {
    pub row: usize,
    /// Whether it is the room above.
    pub rising: bool,
    pub time: f64,
    /// Whether the time is infinitesimal.
    pub tied: bool,
}

impl Rooms {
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
            closing: vec![[0.0; 2]; rows],
        }
    }

    /// Sets a row's rooms exactly, as after its own event.
    pub fn set(&mut self, row: usize, sizes: [f64; 2]) {
        (self.sizes[row], self.peaks[row]) = (sizes, sizes);
    }

    /// Sets a row's rooms, and perturbs those that are zero or negative.
    pub fn set_perturbed(&mut self, row: usize, [below, above]: [f64; 2]) {
        let least = self.perturbations[row];
        self.set(row, [below.max(least[0]), above.max(least[1])]);
    }

    /// The smaller of a row's rooms, or zero if it is infinitesimal.
    #[inline]
    pub fn least(&self, row: usize) -> f64 {
        let [below, above] = self.sizes[row];
        let least = if below < above { below } else { above };
        if least < INFINITESIMAL { 0.0 } else { least }
    }

    pub fn first_to_close(&self) -> Option<Closure> {
        let (sizes, closing) = (self.sizes.as_flattened(), self.closing.as_flattened());
        let (mut first, mut time) = (None, f64::MAX);
        wide(
            sizes.len(),
            #[inline(always)]
            || {
                let blocks = sizes.chunks(BLOCK).zip(closing.chunks(BLOCK));
                for (block, (sizes, closing)) in blocks.enumerate() {
                    let mut any_sooner = false;
                    for (&size, &closing) in sizes.iter().zip(closing) {
                        any_sooner |= size < time * closing;
                    }
                    if !any_sooner {
                        continue;
                    }
                    for (place, (&size, &closing)) in sizes.iter().zip(closing).enumerate() {
                        if size < time * closing {
                            (first, time) = (Some(block * BLOCK + place), size / closing);
                        }
                    }
                }
            },
        );
        first.map(|index| Closure {
            row: index / 2,
            rising: index % 2 == 1,
            time,
            tied: sizes[index] < INFINITESIMAL,
        })
    }

    /// Lets an infinitesimal time pass.
    pub fn creep(&mut self, time: f64) {
        let sizes = self.sizes.as_flattened_mut();
        for (size, closing) in sizes.iter_mut().zip(self.closing.as_flattened()) {
            let left = *size - time * closing;
            *size = if left > 0.0 { left } else { 0.0 };
        }
    }

    /// Lets a real time pass, and perturbs the rooms that it leaves closed.
    pub fn advance(&mut self, time: f64) {
        let sizes = self.sizes.as_flattened_mut().iter_mut();
        let rooms = sizes.zip(self.peaks.as_flattened_mut());
        let changes = (self.closing.as_flattened().iter()).zip(self.perturbations.as_flattened());
        wide(
            changes.len(),
            #[inline(always)]
            move || {
                for ((size, peak), (closing, &perturbation)) in rooms.zip(changes) {
                    let left = *size - time * closing;
                    let closed = left < CANCELLED * *peak + INFINITESIMAL;
                    let highest = if left > *peak { left } else { *peak };
                    *size = if closed { perturbation } else { left };
                    *peak = if closed { 0.0 } else { highest };
                }
            },
        );
    }
}
