//! Loops in shapes that the compiler turns into vector instructions.
//!
//! No kernel fuses a multiplication with an addition or depends on the vector width, so the
//! kernels round alike on every processor.

use super::Real;

/// One cache line of `f32`, and one AVX-512 register.
pub(crate) const LANES: usize = 16;

pub(crate) type Lanes<T> = [T; LANES];

/// Reduces `values` in independent lanes. Combining with `start` must change nothing.
#[inline(always)]
pub(crate) fn fold(values: &[f64], start: f64, combine: impl Fn(f64, f64) -> f64) -> f64 {
    let (whole, rest) = values.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for values in whole {
        for lane in 0..LANES {
            lanes[lane] = combine(lanes[lane], values[lane]);
        }
    }
    lanes.iter().chain(rest).fold(start, |a, &b| combine(a, b))
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |a, b| a + b)
}

/// Transposes a square of [`LANES`] vectors.
///
/// A perfect shuffle rotates each value's 8-bit index by one bit, so four of them swap its row
/// and its column. Every instruction set has the interleaving that a shuffle needs.
#[inline(always)]
pub(crate) fn transpose<T: Real>(tile: &[Lanes<T>; LANES], out: &mut [Lanes<T>; LANES]) {
    #[cfg(target_arch = "x86_64")]
    if let (4, pulp::Arch::V3(simd)) = (size_of::<T>(), pulp::Arch::new()) {
        return transpose_avx(simd.avx, bytemuck::cast_ref(tile), bytemuck::cast_mut(out));
    }
    let mut spare = [[T::zero(); LANES]; LANES];
    shuffle(tile, &mut spare);
    shuffle(&spare, out);
    shuffle(out, &mut spare);
    shuffle(&spare, out);
}

#[inline(always)]
fn shuffle<T: Real>(tile: &[Lanes<T>; LANES], out: &mut [Lanes<T>; LANES]) {
    let (first, second) = tile.as_flattened().split_at(LANES * LANES / 2);
    let pairs = out.as_flattened_mut().as_chunks_mut().0;
    for ((pair, &a), &b) in pairs.iter_mut().zip(first).zip(second) {
        *pair = [a, b];
    }
}

/// AVX interleaves only within each half of a register, so a perfect shuffle costs it double. Here
/// loads bring each square of four by four to its half, and two shuffles transpose it there.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn transpose_avx(
    avx: pulp::core_arch::x86::Avx,
    tile: &[[[f32; 4]; 4]; LANES],
    out: &mut [[[f32; 8]; 2]; LANES],
) {
    use bytemuck::cast;

    for (square, out) in out.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        for (half, rows) in tile.as_chunks::<8>().0.iter().enumerate() {
            let mut lines = [avx._mm256_setzero_ps(); 4];
            for (i, line) in lines.iter_mut().enumerate() {
                *line = avx._mm256_set_m128(cast(rows[i + 4][square]), cast(rows[i][square]));
            }
            for _ in 0..2 {
                let [a, b, c, d] = lines;
                lines = [
                    avx._mm256_unpacklo_ps(a, c),
                    avx._mm256_unpackhi_ps(a, c),
                    avx._mm256_unpacklo_ps(b, d),
                    avx._mm256_unpackhi_ps(b, d),
                ];
            }
            for (out, line) in out.iter_mut().zip(lines) {
                out[half] = cast(line);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    fn numbered<T: Real>([down, across]: [usize; 2]) -> [Lanes<T>; LANES] {
        from_fn(|y| from_fn(|x| T::of((down * y + across * x) as f64)))
    }

    #[test]
    fn a_transpose_swaps_rows_and_columns() {
        let (mut single, mut double) = (numbered::<f32>([0, 0]), numbered::<f64>([0, 0]));
        transpose(&numbered([LANES, 1]), &mut single);
        transpose(&numbered([LANES, 1]), &mut double);
        assert_eq!(single, numbered::<f32>([1, LANES]));
        assert_eq!(double, numbered::<f64>([1, LANES]));
    }

    /// A processor with AVX-512 would not reach this kernel otherwise.
    #[cfg(target_arch = "x86_64")]
    #[test]
    fn so_does_the_one_for_avx() {
        if let Some(simd) = pulp::x86::V3::try_new() {
            let (tile, mut out) = (numbered::<f32>([LANES, 1]), [[[0.0; 8]; 2]; LANES]);
            transpose_avx(simd.avx, bytemuck::cast_ref(&tile), &mut out);
            assert_eq!(
                bytemuck::cast::<_, [Lanes<f32>; LANES]>(out),
                numbered::<f32>([1, LANES])
            );
        }
    }
}
