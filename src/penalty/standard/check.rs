//! The Karush-Kuhn-Tucker conditions, checked on the program itself: unscaled and unamended.

use super::Standard;

/// The relative change in the program's data that may be needed to make the conditions exact.
const TOLERANCE: f64 = 1e-9;
/// Huge multipliers can hide an error in their own rounding, so the gradient must also balance to
/// this fraction of the objective's own.
const BALANCE: f64 = 1e-6;
/// The error in evaluating a function, as a fraction of the terms that cancel in it.
const ROUNDING: f64 = 1e-14;
/// Anything smaller than this share of the largest of its kind is judged as if it were that size,
/// since it inherits rounding errors from the others.
const LEAST_SHARE: f64 = 1e-3;

impl Standard<'_> {
    /// Checks that `x` is optimal, or names a condition that fails. `sizes` are magnitudes that
    /// the variables could plausibly have, which give a meaning to "nearly zero".
    pub fn check(&self, x: &[f64], multipliers: &[f64], sizes: &[f64]) -> Result<(), String> {
        let magnitudes: Vec<f64> = (0..x.len())
            .map(|j| x[j].abs() + LEAST_SHARE * sizes[j])
            .collect();
        let (mut dual_residual, mut terms) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        self.objective
            .gradient(x, |j, part| dual_residual[j] += part);
        self.objective
            .gradient_sizes(x, &magnitudes, |j, size| terms[j] += size);
        let most = |terms: &[f64]| {
            (0..x.len())
                .map(|j| terms[j] * sizes[j])
                .fold(0.0, f64::max)
        };
        let objective_size = most(&terms).max(self.least_size());

        let mut gradient = vec![0.0; x.len()];
        for (index, (row, &multiplier)) in self.rows.iter().zip(multipliers).enumerate() {
            let (mut slope, mut cancelled) = (0.0, row.term.offset());
            row.term.gradient(x, |j, part| gradient[j] += part);
            row.term.gradient_sizes(x, &magnitudes, |j, size| {
                let entry = std::mem::take(&mut gradient[j]);
                dual_residual[j] += multiplier * entry;
                terms[j] += multiplier.abs() * size;
                slope += entry.abs() * magnitudes[j];
                cancelled += size * magnitudes[j];
            });
            let allowed = TOLERANCE * slope + ROUNDING * cancelled;
            let value = row.term.value(x);
            let must_be_tight = row.equality || multiplier != 0.0;
            let holds = value <= allowed && (value >= -allowed || !must_be_tight);
            if !holds || (multiplier < 0.0 && !row.equality) {
                let name = self.describe(Some(index));
                return Err(format!(
                    "{name} has the value {value:.1e} and the multiplier {multiplier:.1e}"
                ));
            }
        }

        let floor = LEAST_SHARE * most(&terms).max(objective_size);
        for (j, name) in self.program.variables().iter().enumerate() {
            let allowed = (TOLERANCE * (terms[j] * sizes[j] + floor)).min(BALANCE * objective_size);
            let balanced = dual_residual[j].abs() * sizes[j] <= allowed;
            if !balanced {
                let slope = dual_residual[j];
                return Err(format!(
                    "the Lagrangian has the slope {slope:.1e} in {name}"
                ));
            }
        }
        Ok(())
    }
}
