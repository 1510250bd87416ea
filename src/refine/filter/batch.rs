//! Sixteen patches at a time: read from a window, transformed, and put back.

use std::f32::consts::FRAC_1_SQRT_2;

use pulp::Simd;

use super::tile::{PIXELS, Place, SIDE, STRIDE, Window};
use crate::grid::lanes::{LANES, Lanes, transpose};
use crate::grid::vector::Vector;

/// The weight of a patch's rows and columns in the result: Kaiser's window with β = 2.
pub(super) const TAPER: [f32; SIDE] = [
    0.4387, 0.6813, 0.8768, 0.9858, 0.9858, 0.8768, 0.6813, 0.4387,
];

/// `COSINES[k][i]` is the orthonormal cosine of `k` half-waves at pixel `i`. The other four pixels mirror these.
const COSINES: [[f32; SIDE / 2]; SIDE] = {
    /// `cos(nπ/16)/2`.
    const QUADRANT: [f32; 9] = [
        0.5,
        0.490_392_64,
        0.461_939_77,
        0.415_734_8,
        0.353_553_4,
        0.277_785_12,
        0.191_341_72,
        0.097_545_16,
        0.0,
    ];
    let mut table = [[QUADRANT[4]; SIDE / 2]; SIDE];
    let mut index = SIDE / 2;
    while index < PIXELS / 2 {
        let (k, i) = (index / 4, index % 4);
        let angle = (k * (2 * i + 1) % 32).abs_diff(16);
        table[k][i] = if angle > 8 {
            QUADRANT[16 - angle]
        } else {
            -QUADRANT[angle]
        };
        index += 1;
    }
    table
};

/// 64 vectors on cache lines. Which way they hold a batch is told by the names below.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Batch(pub [Lanes<f32>; PIXELS]);

/// Vector `16q + p` holds rows `2q` and `2q + 1` of patch `p`.
pub(super) type Patches = Batch;
/// Vector `8v + u` holds the frequency `(u, v)`, and lane `p` patch `p`.
pub(super) type Spectra = Batch;

impl Batch {
    pub const ZERO: Self = Self([[0.0; LANES]; PIXELS]);

    /// Reads the patches at `places`.
    #[inline(always)]
    pub fn gather(self: &mut Patches, window: &Window, places: &[Place]) {
        for (patch, &place) in places[..LANES].iter().enumerate() {
            let rows = &window[place as usize..][..SIDE * STRIDE];
            for y in 0..SIDE {
                self.0[y / 2 * LANES + patch][y % 2 * SIDE..][..SIDE]
                    .copy_from_slice(&rows[y * STRIDE..][..SIDE]);
            }
        }
    }

    /// Adds the patches to `sums` at `places`, under the taper.
    #[inline(always)]
    pub fn scatter(self: &Patches, places: &[Place], sums: &mut Window) {
        for (patch, &place) in places[..LANES].iter().enumerate() {
            let rows = &mut sums[place as usize..][..SIDE * STRIDE];
            for y in 0..SIDE {
                let pixels = self.0[y / 2 * LANES + patch].as_chunks::<SIDE>().0[y % 2];
                let row = &mut rows[y * STRIDE..].as_chunks_mut::<SIDE>().0[0];
                let mut sum = *row;
                for x in 0..SIDE {
                    sum[x] += TAPER[y] * TAPER[x] * pixels[x];
                }
                *row = sum;
            }
        }
    }

    /// The cosine transform of each patch.
    #[inline(always)]
    pub fn analyse<S: Simd>(self: &Patches, simd: S, spectra: &mut Spectra) {
        self.transpose(spectra);
        for (apart, next) in [(1, SIDE), (SIDE, 1)] {
            for line in 0..SIDE {
                cosine(simd, &mut spectra.0[line * next..], apart);
            }
        }
    }

    /// The inverse of [`Batch::analyse`]. It uses up the spectra.
    #[inline(always)]
    pub fn synthesise<S: Simd>(self: &mut Spectra, simd: S, patches: &mut Patches) {
        for (apart, next) in [(1, SIDE), (SIDE, 1)] {
            for line in 0..SIDE {
                inverse_cosine(simd, &mut self.0[line * next..], apart);
            }
        }
        self.transpose(patches);
    }

    /// The orthonormal Haar transform across the patches, or its inverse. The first takes their mean.
    #[inline(always)]
    pub fn haar<S: Simd, const INVERSE: bool>(self: &mut Patches, simd: S) {
        let half = Vector::splat(simd, FRAC_1_SQRT_2);
        for patches in self.0.as_chunks_mut::<LANES>().0 {
            for level in 0..4 {
                let apart = if INVERSE { 8 >> level } else { 1 << level };
                for pair in 0..LANES / 2 / apart {
                    let (i, j) = (2 * apart * pair, 2 * apart * pair + apart);
                    let (a, b) = (Vector::new(simd, patches[i]), Vector::new(simd, patches[j]));
                    (patches[i], patches[j]) = ((half * (a + b)).lanes, (half * (a - b)).lanes);
                }
            }
        }
    }

    #[inline(always)]
    fn transpose(&self, out: &mut Self) {
        for (from, to) in self.0.as_chunks().0.iter().zip(out.0.as_chunks_mut().0) {
            transpose(from, to);
        }
    }
}

/// Transforms eight vectors that lie `apart`. Even frequencies see only the sums of mirrored
/// pixels, and odd ones their differences.
#[inline(always)]
fn cosine<S: Simd>(simd: S, line: &mut [Lanes<f32>], apart: usize) {
    let line = &mut line[..=(SIDE - 1) * apart];
    let mut halves = [[Vector::splat(simd, 0.0); SIDE / 2]; 2];
    for i in 0..SIDE / 2 {
        let a = Vector::new(simd, line[i * apart]);
        let b = Vector::new(simd, line[(SIDE - 1 - i) * apart]);
        (halves[0][i], halves[1][i]) = (a + b, a - b);
    }
    for (k, cosines) in COSINES.iter().enumerate() {
        let mut sum = Vector::splat(simd, 0.0);
        for (&cosine, half) in cosines.iter().zip(halves[k % 2]) {
            sum = Vector::splat(simd, cosine).mul_add(half, sum);
        }
        line[k * apart] = sum.lanes;
    }
}

#[inline(always)]
fn inverse_cosine<S: Simd>(simd: S, line: &mut [Lanes<f32>], apart: usize) {
    let line = &mut line[..=(SIDE - 1) * apart];
    let mut halves = [[Vector::splat(simd, 0.0); SIDE / 2]; 2];
    for (k, cosines) in COSINES.iter().enumerate() {
        let coefficient = Vector::new(simd, line[k * apart]);
        for (&cosine, half) in cosines.iter().zip(&mut halves[k % 2]) {
            *half = Vector::splat(simd, cosine).mul_add(coefficient, *half);
        }
    }
    let [even, odd] = halves;
    for i in 0..SIDE / 2 {
        line[i * apart] = (even[i] + odd[i]).lanes;
        line[(SIDE - 1 - i) * apart] = (even[i] - odd[i]).lanes;
    }
}
