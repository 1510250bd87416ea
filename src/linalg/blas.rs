//! The loops of [`vector`], each dispatched to the widest instructions where its length pays for that.

use std::iter::zip;

use super::{vector, vectorised};

/// Shorter loops are not worth the dispatch to wide instructions. A small program then never
/// even asks the processor what it has, which in a virtual machine takes longer than its solve.
const WIDE: usize = 32;

/// Runs a loop of this length, [`vectorised`] if that pays.
#[inline(always)]
pub(crate) fn wide<T>(length: usize, work: impl FnOnce() -> T) -> T {
    if length < WIDE {
        work()
    } else {
        vectorised(work)
    }
}

/// [`vector::dot`] at its best speed, with as much of `b` as `a` is long.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    wide(
        a.len(),
        #[inline(always)]
        || vector::dot(a, &b[..a.len()]),
    )
}

/// [`vector::add_scaled`] at its best speed.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    wide(
        term.len(),
        #[inline(always)]
        move || vector::add_scaled(sum, factor, term),
    );
}

/// Four calls of [`add_scaled`], with the same rounding, in one pass over `sum`.
#[inline]
pub(crate) fn add_four(sum: &mut [f64], terms: [(f64, &[f64]); 4]) {
    wide(
        sum.len(),
        #[inline(always)]
        move || {
            let [(p, a), (q, b), (r, c), (s, d)] = terms;
            for (sum, ((a, b), (c, d))) in sum.iter_mut().zip(zip(zip(a, b), zip(c, d))) {
                *sum = *sum + p * a + q * b + r * c + s * d;
            }
        },
    );
}

/// The largest magnitude, or NaN if there is one.
#[inline]
pub(crate) fn largest(values: &[f64]) -> f64 {
    wide(
        values.len(),
        #[inline(always)]
        || vector::largest(values),
    )
}

/// The largest magnitude of a product of corresponding entries.
#[inline]
pub(crate) fn largest_product(a: &[f64], b: &[f64]) -> f64 {
    wide(
        a.len(),
        #[inline(always)]
        || vector::largest_of(a.iter().zip(b).map(|(a, b)| a * b)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_kernels_agree_with_plain_loops() {
        for length in [0, 1, 31, 32, 33, 100] {
            let ramp: Vec<f64> = (0..length).map(|i| -f64::from(i)).collect();
            let squares: i32 = (0..length).map(|i| i * i).sum();
            assert_eq!(dot(&ramp, &ramp), f64::from(squares));
            assert_eq!(largest(&ramp), f64::from((length - 1).max(0)));
            assert_eq!(largest_product(&ramp, &ramp), largest(&ramp).powi(2));
            let mut sum = ramp.clone();
            add_scaled(&mut sum, -1.0, &ramp);
            assert!(sum.iter().all(|&entry| entry == 0.0));
            add_four(
                &mut sum,
                [8.0, -4.0, -2.0, -1.0].map(|factor| (factor, &ramp[..])),
            );
            assert_eq!(sum, ramp);
        }
        assert!(largest(&[1.0, f64::NAN, 2.0]).is_nan());
    }
}
