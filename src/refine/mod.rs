//! Refinement: the noisy picture is filtered again in groups of similar patches, with the minimiser
//! as the guide. `docs/refine.md` gives the method and its sources.
//!
//! [`coding`] brings the planes to one scale, [`strength`] turns the weight ρ into the noise's
//! variance, and [`filter`] removes that noise, at full size and in a [`pyramid`] at half.

mod clipping;
mod coding;
mod curve;
mod filter;
mod pyramid;
mod strength;

pub(crate) use coding::Planes;

use std::borrow::Borrow;
use std::sync::Mutex;

use crate::Result;
use crate::grid::Plane;
use crate::picture::ColorSpace;
use crate::select::{NoiseModel, Subject};
use clipping::Clipping;
use coding::Coding;
use curve::Curve;
use filter::{Filter, SIDE, Tick, Variances};

/// The peak memory of a refinement in colour, with room to spare over that measured on 12 megapixels.
pub(crate) const BYTES_PER_PIXEL: u64 = 50;
/// The least noise, as a share of the range. Single precision resolves little less.
const LEAST_NOISE: f64 = 1e-6;
/// The bounds on a coefficient's variance, which keep every product within single precision.
const VARIANCES: [f64; 2] = [1e-20, 1e6];
/// Between these deviations of the noise, as shares of the range, the result passes over to the
/// guide. No patch can tell anything from such noise, and the path still starts at the blank image.
const HANDOVER: [f64; 2] = [0.4, 2.0];

/// What is known of a picture's noise, and the weights that remove just that.
#[derive(Clone)]
pub(crate) struct Refiner {
    coding: Coding,
    /// The noise of each plane that is filtered.
    models: Vec<NoiseModel>,
    /// The weights of the first plane and of the others at which that noise is removed.
    weights: [f64; 2],
}

/// What every weight shares of one input: for each set of planes that have the same groups, the
/// filters at full size and perhaps at half.
pub(crate) struct Prepared(Vec<(Filter, Option<Filter>)>);

impl Refiner {
    /// A refiner for the noise `models` of the planes of `subject`. It filters in the basis `space`,
    /// which counts allow once their variance is level. `suggest` gives the weights for any models.
    ///
    /// `None` for a constant picture, and for one that no patch fits into.
    pub fn new(
        subject: &Subject,
        models: &[NoiseModel],
        space: ColorSpace,
        suggest: impl Fn(&[NoiseModel]) -> [f64; 2],
    ) -> Option<Self> {
        let (page, (low, high)) = (&subject.pages[0], subject.range);
        let is_constant = !((high - low) * LEAST_NOISE).powi(2).is_normal();
        if page.width().min(page.height()) < SIDE || is_constant {
            return None;
        }
        let counts = subject.loss.noise.traits().counts;
        let curve = |(plane, model): (usize, &NoiseModel)| match counts {
            true => Curve::root(model, subject.range),
            false if plane > 0 && subject.has_chroma() => Curve::line(0.0, high - low),
            false => Curve::line(low, high - low),
        };
        let unit = curve((0, &models[0])).variance(1.0);
        let resolved = |model: &NoiseModel| model.at_least(LEAST_NOISE.powi(2) / unit);
        let models: Vec<_> = models.iter().map(resolved).collect();

        // A camera clips before it smooths, so only noise that is still white was clipped as it is.
        let white = |models: &[NoiseModel]| {
            (unit * models.iter().map(NoiseModel::finest).sum::<f64>()).sqrt()
        };
        let opponent = models.len() == 3 && space == ColorSpace::Opponent;
        let coding = Coding {
            space: subject.space,
            opponent,
            curves: models.iter().enumerate().map(curve).collect(),
            clipping: match counts {
                true => Clipping::NONE,
                false => Clipping::find(subject.pages, subject.range),
            },
            clipped_noise: models
                .chunks(if opponent { 3 } else { 1 })
                .map(white)
                .collect(),
        };
        Some(Self {
            coding,
            weights: suggest(&models),
            models: match opponent && !subject.has_chroma() {
                true => vec![NoiseModel::of_mean(&models); 3],
                false => models,
            },
        })
    }

    /// The same, but for results that estimate the input's mean even where that is clipped.
    pub fn keeping_bias(&self) -> Self {
        let mut refiner = self.clone();
        refiner.coding.clipping = Clipping::NONE;
        refiner
    }

    /// Does the work on the planes of an `input` that does not depend on the weight.
    pub fn prepare(&self, input: impl Iterator<Item = Plane>, tick: Tick) -> Result<Prepared> {
        let mut planes = self.coding.encode(input).into_iter();
        let of_set = |models: &[NoiseModel]| {
            let full: Vec<_> = planes.by_ref().take(models.len()).collect();
            let fits = full[0].width().min(full[0].height()) >= 4 * SIDE;
            let half = (fits && models[0].character.coarseness > 0.0)
                .then(|| Filter::new(full.iter().map(pyramid::halve).collect(), tick));
            Ok((Filter::new(full, tick)?, half.transpose()?))
        };
        let sets = self.models.chunks(self.set_size()).map(of_set);
        sets.collect::<Result<_>>().map(Prepared)
    }

    /// The refined planes, given the `guide` and the `weights` of its first plane and of its others.
    ///
    /// The `input` is asked for only if it is needed, and once the guide takes less memory. The
    /// `masked` pixels keep the guide's values. `progress` hears what share is done, and may cancel.
    pub fn refine<'a, P: Borrow<Prepared>>(
        &self,
        input: impl FnOnce() -> Result<P>,
        guide: Planes<'a>,
        weights: [f64; 2],
        masked: &[usize],
        progress: Tick,
    ) -> Result<Planes<'a>> {
        let ratios = [0, 1].map(|index| weights[index] / self.weights[index]);
        let own_share = self.own_share(ratios[0]);
        if own_share <= 0.0 {
            return Ok(guide);
        }
        let mut planes = self.coding.encode(guide.into_iter());
        let guide = (own_share < 1.0).then(|| planes.clone());
        let fill = |plane: &Plane<f32>| masked.iter().map(|&pixel| plane.values()[pixel]).collect();
        let fills: Vec<Vec<f32>> = planes.iter().map(fill).collect();

        let (input, done) = (input()?, Mutex::new(0.0));
        let Prepared(sets) = input.borrow();
        let tick = |share: f64| {
            let done = done.lock().map(|mut done| {
                *done += share / sets.len() as f64;
                *done
            });
            progress(done.unwrap_or(0.0).min(1.0))
        };
        for (set, planes) in planes.chunks_mut(self.set_size()).enumerate() {
            self.filter(&sets[set], set, planes, ratios, &tick)?;
        }

        for (plane, guide) in planes.iter_mut().zip(guide.iter().flatten()) {
            for (own, guide) in plane.values_mut().iter_mut().zip(guide.values()) {
                *own = guide + own_share as f32 * (*own - guide);
            }
        }
        for (plane, fill) in planes.iter_mut().zip(fills) {
            for (&pixel, value) in masked.iter().zip(fill) {
                plane.values_mut()[pixel] = value;
            }
        }
        Ok(self.coding.decode(planes, own_share * ratios[0].min(1.0)))
    }

    /// The filter's share of the result, at this multiple of the suggested weight: see [`HANDOVER`].
    fn own_share(&self, ratio: f64) -> f64 {
        let first_of_each_set = self.models.iter().step_by(self.set_size());
        let variance = first_of_each_set.map(NoiseModel::gain).fold(0.0, f64::max);
        let deviation = ratio * self.coding.curves[0].variance(variance).sqrt();
        let [from, to] = HANDOVER;
        (to / deviation).log(to / from).min(1.0)
    }

    /// Filters the set of `planes` that begins with plane number `first`.
    fn filter(
        &self,
        (full, half): &(Filter, Option<Filter>),
        first: usize,
        planes: &mut [Plane<f32>],
        ratios: [f64; 2],
        tick: Tick,
    ) -> Result<()> {
        let (models, curve) = (
            &self.models[first..][..planes.len()],
            self.coding.curves[first],
        );
        let at_brightness = |level| {
            models[0]
                .character
                .at_brightness(curve.backward(level, 0.0)) as f32
        };
        let variances = |reduction| {
            let of_plane = |(plane, model): (usize, &NoiseModel)| {
                let scaled = |level| ratios[plane.min(1)].powi(2) * curve.variance(level);
                let levels = strength::spectrum(model, plane > 0, reduction);
                levels.map(|level| scaled(level).clamp(VARIANCES[0], VARIANCES[1]) as f32)
            };
            Variances {
                spectra: models.iter().enumerate().map(of_plane).collect(),
                at_brightness: &at_brightness,
            }
        };
        let Some(half) = half else {
            return full.apply(planes, &variances(1.0), tick);
        };
        let mut coarse: Vec<_> = planes.iter().map(pyramid::halve).collect();
        half.apply(&mut coarse, &variances(2.0), &|share| tick(0.2 * share))?;
        full.apply(planes, &variances(1.0), &|share| tick(0.8 * share))?;
        for (plane, coarse) in planes.iter_mut().zip(&coarse) {
            pyramid::correct(plane, coarse);
        }
        Ok(())
    }

    /// How many planes have the same groups.
    fn set_size(&self) -> usize {
        if self.coding.opponent { 3 } else { 1 }
    }
}
