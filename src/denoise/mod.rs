//! Whole pictures: split into planes, solved, and put together again.

mod choice;
mod path;
mod settings;
mod tally;

pub use path::Path;
pub use settings::Settings;

use std::ops::ControlFlow;

use crate::path::{Method, Monitor, Problem, Progress};
use crate::picture::{ColorSpace, Picture};
use crate::{Error, Result};

/// The largest magnitude of a sample. Sums of squares must stay finite.
const LARGEST_SAMPLE: f64 = 1e100;
/// The least default tolerance, as a share of the picture's range. Rounding forbids much less.
const LEAST_TOLERANCE: f64 = 1e-10;

/// A picture and its settings, ready to be denoised at any weight.
pub struct Denoiser<'a> {
    picture: &'a Picture,
    settings: Settings,
    /// The picture's least and greatest sample.
    range: (f64, f64),
    monitor: Monitor<'a>,
    estimates: choice::Estimates,
}

/// A denoised picture, and what is known of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Denoised {
    /// The result, with the input's alpha and metadata.
    pub picture: Picture,
    /// The weight.
    pub rho: f64,
    /// The objective, summed over the planes.
    pub objective: f64,
    /// A proven RMS distance from the exact minimiser, before rounding to the picture's depth.
    /// `None` where the loss gives none.
    pub error_bound: Option<f64>,
    /// Whether the tolerance was reached.
    pub converged: bool,
    /// [`Method::Knots`] if every plane came from the knot tracer.
    pub method: Method,
}

impl<'a> Denoiser<'a> {
    /// Prepares to denoise `picture`.
    ///
    /// # Errors
    /// If a setting is out of range, or does not suit the picture.
    pub fn new(picture: &'a Picture, settings: &Settings) -> Result<Self> {
        settings.validate()?;
        let range @ (low, high) = picture.range();
        if low.abs().max(high.abs()) > LARGEST_SAMPLE {
            return Err(Error::Picture(format!(
                "the samples run from {low:e} to {high:e}, which is beyond ±{LARGEST_SAMPLE:e}"
            )));
        }
        let loss = settings.loss();
        if !loss.is_squared_distance() {
            (0..picture.channels())
                .try_for_each(|index| loss.validate(&picture.plane(ColorSpace::Rgb, index)))?;
        }
        Ok(Self {
            range,
            picture,
            settings: settings.clone(),
            monitor: Monitor::SILENT,
            estimates: Default::default(),
        })
    }

    /// Calls `listener` now and then during each solve. It may cancel by returning `Break`.
    #[must_use]
    pub fn on_progress(
        mut self,
        listener: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.monitor = Monitor(listener);
        self
    }

    /// `ρ_max`: the weight from which on every plane is blank.
    pub fn rho_max(&self) -> f64 {
        let planes = (0..self.picture.channels()).filter(|&index| self.weight(index) > 0.0);
        let own = |index| crate::path::rho_max(&self.problem(index)) / self.weight(index);
        planes.map(own).fold(0.0, f64::max)
    }

    /// The RMS distance at which a solve at the weight `rho` stops: see [`Settings::tolerance`].
    pub fn tolerance(&self, rho: f64) -> f64 {
        let span = self.range.1 - self.range.0;
        // For counts, ρ is a share of the value and not a distance.
        let rho = match self.settings.noise.traits().quadratic {
            true => rho,
            false => rho * self.range.1.max(1.0),
        };
        // Without a penalty only a blur is left to undo, and ρ says nothing of its scale.
        let fine = if rho > 0.0 { rho / 16.0 } else { f64::INFINITY };
        self.settings
            .tolerance
            .unwrap_or(fine.clamp(LEAST_TOLERANCE * span, span / 512.0))
    }

    /// The minimiser at the weight `rho`.
    ///
    /// # Errors
    /// If `rho` is negative or not finite, or the listener cancels.
    pub fn at(&self, rho: f64) -> Result<Denoised> {
        self.path_from(rho).solve(rho, false)
    }

    /// The path from the blank image down.
    pub fn path(&self) -> Path<'_> {
        Path::new(self, None)
    }

    /// The path from `rho` down. The lasso's tracer starts there, and not at the blank image.
    pub fn path_from(&self, rho: f64) -> Path<'_> {
        Path::new(self, Some(rho))
    }

    fn problem(&self, plane: usize) -> Problem {
        let Settings {
            model, max_knots, ..
        } = self.settings;
        let observed = self.picture.plane(self.settings.space(), plane);
        Problem {
            max_knots,
            ..Problem::new(observed, model, self.settings.loss())
        }
    }

    fn is_grey(&self) -> bool {
        let (samples, channels) = (self.picture.samples(), self.picture.channels());
        channels == 1
            || (0..samples.count())
                .all(|index| samples.value(index) == samples.value(index - index % 3))
    }

    /// The multiple of ρ that weighs a plane.
    fn weight(&self, plane: usize) -> f64 {
        if plane == 0 { 1.0 } else { self.chroma() }
    }
}
