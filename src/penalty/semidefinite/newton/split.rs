//! The minimiser for given multipliers, from one eigendecomposition.

use faer::Mat;

use crate::penalty::semidefinite::data::Data;
use crate::penalty::semidefinite::dense::{combine, dot, eigen, norm, with_eigenvalues};
use crate::penalty::semidefinite::regularization::Weights;

/// `M` counts as having at least this share of the size of `C`.
const LEAST_RADIUS: f64 = 0.1;
/// The error of an eigendecomposition, as a fraction of the largest eigenvalue.
const EIGEN_ERROR: f64 = 100.0 * f64::EPSILON;

/// `M = C + Σ λᵢAᵢ`, cut at a ceiling τ into `S = max(M − τ, 0)` and `εX = −min(M, τ)`.
///
/// The ceiling is the least `τ ≥ 0` for which `tr S ≤ ρ`. So every eigenvalue of `M` above it becomes
/// a copy of the smallest eigenvalue of `X`, `ν₁ = −τ/ε`, and their meeting needs no special care.
pub(in crate::penalty::semidefinite) struct Split {
    pub weights: Weights,
    pub multipliers: Vec<f64>,
    pub spectra: Vec<Spectrum>,
    pub ceiling: f64,
    /// The largest eigenvalue of `M` in magnitude, or the program's scale if that is more.
    pub radius: f64,
    /// `εX`.
    pub scaled_x: Vec<f64>,
    /// `ε(b − tr(AᵢX))`.
    pub gradient: Vec<f64>,
}

/// One block of `M`.
pub(in crate::penalty::semidefinite) struct Spectrum {
    /// Rising.
    pub values: Vec<f64>,
    pub vectors: Mat<f64>,
    /// How many of the values are below the ceiling, and so pass into `X` uncut.
    pub kept: usize,
}

impl Split {
    pub fn new(data: &Data, multipliers: Vec<f64>, weights: Weights) -> Option<Self> {
        let matrix = data.dual_matrix(&multipliers);
        let parts: Vec<_> = data
            .blocks
            .iter()
            .map(|block| {
                data.deadline
                    .check()
                    .and_then(|()| eigen(block.of(&matrix)))
            })
            .collect::<Option<_>>()?;
        let in_cones = data
            .blocks
            .iter()
            .zip(&parts)
            .filter(|(block, _)| !block.is_free);
        let ceiling = ceiling(
            in_cones
                .flat_map(|(_, part)| part.0.iter().copied())
                .collect(),
            weights.rho,
        );
        let spectra: Vec<_> = (data.blocks.iter().zip(parts))
            .map(|(block, (values, vectors))| Spectrum {
                kept: values.partition_point(|&value| block.is_free || value < ceiling),
                values,
                vectors,
            })
            .collect();
        let scaled_x = data.assemble(|index, _| {
            let Spectrum {
                values,
                vectors,
                kept,
            } = &spectra[index];
            with_eigenvalues(vectors.as_ref(), |i| {
                if i < *kept { -values[i] } else { -ceiling }
            })
        });
        let values = spectra.iter().flat_map(|spectrum| &spectrum.values);
        Some(Self {
            radius: values.fold(LEAST_RADIUS * data.dual_scale, |radius, value| {
                radius.max(value.abs())
            }),
            gradient: combine([
                (weights.epsilon, &data.bounds),
                (-1.0, &data.apply(&scaled_x)),
            ]),
            weights,
            multipliers,
            spectra,
            ceiling,
            scaled_x,
        })
    }

    /// The part of the gradient that no bound holds back, as a distance in `εX`. It counts for more
    /// where large multipliers make the objective sensitive to it.
    pub fn residual(&self, data: &Data) -> f64 {
        let Weights { rho, epsilon } = self.weights;
        let (mut squares, mut work) = (0.0, 0.0);
        for (i, (&multiplier, &slope)) in self.multipliers.iter().zip(&self.gradient).enumerate() {
            let held = if slope < 0.0 {
                multiplier >= rho
            } else {
                multiplier <= data.floor(i, rho)
            };
            if !held {
                squares += (slope / data.norms[i]).powi(2);
                work += (slope * multiplier).abs();
            }
        }
        let objective =
            dot(&data.cost, &self.scaled_x).abs() + epsilon * data.dual_scale * data.size;
        let objective = objective + epsilon * dot(&data.bounds, &self.multipliers).abs();
        f64::max(f64::sqrt(squares), work / objective * self.scale(data))
    }

    /// The size of `εX`.
    pub fn scale(&self, data: &Data) -> f64 {
        norm(&self.scaled_x) + self.weights.epsilon * data.size
    }

    /// The rounding error of `εX`.
    pub fn noise(&self) -> f64 {
        EIGEN_ERROR * self.radius
    }
}

/// The least `τ ≥ 0` with `Σ max(value − τ, 0) ≤ rho`.
fn ceiling(mut values: Vec<f64>, rho: f64) -> f64 {
    values.sort_by(|a, b| b.total_cmp(a));
    let mut excess = -rho;
    let levels = values.iter().zip(1..).map(|(value, count)| {
        excess += value;
        excess / f64::from(count)
    });
    levels.fold(0.0, f64::max)
}
