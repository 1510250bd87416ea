//! The Newton step within the bounds of the multipliers.

use faer::{Mat, MatRef};

use crate::penalty::semidefinite::deadline::Deadline;
use crate::penalty::semidefinite::dense::{Factor, combine, product};

/// Block pivoting settles in a handful of rounds, or else the matrix is too ill-conditioned to trust.
const MAX_ROUNDS: usize = 60;

/// The rounds without progress after which only one index is exchanged at a time, which cannot cycle.
const BLOCK_TRIES: usize = 3;

/// Minimises `gᵀd + ½dᵀHd` over `y = from + d` with `lower ≤ y ≤ upper`, by the block principal
/// pivoting of Júdice and Pires. `held` is a first guess at the bound on which each entry ends.
pub(super) fn minimize(
    hessian: MatRef<f64>,
    gradient: &[f64],
    from: &[f64],
    (lower, upper): (&[f64], f64),
    mut held: Vec<Option<f64>>,
    deadline: &Deadline,
) -> Option<Vec<f64>> {
    let (mut fewest, mut tries) = (usize::MAX, BLOCK_TRIES);
    for _ in 0..MAX_ROUNDS {
        deadline.check()?;
        let mut point: Vec<f64> = held
            .iter()
            .zip(from)
            .map(|(bound, &start)| bound.unwrap_or(start))
            .collect();
        let slopes = |point: &[f64]| {
            let step = combine([(1.0, point), (-1.0, from)]);
            combine([(1.0, gradient), (1.0, &product(hessian, &step))])
        };
        let free: Vec<usize> = (0..held.len()).filter(|&i| held[i].is_none()).collect();
        let before = slopes(&point);
        let factor = Factor::new(Mat::from_fn(free.len(), free.len(), |i, j| {
            hessian[(free[i], free[j])]
        }))?;
        let step = factor.solve(free.iter().map(|&i| -before[i]).collect());
        free.iter()
            .zip(step)
            .for_each(|(&i, step)| point[i] += step);

        let after = slopes(&point);
        // A slope that would move its entry by less than this is rounding, and frees nothing.
        let slack = |i: usize| 4.0 * f64::EPSILON * upper * hessian[(i, i)];
        let is_wrong = |&i: &usize| match held[i] {
            None => !(lower[i]..=upper).contains(&point[i]),
            Some(bound) => {
                bound > lower[i] && after[i] > slack(i) || bound < upper && after[i] < -slack(i)
            }
        };
        let mut wrong: Vec<usize> = (0..held.len()).filter(is_wrong).collect();
        match wrong.len() {
            0 => return Some(point),
            count if count < fewest => (fewest, tries) = (count, BLOCK_TRIES),
            _ if tries > 0 => tries -= 1,
            _ => wrong.truncate(1),
        }
        for i in wrong {
            held[i] = held[i].is_none().then(|| point[i].clamp(lower[i], upper));
        }
    }
    None
}
