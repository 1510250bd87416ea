//! Whether a quadratic form is convex, and how strictly.

use super::{Elimination, Sparse};
use crate::penalty::Error;

/// With a unit diagonal, eigenvalues nearer to zero than this cannot be told from it: solving with
/// such a matrix would leave fewer than five digits.
const FLAT: f64 = 1e-11;
/// Negative eigenvalues down to these can come from data printed with eight, six or five digits.
const ROUNDED: [f64; 3] = [1e-7, 1e-5, 1e-4];

/// The quick tests, for a saddle and for a dominant diagonal, leave anything this near to the full one.
const MARGIN: f64 = 1e-3;

/// The curvature of a convex form in the variables that it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curvature {
    /// Positive in every direction.
    Strict,
    /// Zero in some direction.
    Singular,
    /// Slightly negative somewhere, until the diagonal is raised by this fraction of itself.
    Rounded(f64),
}

impl Curvature {
    /// Classifies a Hessian. The cause in an [`Error::NotConvex`] lacks its subject.
    pub fn of(hessian: &Sparse, variables: &[String]) -> Result<Self, Error> {
        let diagonal = hessian.diagonal();
        let mut dominant = true;
        for (i, &own) in diagonal.iter().enumerate() {
            if own < 0.0 {
                return Err(Error::NotConvex(format!(
                    "curves the wrong way in {}",
                    variables[i]
                )));
            }
            let mut others = 0.0;
            for (j, entry) in hessian.row(i).filter(|entry| entry.0 != i) {
                if diagonal[j] >= 0.0 && entry * entry > (1.0 + MARGIN) * own * diagonal[j] {
                    let (i, j) = (&variables[i], &variables[j]);
                    return Err(Error::NotConvex(format!("has a saddle in {i} and {j}")));
                }
                others += entry.abs();
            }
            dominant &= others <= (1.0 - MARGIN) * own;
        }
        if dominant {
            return Ok(Self::Strict);
        }

        let mut elimination = Elimination::default();
        let mut is_definite_with = |shift: f64| {
            elimination.reset(diagonal.len());
            for i in (0..diagonal.len()).filter(|&i| diagonal[i] > 0.0) {
                let raise = |(j, entry)| (j, if i == j { entry * (1.0 + shift) } else { entry });
                elimination.set(i, hessian.row(i).map(raise));
            }
            elimination.is_positive_definite()
        };
        if is_definite_with(-FLAT) {
            Ok(Self::Strict)
        } else if is_definite_with(FLAT) {
            Ok(Self::Singular)
        } else {
            let shift = ROUNDED.into_iter().find(|&shift| is_definite_with(shift));
            let reason = "curves the wrong way: its Hessian has an eigenvalue of the wrong sign";
            shift.map(Self::Rounded).ok_or_else(|| {
                elimination
                    .shortage
                    .unwrap_or(Error::NotConvex(reason.into()))
            })
        }
    }
}
