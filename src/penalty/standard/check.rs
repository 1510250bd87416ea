//! The Karush-Kuhn-Tucker conditions, checked on the program itself: unscaled and unamended.

use super::Standard;

/// The relative change in the program's data, taken about its origin, that may be needed to make
/// the conditions exact.
const TOLERANCE: f64 = 1e-9;
/// The same for a solve that lost only the digits that its condition number takes.
const SOLVE_ERROR: f64 = 1e-12;
/// Huge multipliers can hide an error in their own rounding, so the gradient must also balance to
/// this fraction of the objective's own.
const BALANCE: f64 = 1e-6;
/// However large the other variables are, a constraint must hold to this fraction of its own bound
/// and terms, unless their rounding alone is more.
const OWN_SHARE: f64 = 1e-7;
/// A row that depends on the tight ones sums their rounding errors, by up to this factor.
const AMPLIFICATION: f64 = 32.0;
/// The error in evaluating a function, as a fraction of the terms that cancel in it.
const ROUNDING: f64 = 1e-14;
/// Anything smaller than this share of the largest of its kind is judged as if it were that size,
/// since it inherits rounding errors from the others.
const LEAST_SHARE: f64 = 1e-3;

impl Standard<'_> {
    /// Checks that `x` is optimal, or names a condition that fails. `sizes` are magnitudes that
    /// the variables could plausibly have, which give a meaning to "nearly zero".
    pub fn check(&self, x: &[f64], multipliers: &[f64], sizes: &[f64]) -> Result<(), String> {
        self.check_to(TOLERANCE, x, multipliers, sizes)
    }

    /// Whether the conditions hold as nearly as a solve with the data can make them.
    pub fn check_to_rounding(&self, x: &[f64], multipliers: &[f64], sizes: &[f64]) -> bool {
        self.check_to(SOLVE_ERROR, x, multipliers, sizes).is_ok()
    }

    fn check_to(
        &self,
        tolerance: f64,
        x: &[f64],
        multipliers: &[f64],
        sizes: &[f64],
    ) -> Result<(), String> {
        // What the user's numbers cannot resolve is within the tolerance too.
        let resolution = &self.resolution;
        let magnitudes: Vec<f64> = (0..x.len())
            .map(|j| {
                x[j].abs() + LEAST_SHARE * sizes[j] + AMPLIFICATION * resolution[j] / tolerance
            })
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
            let (mut slope, mut cancelled, mut own_terms) = (0.0, row.term.offset(x), 0.0);
            row.term.gradient(x, |j, part| gradient[j] += part);
            row.term.gradient_sizes(x, &magnitudes, |j, size| {
                let entry = std::mem::take(&mut gradient[j]);
                dual_residual[j] += multiplier * entry;
                terms[j] += multiplier.abs() * size;
                slope += entry.abs() * magnitudes[j];
                own_terms += entry.abs() * (x[j].abs() + self.origin[j].abs());
                cancelled += size * (x[j].abs() + LEAST_SHARE * sizes[j]);
            });
            let allowed = tolerance * slope + ROUNDING * cancelled;
            let value = row.term.value(x);
            let must_be_tight = row.equality || multiplier != 0.0;
            let own = self.program.constraints()[index].bound.abs();
            let most_missed = if own > 0.0 && !self.logarithmic {
                OWN_SHARE * (own + own_terms)
                    + f64::EPSILON * slope / LEAST_SHARE
                    + ROUNDING * cancelled
            } else {
                f64::INFINITY
            };
            let miss = if must_be_tight { value.abs() } else { value };
            let holds = miss <= allowed.min(most_missed);
            if !holds || (multiplier < 0.0 && !row.equality) {
                let name = self.describe(Some(index));
                return Err(format!(
                    "{name} has the value {value:.1e} and the multiplier {multiplier:.1e}"
                ));
            }
        }

        let floor = LEAST_SHARE * most(&terms).max(objective_size);
        for (j, name) in self.program.variables().iter().enumerate() {
            let allowed = (tolerance * (terms[j] * sizes[j] + floor)).min(BALANCE * objective_size);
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
