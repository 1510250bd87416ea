//! The weight of least risk.

use std::f64::consts::SQRT_2;

use crate::Result;

/// The ratio of successive weights. Over three of them the risk is nearly a parabola in `ln ρ`.
const STEP: f64 = SQRT_2;
/// The most steps of one descent. They end at 1/128 of its start, where nothing is smoothed.
const STEPS: i32 = 14;
/// The starts of the descents, as multiples of the guess. The last flattens all that is like noise.
const STARTS: [f64; 3] = [2.0, 8.0, 32.0];

/// Finds the weight of least risk, given a `guess` that is right to within a few times.
///
/// Paths are only followed downwards. So each call of `descent` gives a new function from falling
/// weights to their risks, and a minimum above the first start takes another descent.
pub(crate) fn least_risk<F: FnMut(f64) -> Result<f64>>(
    guess: f64,
    descent: impl Fn() -> Result<F>,
) -> Result<f64> {
    if !guess.is_normal() {
        return Ok(0.0);
    }
    let mut best = guess;
    for start in STARTS.map(|multiple| multiple * guess) {
        let risks = until_rise(start, descent()?)?;
        let least = (0..risks.len())
            .min_by(|&a, &b| risks[a].total_cmp(&risks[b]))
            .unwrap_or(0);
        let shift = match risks.get(least.wrapping_sub(1)).zip(risks.get(least + 1)) {
            Some((&before, &after)) => vertex(before, risks[least], after),
            None => 0.0,
        };
        best = start / STEP.powf(least as f64 + shift);
        if least > 0 {
            break;
        }
    }
    Ok(best)
}

/// The risks at falling weights from `start`, up to the first that is higher than the one before.
fn until_rise(start: f64, mut risk: impl FnMut(f64) -> Result<f64>) -> Result<Vec<f64>> {
    /// A smaller relative rise is the solver's error on the level stretch of blank images.
    const RISE: f64 = 1e-3;
    let mut risks: Vec<f64> = Vec::new();
    for step in 0..=STEPS {
        risks.push(risk(start / STEP.powi(step))?);
        if matches!(risks[..], [.., before, last] if last - before > RISE * before.abs()) {
            break;
        }
    }
    Ok(risks)
}

/// Where the parabola through three values at −1, 0 and 1 is least, if the middle one is.
fn vertex(before: f64, least: f64, after: f64) -> f64 {
    let curvature = before - 2.0 * least + after;
    if curvature > 0.0 {
        0.5 * (before - after) / curvature
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_minimum_far_from_the_guess_on_either_side() {
        for truth in [0.03, 0.4, 1.0, 1.9, 5.0, 20.0] {
            let descent = || {
                let mut last = f64::INFINITY;
                Ok(move |rho: f64| {
                    assert!(rho < std::mem::replace(&mut last, rho));
                    Ok(1.0 + (rho / truth).ln().powi(2))
                })
            };
            let found = least_risk(1.0, descent).unwrap();
            assert!((found / truth - 1.0).abs() < 1e-9, "{found} for {truth}");
        }
    }

    #[test]
    fn crosses_a_level_stretch() {
        let risk = |rho: f64| Ok(1.0 + (rho.min(0.5) / 0.125).ln().powi(2));
        assert!((least_risk(1.0, || Ok(risk)).unwrap() - 0.125).abs() < 1e-9);
    }

    #[test]
    fn ends_where_the_risk_has_no_minimum() {
        assert!(least_risk(1.0, || Ok(Ok)).unwrap() < 0.02);
        assert_eq!(
            least_risk(1.0, || Ok(|rho: f64| Ok(1.0 / rho))).unwrap(),
            32.0
        );
    }
}
