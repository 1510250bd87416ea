//! The mean squared error of a result, estimated without the clean picture.
//!
//! For noise of covariance `Σ`, and a result `u(w)` with the Jacobian `J`, Stein's estimate is
//!
//! ```text
//! ‖u − w‖² − tr Σ + 2 tr(ΣJ).
//! ```
//!
//! A probe `b`, drawn with the covariance `Σ`, gives both traces: `bᵀb` and `bᵀ(u(w + εb) − u(w))/ε`.
//! So the estimate costs two solves, and serves every model. For counts, `Σ` grows with `w`.
//!
//! Under a blur the formula holds for `Ku`, whose error hardly feels the fine detail that deblurring
//! is about. So every term is first sharpened by `(KᵀK + λ)^-½`, which makes it the error of `u`
//! at the frequencies that the blur has not erased.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::tiles::Tiles;
use super::{NoiseModel, Subject};
use crate::Result;
use crate::grid::Plane;
use crate::grid::cosine::{Cosine, Spectrum};
use crate::path::{self, Monitor, PlanePath, Problem};

/// The step `ε`. It stands well clear of the solvers' error, yet adds only 3% to the noise.
const PROBE_STEP: f64 = 0.25;
/// The solvers' tolerance, as a share of the noise. Their true error is several times smaller.
const TOLERANCE: f64 = 0.1;
/// Its floor, as a share of the range. Fainter noise cannot be seen, and would be slow to resolve.
const LEAST_TOLERANCE: f64 = 2e-5;
/// The floor `λ`. A lower one lets the noise of erased frequencies drown the estimate.
const SHARPENING_FLOOR: f64 = 1e-2;

/// Some planes of a sample of the picture, ready to have their risk estimated.
pub(crate) struct RiskEstimator<'a> {
    subject: &'a Subject<'a>,
    patches: Vec<Patch>,
    tiles: usize,
    rim: [usize; 2],
    cosine: Cosine<f64>,
    sharpening: Option<Spectrum<f64>>,
}

/// One plane of one tile.
struct Patch {
    observed: Plane,
    probe: Plane,
    /// The multiple of ρ that weighs this plane.
    weight: f64,
    tolerance: f64,
}

impl<'a> RiskEstimator<'a> {
    /// An estimator for `planes`, each given by its number and the multiple of ρ that weighs it.
    pub fn new(subject: &'a Subject<'a>, models: &[NoiseModel], planes: &[(usize, f64)]) -> Self {
        let Tiles { parts, rim } = Tiles::of(subject);
        let (width, height) = (parts[0].width(), parts[0].height());
        let cosine = Cosine::new(width, height);
        let sharpening = subject.loss.blur.as_ref().map(|kernel| {
            let power = kernel.power(width, height);
            cosine.spectrum(|x, y, _| (power[(x, y)] + SHARPENING_FLOOR).sqrt().recip())
        });
        let mut patches = Vec::new();
        for &(plane, weight) in planes {
            let spectrum = models[plane].spectrum();
            let colouring = cosine.spectrum(|x, y, _| {
                spectrum((x as f64 / width as f64).hypot(y as f64 / height as f64)).sqrt()
            });
            patches.par_extend(parts.par_iter().enumerate().map(|(number, part)| {
                let observed = part.plane(subject.space, plane);
                let mut probe = signs(width, height, number as u64);
                cosine.filter(&mut probe, &colouring);
                if subject.loss.noise.traits().counts {
                    scale_to_counts(&mut probe, &observed, models[plane].light.pedestal);
                }
                let (low, high) = part.range();
                // Without noise there is no probe to resolve, and the usual accuracy will do.
                let tolerance = match models[plane].variance() {
                    0.0 => ((high - low) / 512.0).max(f64::MIN_POSITIVE),
                    variance => (TOLERANCE * variance.sqrt()).max(LEAST_TOLERANCE * (high - low)),
                };
                Patch {
                    observed,
                    probe,
                    weight,
                    tolerance,
                }
            }));
        }
        Self {
            subject,
            patches,
            tiles: parts.len(),
            rim,
            cosine,
            sharpening,
        }
    }

    /// A function from ρ to the planes' part of the picture's risk. Each ρ must be below the last.
    pub fn descent(&self) -> Result<impl FnMut(f64) -> Result<f64>> {
        let start = |patch: &Patch| {
            let perturbed = combine(&patch.observed, &patch.probe, |w, b| w + PROBE_STEP * b);
            Ok([
                self.follow(patch.observed.clone())?,
                self.follow(perturbed)?,
            ])
        };
        let mut paths: Vec<_> = self.patches.par_iter().map(start).collect::<Result<_>>()?;
        Ok(move |rho: f64| {
            let patches = self.patches.par_iter().zip(&mut paths);
            let risks = patches.map(|(patch, paths)| self.risk(patch, paths, rho));
            let total: f64 = risks.collect::<Result<Vec<_>>>()?.iter().sum();
            Ok(self.subject.share() * total / self.tiles as f64)
        })
    }

    fn follow(&self, observed: Plane) -> Result<Box<dyn PlanePath>> {
        let Subject { model, loss, .. } = self.subject;
        path::follow(Problem {
            max_knots: Some(0),
            ..Problem::new(observed, *model, loss.clone())
        })
    }

    fn risk(&self, patch: &Patch, paths: &mut [Box<dyn PlanePath>; 2], rho: f64) -> Result<f64> {
        let fit = |path: &mut Box<dyn PlanePath>| -> Result<Plane> {
            let rho = (patch.weight * rho).min(f64::MAX);
            let image = path.descend(rho, patch.tolerance, Monitor::SILENT)?.image;
            Ok(self.subject.loss.blurred(&image).into_owned())
        };
        let [plain, perturbed] = paths;
        let (plain, perturbed) = rayon::join(|| fit(plain), || fit(perturbed));
        let (plain, perturbed) = (plain?, perturbed?);
        let residual = self.sharpened(combine(&plain, &patch.observed, |u, w| u - w));
        let response = self.sharpened(combine(&perturbed, &plain, |v, u| (v - u) / PROBE_STEP));
        let probe = self.sharpened(patch.probe.clone());
        let mean = |a, b| self.mean_product(a, b);
        Ok(mean(&residual, &residual) - mean(&probe, &probe) + 2.0 * mean(&probe, &response))
    }

    fn sharpened(&self, mut plane: Plane) -> Plane {
        if let Some(sharpening) = &self.sharpening {
            self.cosine.filter(&mut plane, sharpening);
        }
        plane
    }

    /// The mean of `a·b` within the rim.
    fn mean_product(&self, a: &Plane, b: &Plane) -> f64 {
        let [left, top] = self.rim;
        let (columns, rows) = (left..a.width() - left, top..a.height() - top);
        let count = columns.len() * rows.len();
        let of_row = |y| -> f64 {
            let pairs = a.row(y)[columns.clone()]
                .iter()
                .zip(&b.row(y)[columns.clone()]);
            pairs.map(|(a, b)| a * b).sum()
        };
        rows.map(of_row).sum::<f64>() / count as f64
    }
}

/// White noise of ±1, which estimates a trace with the least scatter.
fn signs(width: usize, height: usize, seed: u64) -> Plane {
    let mut random = Pcg64::seed_from_u64(seed);
    Plane::from_fn(
        width,
        height,
        |_, _| if random.random() { 1.0 } else { -1.0 },
    )
}

/// Gives a probe the variance of counts, and keeps it from pushing any of them below zero.
fn scale_to_counts(probe: &mut Plane, observed: &Plane, pedestal: f64) {
    for (b, &w) in probe.values_mut().iter_mut().zip(observed.values()) {
        *b = (*b * (w - pedestal).max(0.0).sqrt()).clamp(-w / PROBE_STEP, w / PROBE_STEP);
    }
}

fn combine(a: &Plane, b: &Plane, f: impl Fn(f64, f64) -> f64) -> Plane {
    let values = a.values().iter().zip(b.values()).map(|(&a, &b)| f(a, b));
    Plane::new(a.width(), a.height(), values.collect())
}
