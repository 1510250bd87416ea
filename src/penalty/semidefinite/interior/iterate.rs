//! A point inside the cones, or a direction from one.

use crate::penalty::semidefinite::data::Data;
use crate::penalty::semidefinite::dense::{add_scaled, combine, dot, norm};
use crate::penalty::semidefinite::regularization::Weights;

/// The dual residual is relative to `C`, and to this share of an `S` that has grown far larger.
const DUAL_SHARE: f64 = 1e-4;
/// A cold start lies this many times farther out than the solution is expected.
const COLD_DISTANCE: f64 = 10.0;

#[derive(Clone)]
pub(in crate::penalty::semidefinite) struct Iterate {
    /// `Z = X + tI`.
    pub(super) lifted: Vec<f64>,
    /// `S`.
    pub(super) dual: Vec<f64>,
    /// λ.
    pub multipliers: Vec<f64>,
    /// The violations: each `uᵢ`, then each `vᵢ`, then `t`.
    pub(super) violations: Vec<f64>,
    /// The slacks of their multipliers: `ρ − λᵢ`, then `λᵢ` less its floor, then `ρ − tr S`.
    pub(super) slacks: Vec<f64>,
}

/// By how much an iterate misses the linear conditions.
pub(super) struct Residuals {
    /// `tr(AᵢX) − bᵢ − uᵢ + vᵢ`.
    pub primal: Vec<f64>,
    /// `C + εX + Σ λᵢAᵢ − S`.
    pub dual: Vec<f64>,
}

impl Iterate {
    /// A centred start, well outside an `X` of norm `size` and an `S` of norm `dual_scale`.
    pub fn cold(data: &Data, rho: f64, size: f64, dual_scale: f64) -> Self {
        let identity = data.identity();
        let order = dot(&identity, &identity);
        let (height, depth) = (
            COLD_DISTANCE * size,
            (COLD_DISTANCE * dual_scale).min(0.5 * rho / order),
        );
        let start = |i: usize| {
            if data.is_equality[i] {
                0.0
            } else {
                (dual_scale / data.norms[i]).min(0.5 * rho)
            }
        };
        let multipliers: Vec<f64> = (0..data.constraints()).map(start).collect();
        let above = multipliers.iter().map(|multiplier| rho - multiplier);
        let below = multipliers
            .iter()
            .enumerate()
            .map(|(i, multiplier)| multiplier - data.floor(i, rho));
        let slacks: Vec<f64> = above.chain(below).chain([rho - order * depth]).collect();
        Self {
            lifted: combine([(height, &identity)]),
            dual: combine([(depth, &identity)]),
            violations: slacks
                .iter()
                .map(|slacks| height * depth / slacks)
                .collect(),
            multipliers,
            slacks,
        }
    }

    /// This iterate under a ρ that is larger by `rise`, and as well centred.
    pub fn raised(&self, data: &Data, rise: f64) -> Self {
        let mut raised = self.clone();
        let count = data.constraints();
        for (k, (violation, slacks)) in raised
            .violations
            .iter_mut()
            .zip(&mut raised.slacks)
            .enumerate()
        {
            let gain = if (count..2 * count).contains(&k) {
                -data.floor(k - count, rise)
            } else {
                rise
            };
            *violation *= *slacks / (*slacks + gain);
            *slacks += gain;
        }
        raised
    }

    pub(super) fn moved(&self, length: f64, direction: &Self) -> Self {
        let along = |from: &[f64], step: &[f64]| combine([(1.0, from), (length, step)]);
        Self {
            lifted: along(&self.lifted, &direction.lifted),
            dual: along(&self.dual, &direction.dual),
            multipliers: along(&self.multipliers, &direction.multipliers),
            violations: along(&self.violations, &direction.violations),
            slacks: along(&self.slacks, &direction.slacks),
        }
    }

    /// `X`.
    pub fn matrix(&self, data: &Data) -> Vec<f64> {
        combine([
            (1.0, &self.lifted),
            (-self.violations[2 * data.constraints()], &data.identity()),
        ])
    }

    /// `tr S`, the multiplier of `−ν₁ ≤ 0`.
    pub fn trace(&self, data: &Data) -> f64 {
        dot(&self.dual, &data.identity())
    }

    pub(super) fn gap(&self) -> f64 {
        dot(&self.lifted, &self.dual) + dot(&self.violations, &self.slacks)
    }

    /// The number of products that share the gap.
    pub(super) fn degree(&self, data: &Data) -> f64 {
        (data.cones().map(|block| block.order).sum::<usize>() + self.slacks.len()) as f64
    }

    /// `tr(AᵢX) − uᵢ + vᵢ`, for the `X` of this iterate or direction.
    pub(super) fn balance(&self, data: &Data, x: &[f64]) -> Vec<f64> {
        let (above, below) = self.violations.split_at(data.constraints());
        combine([(1.0, &data.apply(x)), (-1.0, above), (1.0, below)])
    }

    pub(super) fn residuals(&self, data: &Data, weights: Weights) -> Residuals {
        let x = self.matrix(data);
        let mut primal = self.balance(data, &x);
        add_scaled(&mut primal, -1.0, &data.bounds);
        let adjoint = data.adjoint(&self.multipliers);
        let dual = combine([
            (1.0, &adjoint),
            (-1.0, &self.dual),
            (1.0, &data.cost),
            (weights.epsilon, &x),
        ]);
        Residuals { primal, dual }
    }

    /// The largest of the relative gap and the relative residuals.
    pub(super) fn error(&self, data: &Data, residuals: &Residuals) -> f64 {
        let x = self.matrix(data);
        let primal: Vec<f64> = residuals
            .primal
            .iter()
            .zip(&data.norms)
            .map(|(miss, norm)| miss / norm)
            .collect();
        let gap = self.gap() + dot(&residuals.primal, &self.multipliers).abs();
        let errors = [
            gap / data.objective_scale(&x, &self.multipliers),
            norm(&primal) / (data.size + norm(&x)),
            norm(&residuals.dual) / (data.dual_scale + DUAL_SHARE * norm(&self.dual)),
        ];
        errors
            .into_iter()
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(f64::NAN)
    }
}
