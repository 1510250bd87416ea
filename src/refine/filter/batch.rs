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
        spectra.transform_lines::<S, false, 1>(simd);
        spectra.transform_lines::<S, false, SIDE>(simd);
    }

    /// The inverse of [`Batch::analyse`]. It uses up the spectra.
    #[inline(always)]
    pub fn synthesise<S: Simd>(self: &mut Spectra, simd: S, patches: &mut Patches) {
        self.transform_lines::<S, true, 1>(simd);
        self.transform_lines::<S, true, SIDE>(simd);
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

    /// Transforms each line of eight vectors that lie `APART`. It takes one register of them at a
    /// time, because whole vectors would not fit in the sixteen of AVX2.
    #[inline(always)]
    fn transform_lines<S: Simd, const INVERSE: bool, const APART: usize>(&mut self, simd: S) {
        let (registers, _) = S::as_mut_simd_f32s(self.0.as_flattened_mut());
        let per_vector = LANES / S::F32_LANES;
        for line in 0..SIDE {
            for register in 0..per_vector {
                let first = line * (SIDE / APART) * per_vector + register;
                let mut values = [registers[first]; SIDE];
                for (i, value) in values.iter_mut().enumerate() {
                    *value = registers[first + i * APART * per_vector];
                }
                values = match INVERSE {
                    false => cosine(simd, values),
                    true => inverse_cosine(simd, values),
                };
                for (i, value) in values.into_iter().enumerate() {
                    registers[first + i * APART * per_vector] = value;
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

/// Odd frequencies see only the differences of mirrored pixels. Even ones see their sums, which
/// fold in the same way again.
#[inline(always)]
fn cosine<S: Simd>(simd: S, pixels: [S::f32s; SIDE]) -> [S::f32s; SIDE] {
    let (sums, odd) = fold::<S, 4>(simd, &pixels);
    let (sums, by_two) = fold::<S, 2>(simd, &sums);
    let (mean, by_four) = fold::<S, 1>(simd, &sums);
    let c = &COSINES;
    [
        dot(simd, &c[0], mean),
        dot(simd, &c[1], odd),
        dot(simd, &c[2], by_two),
        dot(simd, &c[3], odd),
        dot(simd, &c[4], by_four),
        dot(simd, &c[5], odd),
        dot(simd, &c[6], by_two),
        dot(simd, &c[7], odd),
    ]
}

/// The same steps backwards. Each of the small matrices of cosines is symmetric.
#[inline(always)]
fn inverse_cosine<S: Simd>(simd: S, x: [S::f32s; SIDE]) -> [S::f32s; SIDE] {
    let (c, by_two, odd) = (&COSINES, [x[2], x[6]], [x[1], x[3], x[5], x[7]]);
    let sums: [_; 2] = unfold(simd, [dot(simd, &c[0], [x[0]])], [dot(simd, &c[4], [x[4]])]);
    let sums: [_; 4] = unfold(
        simd,
        sums,
        [dot(simd, &c[2], by_two), dot(simd, &c[6], by_two)],
    );
    let differences = [
        dot(simd, &c[1], odd),
        dot(simd, &c[3], odd),
        dot(simd, &c[5], odd),
        dot(simd, &c[7], odd),
    ];
    unfold(simd, sums, differences)
}

/// The sums and the differences of `2·N` values and their mirror images.
#[inline(always)]
fn fold<S: Simd, const N: usize>(simd: S, values: &[S::f32s]) -> ([S::f32s; N], [S::f32s; N]) {
    let (mut sums, mut differences) = ([values[0]; N], [values[0]; N]);
    for i in 0..N {
        sums[i] = simd.add_f32s(values[i], values[2 * N - 1 - i]);
        differences[i] = simd.sub_f32s(values[i], values[2 * N - 1 - i]);
    }
    (sums, differences)
}

/// The transpose of [`fold`].
#[inline(always)]
fn unfold<S: Simd, const N: usize, const TWICE: usize>(
    simd: S,
    sums: [S::f32s; N],
    differences: [S::f32s; N],
) -> [S::f32s; TWICE] {
    let mut values = [sums[0]; TWICE];
    for i in 0..N {
        values[i] = simd.add_f32s(sums[i], differences[i]);
        values[TWICE - 1 - i] = simd.sub_f32s(sums[i], differences[i]);
    }
    values
}

#[inline(always)]
fn dot<S: Simd, const N: usize>(simd: S, cosines: &[f32], values: [S::f32s; N]) -> S::f32s {
    let mut sum = simd.mul_f32s(simd.splat_f32s(cosines[0]), values[0]);
    for i in 1..N {
        sum = simd.mul_add_e_f32s(simd.splat_f32s(cosines[i]), values[i], sum);
    }
    sum
}
