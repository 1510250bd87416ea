//! The path's linearisation at one point. It gives the Newton step there, and predicts other points.

use faer::Mat;

use super::bounded;
use super::split::{Spectrum, Split};
use crate::penalty::semidefinite::data::Data;
use crate::penalty::semidefinite::dense::{add_scaled, combine, dot, product, with_eigenvalues};
use crate::penalty::semidefinite::jacobian::Jacobian;
use crate::penalty::semidefinite::regularization::Weights;
use crate::penalty::semidefinite::sample::ConstraintState;

/// Where the multipliers are not unique the Hessian is singular. It is damped by at least this
/// fraction of its typical small eigenvalue, `ε‖X‖/‖M‖`.
const LEAST_DAMPING: f64 = 1e-8;

/// Constraints may be dependent too, so their diagonal is raised by this fraction.
const RIDGE: f64 = 1e-14;

pub(in crate::penalty::semidefinite) struct Linearization {
    split: Split,
    /// The derivative of `min(M, τ)` at a fixed ceiling τ.
    jacobian: Jacobian,
    top: Top,
    /// The derivative of the gradient with the multipliers, damped.
    hessian: Mat<f64>,
}

/// The eigenvalues of `M` that decide `ν₁`: those that the ceiling cuts, or else the largest.
struct Top {
    /// How many are cut.
    cut: f64,
    sum: f64,
    /// The projector onto their eigenvectors, which is the derivative of their sum.
    projector: Vec<f64>,
    /// `tr(Aᵢ · projector)`.
    traces: Vec<f64>,
}

impl Linearization {
    /// The linearisation for these multipliers, which need not be exact.
    pub fn at(data: &Data, multipliers: Vec<f64>, weights: Weights) -> Option<Self> {
        Self::new(data, Split::new(data, multipliers, weights)?, 0.0)
    }

    pub(super) fn new(data: &Data, split: Split, damping: f64) -> Option<Self> {
        let block = |each: &Spectrum| {
            (
                each.vectors.clone(),
                divided_differences(each, split.ceiling),
            )
        };
        let jacobian = Jacobian {
            blocks: split.spectra.iter().map(block).collect(),
        };
        data.deadline.check()?;
        let top = Top::new(data, &split)?;

        let spectra = || data.blocks.iter().zip(&split.spectra);
        let work = |count: fn(&Spectrum) -> usize| -> usize {
            spectra()
                .map(|(block, each)| count(each) * block.order * block.parts.len().pow(2))
                .sum()
        };
        let mut hessian = if work(|each| each.kept) <= work(|each| each.values.len() - each.kept) {
            jacobian.schur(data)
        } else {
            jacobian.schur_by_complement(data)
        };
        data.deadline.check()?;
        let damping = damping.max(LEAST_DAMPING * split.scale(data) / split.radius);
        let share = if split.ceiling > 0.0 {
            top.cut.recip()
        } else {
            0.0
        };
        for j in 0..data.constraints() {
            let column = hessian.col_as_slice_mut(j);
            add_scaled(column, share * top.traces[j], &top.traces);
            add_scaled(column, damping, data.gram.col_as_slice(j));
            column[j] += RIDGE * data.norms[j].powi(2);
        }
        Some(Self {
            split,
            jacobian,
            top,
            hessian,
        })
    }

    pub(super) fn split(&self) -> &Split {
        &self.split
    }

    /// The multipliers that the linearisation predicts at `weights`.
    pub(super) fn multipliers(&self, data: &Data, weights: Weights) -> Option<Vec<f64>> {
        let (from, old, new) = (&self.split.multipliers, self.split.weights.rho, weights.rho);
        let floors: Vec<f64> = (0..from.len()).map(|i| data.floor(i, new)).collect();
        let held = (0..from.len()).map(|i| match from[i] {
            multiplier if multiplier >= old && (old > 0.0 || self.split.gradient[i] < 0.0) => {
                Some(new)
            }
            multiplier if multiplier <= data.floor(i, old) => Some(floors[i]),
            _ => None,
        });
        bounded::minimize(
            self.hessian.as_ref(),
            &self.gradient(data, weights),
            from,
            (&floors, new),
            held.collect(),
            &data.deadline,
        )
    }

    /// The gradient at `weights`, before the multipliers move.
    fn gradient(&self, data: &Data, weights: Weights) -> Vec<f64> {
        let old = self.split.weights;
        let sinking = if self.split.ceiling > 0.0 {
            (weights.rho - old.rho) / self.top.cut
        } else {
            0.0
        };
        combine([
            (1.0, &self.split.gradient),
            (weights.epsilon - old.epsilon, &data.bounds),
            (-sinking, &self.top.traces),
        ])
    }

    /// The multipliers and the constraints' values that the linearisation predicts at `weights`.
    pub fn state(&self, data: &Data, weights: Weights) -> Option<ConstraintState> {
        let mut multipliers = self.multipliers(data, weights)?;
        let step = combine([(1.0, &multipliers), (-1.0, &self.split.multipliers)]);
        let scale = -weights.epsilon.recip();
        let mut values = combine([
            (scale, &self.gradient(data, weights)),
            (scale, &product(self.hessian.as_ref(), &step)),
        ]);
        let sum = self.top.sum + dot(&self.top.traces, &step);
        let (multiplier, level) = match (self.split.ceiling > 0.0, self.top.cut > 0.0) {
            (true, _) => (weights.rho, (sum - weights.rho) / self.top.cut),
            (false, true) => (sum, 0.0),
            (false, false) => (0.0, sum),
        };
        multipliers.push(multiplier);
        values.push(level / weights.epsilon);
        Some(ConstraintState {
            multipliers,
            values,
        })
    }

    /// The `X` that goes with predicted `state`.
    pub fn matrix(&self, data: &Data, weights: Weights, state: &ConstraintState) -> Vec<f64> {
        let count = data.constraints();
        let step = combine([
            (1.0, &state.multipliers[..count]),
            (-1.0, &self.split.multipliers),
        ]);
        let ceiling = self.split.ceiling;
        let rise = if ceiling > 0.0 {
            weights.epsilon * state.values[count] - ceiling
        } else {
            0.0
        };
        let answer = self.jacobian.apply(data, &data.adjoint(&step));
        let scale = weights.epsilon.recip();
        combine([
            (scale, &self.split.scaled_x),
            (-scale, &answer),
            (-scale * rise, &self.top.projector),
        ])
    }
}

impl Top {
    fn new(data: &Data, split: &Split) -> Option<Self> {
        let cut: usize = split
            .spectra
            .iter()
            .map(|each| each.values.len() - each.kept)
            .sum();
        let last = |&index: &usize| split.spectra[index].values[data.blocks[index].order - 1];
        let cones = (0..data.blocks.len()).filter(|&index| !data.blocks[index].is_free);
        let highest = cones.max_by(|a, b| last(a).total_cmp(&last(b)))?;
        let mut sum = 0.0;
        let projector = data.assemble(|index, block| {
            let Spectrum {
                values,
                vectors,
                kept,
            } = &split.spectra[index];
            let first = kept - usize::from(cut == 0 && index == highest);
            sum += values[first..].iter().sum::<f64>();
            with_eigenvalues(vectors.subcols(first, block.order - first), |_| 1.0)
        });
        Some(Self {
            cut: cut as f64,
            sum,
            traces: data.apply(&projector),
            projector,
        })
    }
}

/// The slopes of `min(·, ceiling)` between pairs of eigenvalues. Those across the ceiling are the
/// curvature `d²ν₁` of the paper, which stays finite here because no equal pair is ever divided.
fn divided_differences(spectrum: &Spectrum, ceiling: f64) -> Mat<f64> {
    let Spectrum { values, kept, .. } = spectrum;
    Mat::from_fn(values.len(), values.len(), |i, j| {
        match (i.min(j), i.max(j)) {
            (_, high) if high < *kept => 1.0,
            (low, high) if low < *kept => (ceiling - values[low]) / (values[high] - values[low]),
            _ => 0.0,
        }
    })
}
