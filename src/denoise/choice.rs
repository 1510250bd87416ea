//! What the denoiser estimates from its picture: the noise, and the weights that suit it.

use std::sync::OnceLock;

use super::Denoiser;
use super::settings::not_negative;
use crate::Result;
use crate::path::Monitor;
use crate::select::{DIGITS, NoiseModel, RiskEstimator, Subject, is_speckled, least_risk};
use crate::text::rounded;

/// The chroma factor where the picture gives no reason for another. It suits white noise on photos.
const USUAL_CHROMA: f64 = 2.5;
/// The least chroma factor that is chosen. Compression wipes chroma's noise from the flat places
/// where it is measured, and leaves it elsewhere.
const LEAST_CHROMA: f64 = 1.5;
/// The greatest. Beyond it, a weight that the user gives would drain the colour from the picture.
const MOST_CHROMA: f64 = 8.0;
/// The best weight is near this multiple of the noise's natural weight.
const LUMA_GUESS: f64 = 0.6;
/// The same for chroma, which has less detail to lose.
const CHROMA_GUESS: f64 = 1.4;
/// The best guide for refinement has this multiple of the natural weight, on the tuning photos.
const LUMA_GUIDE: f64 = 0.55;
/// Its chroma has this multiple of that again.
const CHROMA_GUIDE: f64 = 3.0;

/// The best weight against outliers is near this, whatever their size. `tv` removes a square of four
/// specks from ρ = 1/2 on, and one of nine from 3/4.
const OUTLIER_GUESS: f64 = 0.55;

/// Estimates that are made once, when first needed.
#[derive(Default)]
pub(super) struct Estimates {
    noise_models: OnceLock<Vec<NoiseModel>>,
    choice: OnceLock<Choice>,
}

#[derive(Clone, Copy)]
struct Choice {
    rho: f64,
    chroma: f64,
}

impl Denoiser<'_> {
    /// The standard deviation of the noise in one sample: [`Settings::sigma`](super::Settings::sigma),
    /// or else an estimate. For Poisson noise it is the RMS over the picture.
    pub fn sigma(&self) -> f64 {
        let estimate = || NoiseModel::sigma(&self.subject(), self.noise_models());
        self.settings.sigma.unwrap_or_else(estimate)
    }

    /// For Poisson noise, an estimate of the value that one count adds to a sample.
    pub fn gain(&self) -> Option<f64> {
        self.settings.noise.traits().counts.then(|| {
            let gains = self
                .noise_models()
                .iter()
                .map(NoiseModel::gain)
                .filter(|&gain| gain > 0.0);
            gains.clone().sum::<f64>() / gains.count().max(1) as f64
        })
    }

    /// Whether the picture is plainly full of specks that these settings will leave in it. Then
    /// [`Noise::Impulse`](crate::Noise::Impulse) or [`Settings::despeckle`](super::Settings::despeckle)
    /// would do better.
    pub fn leaves_specks(&self) -> bool {
        self.settings.noise.traits().quadratic
            && !self.settings.despeckle
            && is_speckled(&self.pages[self.pages.len() / 2], self.range)
    }

    /// The chroma planes' weight, as a multiple of ρ. It is 1 where there are no such planes.
    ///
    /// Unless the settings give it, it is the ratio of chroma's best weight to luma's, to three
    /// digits. Finding those takes as long as [`Denoiser::suggested_rho`], which then is free.
    pub fn chroma(&self) -> f64 {
        // Whatever stops the search will stop the solve too, and is reported there.
        self.seek_chroma(Monitor::SILENT).unwrap_or(USUAL_CHROMA)
    }

    /// [`Denoiser::chroma`], with a search that `monitor` hears of and may cancel.
    pub(crate) fn seek_chroma(&self, monitor: Monitor) -> Result<f64> {
        match self.settings.chroma {
            _ if !self.subject().has_chroma() => Ok(1.0),
            Some(chroma) => Ok(chroma),
            None => Ok(self.choice(monitor)?.chroma),
        }
    }

    /// The weight of least estimated error, to three digits. It is 0 for a picture without noise.
    ///
    /// A large picture is judged by a sample of tiles. The same picture and settings always give
    /// the same weight. With [`Settings::refine`](super::Settings::refine) it follows from the noise
    /// alone, unless that is of counts.
    ///
    /// # Errors
    /// If the listener cancels.
    pub fn suggested_rho(&self) -> Result<f64> {
        Ok(self.choice(self.monitor)?.rho)
    }

    /// An estimate of the result's mean squared error against the clean picture, at each of `weights`.
    ///
    /// Differences between them are more exact than their level, which rests on [`Denoiser::sigma`]
    /// and can even fall below 0. Under a blur, frequencies that it has erased do not count.
    ///
    /// # Errors
    /// If a weight is negative or not finite, or the listener cancels.
    pub fn risks(&self, weights: &[f64]) -> Result<Vec<f64>> {
        weights.iter().try_for_each(|&rho| not_negative("ρ", rho))?;
        let subject = self.subject();
        let estimator = RiskEstimator::new(
            &subject,
            self.noise_models(),
            &self.weighted_planes(self.seek_chroma(self.monitor)?),
        );
        let refine = |input, guide, rho| self.refined_tile(input, guide, rho);
        let mut risk = estimator.descent(self.settings.refine.then_some(&refine))?;
        let mut falling: Vec<_> = (0..weights.len()).collect();
        falling.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let mut risks = vec![0.0; weights.len()];
        for (done, index) in falling.into_iter().enumerate() {
            self.monitor
                .report(weights[index], 0, done as f64 / weights.len() as f64)?;
            risks[index] = risk(weights[index])?;
        }
        Ok(risks)
    }

    fn choice(&self, monitor: Monitor) -> Result<Choice> {
        if let Some(&choice) = self.estimates.choice.get() {
            return Ok(choice);
        }
        let Choice { rho, chroma } = self.choose(monitor)?;
        let [rho, chroma] = [rho, chroma].map(|value| rounded(value, DIGITS));
        Ok(*self.estimates.choice.get_or_init(|| Choice { rho, chroma }))
    }

    fn choose(&self, monitor: Monitor) -> Result<Choice> {
        // Counts come from instruments whose pictures are far smoother than photos, by a measure
        // that only the search can find.
        if self.refiner().is_some() && !self.settings.noise.traits().counts {
            let [rho, colour] = self.guide_weights(self.noise_models());
            let chroma = if rho > 0.0 {
                colour / rho
            } else {
                USUAL_CHROMA
            };
            return Ok(Choice { rho, chroma });
        }
        let best = |planes: &[_], guess| self.best_weight(planes, guess, monitor);
        let fixed = if self.subject().has_chroma() {
            self.settings.chroma
        } else {
            Some(1.0)
        };
        if let Some(chroma) = fixed {
            let rho = best(&self.weighted_planes(chroma), LUMA_GUESS)?;
            return Ok(Choice { rho, chroma });
        }
        let luma = best(&[(0, 1.0)], LUMA_GUESS)?;
        let colour = best(&[(1, 1.0), (2, 1.0)], CHROMA_GUESS)?;
        if colour == 0.0 {
            return Ok(Choice {
                rho: luma,
                chroma: USUAL_CHROMA,
            });
        }
        Ok(Choice {
            rho: luma,
            chroma: (colour / luma).clamp(LEAST_CHROMA, MOST_CHROMA),
        })
    }

    /// The weights of the first plane and of the others that make the best guide for refinement,
    /// under the noise `models`. The result hardly feels a weight that is a third off, so no search is needed.
    pub(super) fn guide_weights(&self, models: &[NoiseModel]) -> [f64; 2] {
        let natural = |models: &[NoiseModel]| {
            models
                .iter()
                .map(NoiseModel::natural_weight)
                .fold(0.0, f64::max)
        };
        let guide = LUMA_GUIDE * self.volume_discount();
        if !self.subject().has_chroma() {
            return [guide * natural(models); 2];
        }
        let (luma, colour) = (natural(&models[..1]), natural(&models[1..]));
        let colour = (CHROMA_GUIDE * colour).clamp(LEAST_CHROMA * luma, MOST_CHROMA * luma);
        [guide * luma, guide * colour]
    }

    /// A voxel has more differences than a pixel, so each needs this share of the weight.
    fn volume_discount(&self) -> f64 {
        match self.pages.len() {
            1 => 1.0,
            _ => 2.0 / (2.0 + self.subject().z_weight),
        }
    }

    /// The ρ of least risk for `planes`, each given by its number and its multiple of ρ.
    fn best_weight(&self, planes: &[(usize, f64)], guess: f64, monitor: Monitor) -> Result<f64> {
        let (subject, models) = (self.subject(), self.noise_models());
        let natural = |&(plane, multiple): &(usize, f64)| models[plane].natural_weight() / multiple;
        let natural = planes
            .iter()
            .map(natural)
            .filter(|weight| weight.is_finite());
        // Of white noise, the loss's gradient passes on only the kernel's norm.
        let norm = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
        let passed = subject
            .loss
            .blur
            .as_ref()
            .map_or(1.0, |kernel| norm(kernel.values()));
        let estimator = RiskEstimator::new(&subject, models, planes);
        let guess = match subject.loss.noise.traits().outliers {
            true => OUTLIER_GUESS,
            false => guess * passed * natural.fold(0.0, f64::max),
        };
        let refine = |input, guide, rho| self.refined_tile(input, guide, rho);
        least_risk(guess * self.volume_discount(), || {
            let mut risk = estimator.descent(self.refiner().map(|_| &refine as _))?;
            Ok(move |rho| monitor.report(rho, 0, 0.0).and_then(|()| risk(rho)))
        })
    }

    fn weighted_planes(&self, chroma: f64) -> Vec<(usize, f64)> {
        let planes = [1.0, chroma, chroma].into_iter().enumerate();
        planes.take(self.picture().channels()).collect()
    }

    pub(super) fn noise_models(&self) -> &[NoiseModel] {
        // The work is done outside the cell's lock: while it waits for its parallel tasks, this
        // thread may take up another that asks for the same cell.
        let known = &self.estimates.noise_models;
        known.get().unwrap_or_else(|| {
            let models = NoiseModel::of_planes(&self.subject(), self.settings.sigma);
            known.get_or_init(|| models)
        })
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        Subject {
            pages: &self.pages,
            z_weight: self.settings.z_weight.unwrap_or(1.0),
            range: self.range,
            space: self.settings.space(),
            model: self.settings.model,
            loss: self.settings.loss(),
            refine: self.settings.refine,
        }
    }
}
