//! The scaling of Nesterov and Todd for one block.

use faer::{Mat, MatRef, Side};

use crate::penalty::semidefinite::dense::{eigen, eigenvalues, scale_columns};

/// The `R` for which `R⁻¹ZR⁻ᵀ` and `RᵀSR` are the same diagonal matrix Λ.
pub(super) struct Scaling {
    root: Mat<f64>,
    /// `R⁻ᵀ`.
    inverse: Mat<f64>,
    /// Λ.
    middle: Vec<f64>,
}

impl Scaling {
    pub fn new(lifted: MatRef<f64>, dual: MatRef<f64>) -> Option<Self> {
        let (lifted, dual) = (lifted.llt(Side::Lower).ok()?, dual.llt(Side::Lower).ok()?);
        // This product is well conditioned near the centre, so that squaring it loses nothing.
        let cross = dual.L().transpose() * lifted.L();
        let (squares, vectors) = eigen((cross.transpose() * &cross).as_ref())?;
        let middle: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
        (squares[0] > 0.0).then(|| Self {
            root: lifted.L() * scale_columns(vectors.as_ref(), |i| middle[i].powf(-0.5)),
            inverse: dual.L() * scale_columns((cross * vectors).as_ref(), |i| middle[i].powf(-1.5)),
            middle,
        })
    }

    /// The eigenvalues and eigenvectors of `W = RRᵀ`, for which `WSW = Z`. They come from `R`, since
    /// `W` may be too ill-conditioned to give its small eigenvalues.
    pub fn spectrum(&self) -> Option<(Vec<f64>, Mat<f64>)> {
        let parts = self.root.is_all_finite().then(|| self.root.svd().ok())??;
        let values = parts.S().column_vector().iter().map(|value| value * value);
        Some((values.collect(), parts.U().to_owned()))
    }

    /// Steps in `Z` and in `S`, in the scaled space.
    fn scaled(&self, lifted: MatRef<f64>, dual: MatRef<f64>) -> [Mat<f64>; 2] {
        [
            self.inverse.transpose() * lifted * &self.inverse,
            self.root.transpose() * dual * &self.root,
        ]
    }

    /// What `W⁻¹·ΔZ·W⁻¹ + ΔS` must be to bring `ZS` to `centre · I`, with the second-order term of a
    /// predicted step allowed for.
    pub fn target(&self, centre: f64, prediction: Option<(MatRef<f64>, MatRef<f64>)>) -> Mat<f64> {
        let second_order = prediction.map(|(lifted, dual)| {
            let [lifted, dual] = self.scaled(lifted, dual);
            lifted * dual
        });
        let middle = &self.middle;
        let scaled = Mat::from_fn(middle.len(), middle.len(), |i, j| {
            let first = if i == j {
                centre / middle[i] - middle[i]
            } else {
                0.0
            };
            first
                - second_order.as_ref().map_or(0.0, |term| {
                    (term[(i, j)] + term[(j, i)]) / (middle[i] + middle[j])
                })
        });
        &self.inverse * scaled * self.inverse.transpose()
    }

    /// The longest multiple of a step that keeps `Z` and `S` positive semidefinite.
    pub fn step_length(&self, lifted: MatRef<f64>, dual: MatRef<f64>) -> Option<f64> {
        let roots: Vec<f64> = self.middle.iter().map(|value| value.sqrt()).collect();
        let mut steepest: f64 = 0.0;
        for step in self.scaled(lifted, dual) {
            let relative = Mat::from_fn(roots.len(), roots.len(), |i, j| {
                step[(i, j)] / (roots[i] * roots[j])
            });
            steepest = steepest.max(-eigenvalues(relative.as_ref())?[0]);
        }
        Some(steepest.abs().recip())
    }
}
