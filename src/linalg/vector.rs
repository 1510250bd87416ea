//! Loops over dense vectors, shaped so that they compile to vector instructions.
//!
//! Call them inside [`vectorised`](super::vectorised) to get the widest that the processor has. The order of
//! each sum is fixed here, so the result is the same on every instruction set.

/// Partial sums kept apart, enough to hide the latency of an addition.
const LANES: usize = 16;

/// `Σ aᵢbᵢ`, for slices of one length.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    let ((a, a_end), (b, b_end)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let end: f64 = a_end.iter().zip(b_end).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + end
}

/// `sum += factor · term`.
#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

/// `‖values‖∞`, or NaN if there is one.
#[inline(always)]
pub(crate) fn largest(values: &[f64]) -> f64 {
    largest_of(values.iter().copied())
}

/// Magnitudes are ordered as their bits are, with NaN above all, and a maximum of integers vectorises.
#[inline(always)]
pub(super) fn largest_of(values: impl Iterator<Item = f64>) -> f64 {
    let mut most = 0;
    for value in values {
        most = value.abs().to_bits().max(most);
    }
    f64::from_bits(most)
}
