//! A plane at half its size, for blotches that are wider than a patch.
//!
//! The half-size estimate corrects the low frequencies of the full-size one, as Facciolo, Pierazzo
//! and Morel propose. Its own high frequencies ring, so its share falls smoothly: to a half at half
//! of its range, and to a tenth at the end.

use rayon::prelude::*;

use crate::grid::Plane;

/// The filter before every second pixel is dropped. It is nearly level over the half-size range.
const REDUCTION: [f32; 6] = [-0.03125, 0.09375, 0.4375, 0.4375, 0.09375, -0.03125];
/// The binomial filter of eight taps, as it falls on the half-size pixels from an even pixel.
/// From an odd one it is mirrored.
const EXPANSION: [f32; 4] = [1.0 / 64.0, 21.0 / 64.0, 35.0 / 64.0, 7.0 / 64.0];

pub(super) fn halve(plane: &Plane<f32>) -> Plane<f32> {
    let size = [plane.width(), plane.height()].map(|length| length.div_ceil(2));
    let mut half = Plane::filled(size[0], size[1], 0.0);
    add_resampled(plane, &mut half, |i| (2 * i as isize - 2, REDUCTION));
    half
}

/// Gives `fine` the low frequencies of `coarse`, which has half its size.
pub(super) fn correct(fine: &mut Plane<f32>, coarse: &Plane<f32>) {
    let mut correction = halve(fine);
    for (own, better) in correction.values_mut().iter_mut().zip(coarse.values()) {
        *own = better - *own;
    }
    let [a, b, c, d] = EXPANSION;
    add_resampled(&correction, fine, |i| match i % 2 {
        0 => (i as isize / 2 - 2, [a, b, c, d]),
        _ => (i as isize / 2 - 1, [d, c, b, a]),
    });
}

/// Adds `from` to `to`. `taps` gives, for a column or row of `to`, the first of `from` that it draws
/// on, and the weights from there on. The borders of `from` are repeated.
fn add_resampled<const N: usize>(
    from: &Plane<f32>,
    to: &mut Plane<f32>,
    taps: impl Fn(usize) -> (isize, [f32; N]) + Sync,
) {
    let (width, last) = (to.width(), from.height() as isize - 1);
    let rows = to.values_mut().par_chunks_mut(width).enumerate();
    let line = || vec![0.0; from.width() + 2 * N];
    rows.for_each_init(line, |line, (y, row)| {
        let (top, weights) = taps(y);
        line.fill(0.0);
        for (y, weight) in (top..).zip(weights) {
            let values = from.row(y.clamp(0, last) as usize);
            line[N..]
                .iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        let (first, last) = (line[N], line[N + from.width() - 1]);
        line[..N].fill(first);
        line[N + from.width()..].fill(last);
        for (x, sum) in row.iter_mut().enumerate() {
            let (left, weights) = taps(x);
            let values = &line[(left + N as isize) as usize..][..N];
            *sum += weights.iter().zip(values).map(|(w, v)| w * v).sum::<f32>();
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_keeps_its_place_at_both_sizes() {
        let ramp = |x: f32, y: f32| 2.0 * x - y;
        let half = halve(&Plane::from_fn(31, 24, |x, y| ramp(x as f32, y as f32)));
        let mut fine = Plane::filled(31, 24, 0.0);
        correct(&mut fine, &half);
        for (x, y) in [(6, 6), (7, 9), (22, 15), (23, 16)] {
            let middle = ramp((x / 2 * 2) as f32 + 0.5, (y / 2 * 2) as f32 + 0.5);
            assert!((half[(x / 2, y / 2)] - middle).abs() < 1e-4);
            assert!((fine[(x, y)] - ramp(x as f32, y as f32)).abs() < 1e-4);
        }
    }

    #[test]
    fn a_constant_is_corrected_up_to_the_borders() {
        for (width, height) in [(1, 1), (2, 5), (9, 8)] {
            let mut fine = Plane::filled(width, height, 1.0);
            correct(&mut fine, &halve(&Plane::filled(width, height, 3.0)));
            assert!(fine.values().iter().all(|value| (value - 3.0).abs() < 1e-6));
        }
    }
}
