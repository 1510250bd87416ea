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
//!
//! Specks have no finite variance to speak of. Under their loss, the `w` of the first term is the
//! input with its specks filled in.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::tiles::Tiles;
use super::{NoiseModel, Specks, Subject};
use crate::Result;
use crate::grid::Plane;
use crate::grid::cosine::{Cosine, Spectrum};
use crate::path::{self, Monitor, PlanePath, Problem, Source, VolumePath};
use crate::picture::Observed;

/// The step `ε`. It stands well clear of the solvers' error, yet adds only 3% to the noise.
const PROBE_STEP: f64 = 0.25;
/// The solvers' tolerance, as a share of the noise. Their true error is several times smaller.
const TOLERANCE: f64 = 0.1;
/// Its floor, as a share of the range. Fainter noise cannot be seen, and would be slow to resolve.
const LEAST_TOLERANCE: f64 = 2e-5;
/// The floor `λ`. A lower one lets the noise of erased frequencies drown the estimate.
const SHARPENING_FLOOR: f64 = 1e-2;

/// A function from the planes of an input, those of its minimiser and the weight to a result's.
type Refinement<'a> = &'a (dyn Fn(Vec<Plane>, Vec<Plane>, f64) -> Result<Vec<Plane>> + Sync);

/// Some planes of a sample of the picture, ready to have their risk estimated.
pub(crate) struct RiskEstimator<'a> {
    subject: &'a Subject<'a>,
    tiles: Tiles<'a>,
    patches: Vec<Patch>,
    cosine: Cosine<f64>,
    sharpening: Option<Spectrum<f64>>,
}

/// One plane of one tile. The pages of a volume lie one below the other.
struct Patch {
    tile: usize,
    /// `w` and `w + εb`.
    inputs: [Plane; 2],
    /// `w` without specks, if the loss expects any.
    despeckled: Option<Plane>,
    probe: Plane,
    /// Each pixel's share in a mean. It is 0 in the rim and in holes.
    shares: Plane,
    page_height: usize,
    /// The multiple of ρ that weighs this plane.
    weight: f64,
    tolerance: f64,
}

impl Source for Patch {
    fn page(&self, input: usize, z: usize) -> Plane {
        let (input, height) = (&self.inputs[input], self.page_height);
        Plane::from_fn(input.width(), height, |x, y| input[(x, z * height + y)])
    }
}

impl<'a> RiskEstimator<'a> {
    /// An estimator for `planes`, each given by its number and the multiple of ρ that weighs it.
    pub fn new(subject: &'a Subject<'a>, models: &[NoiseModel], planes: &[(usize, f64)]) -> Self {
        let (tiles, traits) = (Tiles::of(subject), subject.loss.noise.traits());
        let (width, height) = (tiles.parts[0][0].width(), tiles.parts[0][0].height());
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
            patches.par_extend(tiles.parts.par_iter().enumerate().map(|(tile, pages)| {
                let plane_of = |page: &Observed| page.plane(subject.space, plane);
                let observed = stacked(pages.iter().map(plane_of));
                let mut probe = stacked(pages.iter().enumerate().map(|(z, page)| {
                    let mut probe = signs(width, height, (tile * pages.len() + z) as u64);
                    cosine.filter(&mut probe, &colouring);
                    page.holes().inspect(|holes| holes.clear(&mut probe, 0.0));
                    probe
                }));
                if traits.counts {
                    scale_to_counts(&mut probe, &observed, models[plane].light.pedestal);
                }
                let despeckled = |page: &Observed| plane_of(&Specks::Any.remove(page.borrowed()));
                let (low, high) = Observed::joint_range(pages);
                // Without noise there is no probe to resolve, and the usual accuracy will do.
                let usual = ((high - low) / 512.0).max(f64::MIN_POSITIVE);
                let tolerance = match models[plane].variance().sqrt() {
                    0.0 => usual,
                    sigma if traits.outliers => (TOLERANCE * sigma).max(usual),
                    sigma => (TOLERANCE * sigma).max(LEAST_TOLERANCE * (high - low)),
                };
                let perturbed = combine(&observed, &probe, |w, b| w + PROBE_STEP * b);
                Patch {
                    tile,
                    inputs: [observed, perturbed],
                    despeckled: (traits.outliers).then(|| stacked(pages.iter().map(despeckled))),
                    probe,
                    shares: shares(pages, tiles.rim),
                    page_height: height,
                    weight,
                    tolerance,
                }
            }));
        }
        Self {
            subject,
            tiles,
            patches,
            cosine,
            sharpening,
        }
    }

    /// A function from ρ to the planes' part of the picture's risk. Each ρ must be below the last.
    pub fn descent(&self, refine: Option<Refinement>) -> Result<impl FnMut(f64) -> Result<f64>> {
        let start = |patch| Ok([self.follow(patch, 0)?, self.follow(patch, 1)?]);
        let mut paths: Vec<_> = self.patches.par_iter().map(start).collect::<Result<_>>()?;
        Ok(move |rho: f64| {
            let patches = self.patches.par_iter().zip(&mut paths);
            let fits = patches.map(|(patch, paths)| self.fits(patch, paths, rho));
            let mut fits: Vec<_> = fits.collect::<Result<_>>()?;
            if let Some(refine) = refine {
                fits = self.refined(&fits, rho, refine)?;
            }
            let patches = self.patches.par_iter().zip(&fits);
            let risks: Vec<_> = patches
                .map(|(patch, fits)| self.risk(patch, fits))
                .collect();
            let total: f64 = risks.iter().sum();
            Ok(self.subject.share() * total / self.tiles.parts.len() as f64)
        })
    }

    /// The path of one of the inputs of `patch`.
    fn follow<'p>(&self, patch: &'p Patch, input: usize) -> Result<Box<dyn PlanePath + 'p>> {
        let (subject, pages) = (self.subject, &self.tiles.parts[patch.tile]);
        if pages.len() > 1 {
            let volume = subject.volume(pages, patch, input);
            return Ok(Box::new(VolumePath::new(volume, 0..pages.len())));
        }
        let observed = Box::new(&patch.inputs[input]);
        Ok(path::follow(Problem {
            holes: pages[0].holes().cloned(),
            max_knots: Some(0),
            ..Problem::new(observed, subject.model, subject.loss.clone())
        }))
    }

    /// `Ku` for both inputs of `patch`.
    fn fits(
        &self,
        patch: &Patch,
        paths: &mut [Box<dyn PlanePath + '_>; 2],
        rho: f64,
    ) -> Result<[Plane; 2]> {
        let fit = |path: &mut dyn PlanePath| -> Result<Plane> {
            let rho = (patch.weight * rho).min(f64::MAX);
            path.descend(rho, patch.tolerance, Monitor::SILENT)?;
            let image = Plane::of_rows(path.image());
            Ok(self.subject.loss.blurred(&image).into_owned())
        };
        let [plain, perturbed] = paths;
        let (plain, perturbed) = rayon::join(|| fit(&mut **plain), || fit(&mut **perturbed));
        Ok([plain?, perturbed?])
    }

    /// What `refine` makes of the `fits` of each patch. It takes all planes of a tile together.
    fn refined(
        &self,
        fits: &[[Plane; 2]],
        rho: f64,
        refine: Refinement,
    ) -> Result<Vec<[Plane; 2]>> {
        let tiles = self.tiles.parts.len();
        let of_input = |index: usize| {
            let (own, input) = ((index / 2..fits.len()).step_by(tiles), index % 2);
            let inputs = own
                .clone()
                .map(|patch| self.patches[patch].inputs[input].clone());
            refine(
                inputs.collect(),
                own.map(|patch| fits[patch][input].clone()).collect(),
                rho,
            )
        };
        let all: Vec<_> = (0..2 * tiles)
            .into_par_iter()
            .map(of_input)
            .collect::<Result<_>>()?;
        let of_patch = |patch: usize| {
            [0, 1].map(|input| all[2 * (patch % tiles) + input][patch / tiles].clone())
        };
        Ok((0..fits.len()).map(of_patch).collect())
    }

    fn risk(&self, patch: &Patch, [plain, perturbed]: &[Plane; 2]) -> f64 {
        let observed = patch.despeckled.as_ref().unwrap_or(&patch.inputs[0]);
        let residual = self.sharpened(combine(plain, observed, |u, w| u - w));
        let response = self.sharpened(combine(perturbed, plain, |v, u| (v - u) / PROBE_STEP));
        let probe = self.sharpened(patch.probe.clone());
        let mean = |a: &Plane, b: &Plane| -> f64 {
            let pixels = a.values().iter().zip(b.values()).zip(patch.shares.values());
            pixels.map(|((a, b), share)| a * b * share).sum()
        };
        mean(&residual, &residual) - mean(&probe, &probe) + 2.0 * mean(&probe, &response)
    }

    fn sharpened(&self, mut plane: Plane) -> Plane {
        if let Some(sharpening) = &self.sharpening {
            self.cosine.filter(&mut plane, sharpening);
        }
        plane
    }
}

/// Pages of one size, one below the other.
fn stacked(pages: impl Iterator<Item = Plane>) -> Plane {
    let (mut width, mut values) = (1, Vec::new());
    for page in pages {
        width = page.width();
        values.extend_from_slice(page.values());
    }
    Plane::new(width, values.len() / width, values)
}

/// Equal shares for the pixels that are neither in the `rim` nor holes.
fn shares(pages: &[Observed], rim: [usize; 3]) -> Plane {
    let size = [pages[0].width(), pages[0].height(), pages.len()];
    let inside = |axis: usize, place| (rim[axis]..size[axis] - rim[axis]).contains(&place);
    let judged = stacked(pages.iter().enumerate().map(|(z, page)| {
        let is_judged = |x, y| f64::from(inside(0, x) && inside(1, y) && inside(2, z));
        let mut judged = Plane::from_fn(size[0], size[1], is_judged);
        page.holes().inspect(|holes| holes.clear(&mut judged, 0.0));
        judged
    }));
    let share = judged.values().iter().sum::<f64>().max(1.0).recip();
    judged.map(|judged| share * judged)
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
