//! Starting in the middle of the path, from an approximate minimiser.

use super::{Breakdown, Tracer};
use crate::Result;
use crate::linalg::qr::Dependent;
use crate::linalg::vector::add_scaled;

/// An entry of a dependent column's combination below this is rounding. Around a cycle they are ±1.
const NEGLIGIBLE_PART: f64 = 1e-6;
/// The steps, beyond one for each coefficient, that the search for the exact support may take.
const SPARE_STEPS: usize = 100;

impl Tracer {
    /// Leaves the blank image for the minimiser at `rho`, whose coefficients are nearly `guess`.
    ///
    /// `poll` is called at each step, and may cancel. There is no tracer after a breakdown.
    pub fn warm_start(
        mut self,
        rho: f64,
        mut guess: Vec<(usize, f64)>,
        poll: impl Fn() -> Result<()>,
    ) -> Result<Option<Self>> {
        self.point.rho = rho;
        // The doubtful coefficients go last, where they are the cheapest to remove.
        guess.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        for &(slot, x) in &guess {
            poll()?;
            if self.admit(slot, x.signum(), x.abs()).is_err() {
                return Ok(None);
            }
        }
        for _ in 0..guess.len() + SPARE_STEPS {
            poll()?;
            match self.active_set_step() {
                Ok(true) => return Ok(Some(self)),
                Ok(false) => {}
                Err(Breakdown) => break,
            }
        }
        Ok(None)
    }

    /// Gives `slot` the coefficient `sign · size`.
    ///
    /// Where that closes a cycle, flow is sent round it, which changes no image, in the direction
    /// that does not raise the penalty, until one of its edges is empty. So a forest remains.
    fn admit(&mut self, slot: usize, sign: f64, mut size: f64) -> Result<(), Breakdown> {
        if let Err(Dependent(parts)) = self.support.insert(&self.design, slot, sign) {
            // Raising the new coefficient by 1 lowers each member's magnitude by its reduction.
            let members = parts.iter().zip(&self.support.signs);
            let reduction: Vec<f64> = members.map(|(part, own)| sign * part * own).collect();
            let direction = if reduction.iter().sum::<f64>() > 1.0 + NEGLIGIBLE_PART {
                1.0
            } else {
                -1.0
            };
            let shrinking =
                (1..reduction.len()).filter(|&m| direction * reduction[m] > NEGLIGIBLE_PART);
            let emptied = shrinking
                .map(|m| ((self.point.coefficients[m] / reduction[m]).abs(), Some(m)))
                .chain((direction < 0.0).then_some((size, None)));
            let (flow, member) = emptied
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .ok_or(Breakdown)?;
            add_scaled(
                &mut self.point.coefficients,
                -direction * flow * sign,
                &parts,
            );
            let Some(member) = member else {
                return Ok(());
            };
            size += direction * flow;
            self.release(member);
            self.support
                .insert(&self.design, slot, sign)
                .or(Err(Breakdown))?;
        }
        self.point.coefficients.push(sign * size);
        self.ineligible[slot] = true;
        Ok(())
    }

    /// One step of Lawson and Hanson's active-set method. Tells whether the point is now optimal.
    fn active_set_step(&mut self) -> Result<bool, Breakdown> {
        let before = self.point.coefficients.clone();
        self.correct()?;
        let (after, tie) = (&self.point.coefficients, self.coefficient_noise());
        let crossed = (1..after.len()).filter(|&m| self.support.signs[m] * after[m] < -tie);
        let shares = crossed.map(|m| ((before[m] / (before[m] - after[m])).max(0.0), m));
        if let Some((share, member)) = shares.min_by(|a, b| a.0.total_cmp(&b.0)) {
            for (after, before) in self.point.coefficients.iter_mut().zip(before) {
                *after = before + share * (*after - before);
            }
            self.release(member);
            return Ok(false);
        }
        let limit = self.point.rho + self.correlation_noise();
        let correlations = self.point.correlations.values().iter().enumerate();
        let violated = correlations.filter(|&(slot, c)| c.abs() > limit && !self.ineligible[slot]);
        match violated.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
            Some((slot, value)) => self.admit(slot, value.signum(), 0.0).map(|()| false),
            None => self.is_optimal().then_some(true).ok_or(Breakdown),
        }
    }
}
