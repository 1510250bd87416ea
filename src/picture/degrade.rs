//! Blur and noise, added on purpose to make test pictures.

use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::{ColorSpace, Depth, Observed, Picture};
use crate::grid::Plane;
use crate::grid::blur::{Blur, Kernel};
use crate::{Error, Result, memory};

/// The largest mean of a count. Beyond it, floats no longer hold every whole number.
const MOST_PHOTONS: f64 = 1e15;

/// A plane of doubles, its copy for a blur, and the result.
const BYTES_PER_SAMPLE: u64 = 24;

/// What [`Picture::degraded`] does, in the order of the fields. The default does nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Degradation {
    /// Convolve each channel with this kernel.
    pub blur: Option<Kernel>,
    /// Replace each value `u` by a Poisson count with mean `peak·u`, divided by `peak`.
    pub peak: Option<f64>,
    /// Add Gaussian noise with this standard deviation, on the scale of 0 to 1.
    pub sigma: f64,
    /// The same seed gives the same noise, with any number of threads.
    pub seed: u64,
    /// The result's sample type. Integers are clipped, and floats are not. Default: the input's.
    pub depth: Option<Depth>,
}

impl Picture {
    /// This picture blurred, and with independent noise in each sample that is not missing.
    ///
    /// ```
    /// # use tvpath::{Degradation, Picture};
    /// let clean = Picture::new(200, 200, 1, vec![0.5; 200 * 200])?;
    /// let mut degradation = Degradation::default();
    /// degradation.sigma = 0.1;
    /// let psnr = clean.degraded(&degradation)?.psnr(&clean)?;
    /// assert!((psnr - 20.0).abs() < 0.1);
    /// # Ok::<(), tvpath::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a level is out of range, the kernel is larger than the picture, or counts are asked of
    /// a negative pixel, or the memory is too small.
    pub fn degraded(&self, degradation: &Degradation) -> Result<Self> {
        degradation.validate(self)?;
        memory::ensure(self.samples.count() as u64 * BYTES_PER_SAMPLE).map_err(Error::Memory)?;
        let observed = Observed::new(self, None);
        let blur = degradation.blur.as_ref().map(Blur::new);
        let mut seeds = Pcg64::seed_from_u64(degradation.seed);
        let degrade = |channel| {
            let mut plane = observed.plane(ColorSpace::Rgb, channel);
            if let Some(blur) = &blur {
                blur.apply(&plane.clone()).write(&mut plane);
            }
            degradation.add_noise(&mut plane, &mut seeds);
            plane
        };
        let planes: Vec<_> = (0..self.channels).map(degrade).collect();
        if planes
            .iter()
            .flat_map(Plane::values)
            .any(|value| !value.is_finite())
        {
            return Err(Error::Picture("the noise makes a sample overflow".into()));
        }
        Ok(observed.with_planes(&planes, ColorSpace::Rgb, degradation.depth))
    }
}

impl Degradation {
    fn validate(&self, picture: &Picture) -> Result<()> {
        let refuse = |reason: String| Err(Error::Setting(reason));
        if !(self.sigma.is_finite() && self.sigma >= 0.0) {
            return refuse(format!(
                "σ must be a finite number, 0 or more, not {}",
                self.sigma
            ));
        }
        if let Some(peak) = self.peak {
            let (low, high) = picture.range();
            if !(peak > 0.0 && peak * high.max(1.0) <= MOST_PHOTONS) {
                return refuse(format!(
                    "the peak must be above 0 and give counts up to {MOST_PHOTONS:e}"
                ));
            }
            let is_lowest = |&index: &usize| picture.samples.value(index) == low;
            if low < 0.0
                && let Some(index) = (0..picture.samples.count()).find(is_lowest)
            {
                return Err(picture.bad_sample(index, ", but a count cannot have a negative mean"));
            }
        }
        self.blur.as_ref().map_or(Ok(()), |kernel| {
            kernel.check_fits(picture.width, picture.height)
        })
    }

    /// Each row has a generator of its own, so that rows can be drawn in parallel.
    fn add_noise(&self, plane: &mut Plane, seeds: &mut Pcg64) {
        let rows: Vec<_> = plane
            .rows_mut()
            .map(|row| (row, Pcg64::from_rng(seeds)))
            .collect();
        rows.into_par_iter().for_each(|(row, mut random)| {
            for value in row {
                if let Some(peak) = self.peak {
                    // A mean of 0 has no distribution, and no counts.
                    let counts = Poisson::new(peak * *value);
                    *value = counts.map_or(0.0, |counts| random.sample(counts)) / peak;
                }
                *value += self.sigma * random.sample::<f64, _>(StandardNormal);
            }
        });
    }
}
