//! The Newton equations at one iterate, reduced to the multipliers.
//!
//! In the eigenbasis of the scaling `W`, with eigenvalues `w`, the condition on `ZS` and the dual
//! residual `R` give `ΔX = Ω ∘ (T − R − Σ ΔλᵢAᵢ) − Δt·D`, for the target `T` of [`Scaling::target`].
//! Here `Ωᵢⱼ = 1/(ε + 1/wᵢwⱼ)` and `Dᵢ = 1/(1 + εwᵢ²)`. The slacks and `t` are eliminated in turn.

use faer::Mat;

use super::iterate::{Iterate, Residuals};
use super::scaling::Scaling;
use crate::penalty::semidefinite::data::Data;
use crate::penalty::semidefinite::dense::{
    Factor, add_scaled, combine, dot, norm, with_eigenvalues,
};
use crate::penalty::semidefinite::jacobian::Jacobian;
use crate::penalty::semidefinite::regularization::Weights;

/// The most rounds of refinement. One is needed for each eigenvalue that the factor has lost.
const MAX_ROUNDS: usize = 20;

/// The primal residual, relative to `X`, at which refinement has nothing more to gain.
const ROUNDING: f64 = 1e-15;
/// A direction need leave no less than this share of the primal residual.
const FORCING: f64 = 1e-4;

pub(super) struct System<'a> {
    data: &'a Data,
    iterate: &'a Iterate,
    epsilon: f64,
    residuals: Residuals,
    /// None for a free scalar.
    scalings: Vec<Option<Scaling>>,
    jacobian: Jacobian,
    /// `D`.
    shift: Vec<f64>,
    /// The pivot with which `t` is eliminated.
    shift_pivot: f64,
    factor: Factor,
}

/// The right side of the equations.
struct Targets {
    /// `T`.
    cone: Vec<f64>,
    /// `R`.
    dual: Vec<f64>,
    /// The change wanted in each product of a violation and its slack.
    products: Vec<f64>,
}

impl<'a> System<'a> {
    pub fn new(
        data: &'a Data,
        iterate: &'a Iterate,
        Weights { epsilon, .. }: Weights,
        residuals: Residuals,
    ) -> Option<Self> {
        let (mut scalings, mut spectra) = (Vec::new(), Vec::new());
        for block in &data.blocks {
            data.deadline.check()?;
            if block.is_free {
                spectra.push((vec![f64::INFINITY], Mat::identity(1, 1)));
                scalings.push(None);
            } else {
                let scaling = Scaling::new(block.of(&iterate.lifted), block.of(&iterate.dual))?;
                spectra.push(scaling.spectrum()?);
                scalings.push(Some(scaling));
            }
        }
        let shift = data.assemble(|index, _| {
            let (w, basis) = &spectra[index];
            with_eigenvalues(basis.as_ref(), |i| (1.0 + epsilon * w[i] * w[i]).recip())
        });
        let weights = |w: &[f64]| {
            Mat::from_fn(w.len(), w.len(), |i, j| {
                (epsilon + (w[i] * w[j]).recip()).recip()
            })
        };
        let jacobian = Jacobian {
            blocks: spectra
                .into_iter()
                .map(|(w, basis)| (basis, weights(&w)))
                .collect(),
        };

        let count = data.constraints();
        let ratio = |k: usize| iterate.violations[k] / iterate.slacks[k];
        let shift_pivot = epsilon * dot(&shift, &data.identity()) + ratio(2 * count).recip();
        let traces = data.apply(&shift);
        let mut schur = jacobian.schur(data);
        data.deadline.check()?;
        for j in 0..count {
            add_scaled(schur.col_as_slice_mut(j), traces[j] / shift_pivot, &traces);
            schur[(j, j)] += ratio(j) + ratio(count + j);
        }
        Some(Self {
            data,
            iterate,
            epsilon,
            residuals,
            scalings,
            jacobian,
            shift,
            shift_pivot,
            factor: Factor::new(schur)?,
        })
    }

    /// The step towards the point where every product is `centre`.
    pub fn direction(&self, centre: f64, prediction: Option<&Iterate>) -> Iterate {
        let (data, iterate) = (self.data, self.iterate);
        let product = |each: &Iterate, k: usize| each.violations[k] * each.slacks[k];
        let mut targets = Targets {
            cone: data.assemble(|index, block| match &self.scalings[index] {
                Some(scaling) => scaling.target(
                    centre,
                    prediction.map(|step| (block.of(&step.lifted), block.of(&step.dual))),
                ),
                None => Mat::zeros(1, 1),
            }),
            dual: self.residuals.dual.clone(),
            products: (0..iterate.slacks.len())
                .map(|k| {
                    centre - product(iterate, k) - prediction.map_or(0.0, |step| product(step, k))
                })
                .collect(),
        };
        let direction = self.complete(vec![0.0; data.constraints()], &targets);
        for target in [&mut targets.cone, &mut targets.dual, &mut targets.products] {
            target.fill(0.0);
        }
        self.balanced(
            direction,
            &targets,
            if prediction.is_some() { MAX_ROUNDS } else { 1 },
        )
    }

    /// Moves the multipliers of `direction` until it removes the primal residual.
    ///
    /// Near the end the reduced matrix is singular to working precision. So its factor serves only to
    /// precondition conjugate residuals, which are measured on the full equations.
    fn balanced(&self, mut direction: Iterate, zero: &Targets, rounds: usize) -> Iterate {
        let data = self.data;
        let scaled = |misses: &[f64], power| {
            misses
                .iter()
                .zip(&data.norms)
                .map(|(miss, norm)| miss * norm.powi(power))
                .collect::<Vec<_>>()
        };
        let effect = |step: &Iterate| scaled(&step.balance(data, &step.matrix(data)), -1);
        let residual = scaled(&self.residuals.primal, -1);
        let enough =
            ROUNDING * (data.size + norm(&self.iterate.lifted)) + FORCING * norm(&residual);
        let mut earlier: Vec<(Iterate, Vec<f64>)> = Vec::new();
        for _ in 0..rounds {
            let miss = combine([(1.0, &residual), (1.0, &effect(&direction))]);
            if norm(&miss) <= enough || data.deadline.is_due() {
                break;
            }
            let mut step = self.complete(self.factor.solve(scaled(&miss, 1)), zero);
            let mut change = effect(&step);
            for (old_step, old_change) in &earlier {
                let overlap = dot(&change, old_change) / dot(old_change, old_change);
                step = step.moved(-overlap, old_step);
                add_scaled(&mut change, -overlap, old_change);
            }
            let length = -dot(&miss, &change) / dot(&change, &change);
            if !length.is_finite() {
                break;
            }
            direction = direction.moved(length, &step);
            earlier.push((step, change));
        }
        direction
    }

    /// The whole direction that goes with a step in the multipliers.
    fn complete(&self, multipliers: Vec<f64>, targets: &Targets) -> Iterate {
        let (
            data,
            Iterate {
                violations, slacks, ..
            },
        ) = (self.data, self.iterate);
        let (identity, last) = (data.identity(), 2 * data.constraints());
        let change = combine([(1.0, &targets.dual), (1.0, &data.adjoint(&multipliers))]);
        let mut x = self
            .jacobian
            .apply(data, &combine([(1.0, &targets.cone), (-1.0, &change)]));
        // `tr ΔS` at a fixed `t`. The form `tr(change + εΔX)` would cancel.
        let trace = dot(&self.shift, &change) + dot(&identity, &targets.cone)
            - dot(&self.shift, &targets.cone);
        let lift = (trace + targets.products[last] / violations[last]) / self.shift_pivot;
        add_scaled(&mut x, -lift, &self.shift);

        let mut dual = combine([(1.0, &change), (self.epsilon, &x)]);
        data.blocks
            .iter()
            .filter(|block| block.is_free)
            .for_each(|block| dual[block.start] = 0.0);
        let steps = multipliers
            .iter()
            .map(|step| -step)
            .chain(multipliers.iter().copied());
        let mut slack_steps: Vec<f64> = steps.collect();
        let violation =
            |k: usize| (targets.products[k] - violations[k] * slack_steps[k]) / slacks[k];
        let violation_steps = (0..last).map(violation).chain([lift]).collect();
        slack_steps.push((targets.products[last] - slacks[last] * lift) / violations[last]);
        Iterate {
            lifted: combine([(1.0, &x), (lift, &identity)]),
            dual,
            multipliers,
            violations: violation_steps,
            slacks: slack_steps,
        }
    }

    /// The longest multiple of `direction` that stays within the cones.
    pub fn step_length(&self, direction: &Iterate) -> Option<f64> {
        let values = self.iterate.violations.iter().chain(&self.iterate.slacks);
        let steps = direction.violations.iter().chain(&direction.slacks);
        let falling = values.zip(steps).filter(|(_, step)| **step < 0.0);
        let mut step_length = falling
            .map(|(value, step)| -value / step)
            .fold(f64::INFINITY, f64::min);
        for (block, scaling) in self.data.blocks.iter().zip(&self.scalings) {
            if let Some(scaling) = scaling {
                step_length = step_length.min(
                    scaling.step_length(block.of(&direction.lifted), block.of(&direction.dual))?,
                );
            }
        }
        Some(step_length)
    }
}
