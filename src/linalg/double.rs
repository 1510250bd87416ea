//! Numbers of twice the precision, for sums whose terms cancel.

use std::iter::Sum;
use std::ops::{Add, Mul};

/// The unevaluated sum of a float and its rounding error, after Dekker.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Double {
    high: f64,
    low: f64,
}

impl Double {
    /// The nearest float.
    pub fn rounded(self) -> f64 {
        self.high
    }

    /// Knuth's exact sum of two floats. An overflow has no error term.
    fn sum_of(a: f64, b: f64) -> Self {
        if !b.is_finite() {
            return a.into();
        }
        let high = a + b;
        let b_part = high - a;
        let low = (a - (high - b_part)) + (b - b_part);
        Self { high, low }
    }
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl<T: Into<Self>> Add<T> for Double {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        let error = Self::sum_of(self.high, other.high).low;
        Self::sum_of(self.high + other.high, error + self.low + other.low)
    }
}

impl<T: Into<Self>> Mul<T> for Double {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let high = self.high * other.high;
        let error = self.high.mul_add(other.high, -high);
        Self::sum_of(high, error + self.high * other.low + self.low * other.high)
    }
}

impl Sum for Double {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expanded_square_keeps_its_digits() {
        let (x, centre) = (Double::from(1e9 + 0.125), 1e9);
        let square = x * x + x * (-2.0 * centre) + centre * centre;
        assert_eq!(square.rounded(), 0.015625);
    }

    #[test]
    fn what_is_not_finite_stays_so() {
        assert_eq!((Double::from(1.0) + f64::INFINITY).rounded(), f64::INFINITY);
        assert!((Double::from(1.0) * f64::NAN + 1.0).rounded().is_nan());
    }
}
