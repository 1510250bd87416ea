//! Block matching: the patches near a reference patch that are most like it.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::tile::{BACK, Place, SEARCH, SIDE, STRIDE, Tile, Window};

const CANDIDATES: usize = SEARCH[0] * SEARCH[1];
/// The low bits of a key, which hold the candidate's number.
const NUMBER: u32 = CANDIDATES.next_power_of_two() as u32 - 1;
/// The number of the reference patch itself.
const ITSELF: usize = SEARCH[1] / 2 * SEARCH[0] + SEARCH[0] / 2;
/// Rows of candidates that are compared in one sweep, and share their loads.
const SWEEP: usize = 5;

/// A squared distance with a candidate's number in its last bits. Floats that are not negative
/// have the order of their bits, so keys sort by distance, and no two are equal.
type Key = u32;
/// The sign bit, which puts a mirrored patch after all others: it only repeats their noise.
const MIRRORED: Key = 1 << 31;

/// Finds the group of `members` patches for each reference patch of a tile, nearest first if `sorted`.
pub(super) struct Matching<'a> {
    pub window: &'a Window,
    pub tile: Tile,
    /// The columns and rows of the patches that do not reach into the mirrored margin.
    pub whole: [Range<usize>; 2],
    pub members: usize,
    pub sorted: bool,
}

impl WithSimd for Matching<'_> {
    type Output = Vec<Place>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Place> {
        let references: Vec<_> = self.tile.references().collect();
        let mut places = Vec::with_capacity(references.len() * self.members);
        let mut distances = [0.0; CANDIDATES];
        let (mut keys, mut nearest) = ([0; CANDIDATES], Vec::new());
        for reference in references {
            measure(simd, self.window, reference, &mut distances);
            for (number, key) in keys.iter_mut().enumerate() {
                let bits = distances[number].to_bits() & !NUMBER;
                *key = bits + NUMBER + 1 + number as Key;
            }
            let first = reference - BACK;
            let ([columns, rows], [left, top]) = (&self.whole, [first % STRIDE, first / STRIDE]);
            let is_whole = |x, y| columns.contains(&(left + x)) && rows.contains(&(top + y));
            if !(is_whole(0, 0) && is_whole(SEARCH[0] - 1, SEARCH[1] - 1)) {
                for (y, row) in keys.chunks_exact_mut(SEARCH[0]).enumerate() {
                    for (x, key) in row.iter_mut().enumerate() {
                        *key |= if is_whole(x, y) { 0 } else { MIRRORED };
                    }
                }
            }
            // Where patches are equal, the reference must still come first, or it might go uncovered.
            keys[ITSELF] = ITSELF as Key;
            select(&keys, self.members, &mut nearest);
            let start = places.len();
            places.resize(start + self.members, 0);
            for (index, &key) in nearest.iter().enumerate() {
                let rank = match self.sorted {
                    true => count_below(&nearest, key),
                    false => index,
                };
                let number = (key & NUMBER) as usize;
                let place = first + number / SEARCH[0] * STRIDE + number % SEARCH[0];
                places[start + rank] = place as Place;
            }
        }
        places
    }
}

/// The squared distance of each candidate from the patch at `reference`. A lane is a candidate.
#[inline(always)]
fn measure<S: Simd>(simd: S, window: &Window, reference: usize, distances: &mut [f32; CANDIDATES]) {
    const ROWS: usize = SWEEP + SIDE - 1;
    let (lanes, distances) = (S::F32_LANES, S::as_mut_simd_f32s(distances).0);
    let patch = &window[reference..][..SIDE * STRIDE];
    for top in (0..SEARCH[1]).step_by(SWEEP) {
        for left in (0..SEARCH[0]).step_by(lanes) {
            let first = reference - BACK + top * STRIDE + left;
            let mut sums = [simd.splat_f32s(0.0); SWEEP];
            for x in 0..SIDE {
                let column = &window[first + x..][..(ROWS - 1) * STRIDE + lanes];
                for y in 0..SIDE {
                    let pixel = simd.splat_f32s(patch[y * STRIDE + x]);
                    for (down, sum) in sums.iter_mut().enumerate() {
                        let others = S::as_simd_f32s(&column[(down + y) * STRIDE..]).0[0];
                        let difference = simd.sub_f32s(others, pixel);
                        *sum = simd.mul_add_e_f32s(difference, difference, *sum);
                    }
                }
            }
            for (down, sum) in sums.into_iter().enumerate() {
                distances[((top + down) * SEARCH[0] + left) / lanes] = sum;
            }
        }
    }
}

/// The `count` least of `keys`, in no order. Bisection finds the bound that admits so many:
/// counting has no branch to mispredict, and takes a few cycles for each vector.
#[inline(always)]
fn select(keys: &[Key; CANDIDATES], count: usize, least: &mut Vec<Key>) {
    let (mut low, mut high) = (Key::MAX, 0);
    for &key in keys {
        low = low.min(key.wrapping_sub(NUMBER + 1));
        high = high.max(key + 1);
    }
    let bound = loop {
        let middle = low.midpoint(high + 1);
        match count_below(keys, middle).cmp(&count) {
            std::cmp::Ordering::Less => low = middle,
            std::cmp::Ordering::Equal => break middle,
            std::cmp::Ordering::Greater => high = middle - 1,
        }
    };
    least.clear();
    for row in keys.as_chunks::<32>().0 {
        let mut admitted = 0u32;
        for (lane, &key) in row.iter().enumerate() {
            admitted |= u32::from(key < bound) << lane;
        }
        while admitted != 0 {
            least.push(row[admitted.trailing_zeros() as usize]);
            admitted &= admitted - 1;
        }
    }
}

#[inline(always)]
fn count_below(keys: &[Key], bound: Key) -> usize {
    let mut count = 0u32;
    for &key in keys {
        count = count.wrapping_add(u32::from(key < bound));
    }
    count as usize
}
