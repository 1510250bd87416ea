//! Whole pictures: split into planes, solved, and put together again.

mod choice;
mod path;
mod settings;

pub use path::Path;
pub use settings::Settings;

use std::ops::ControlFlow;

use crate::Result;
use crate::path::{Method, Monitor, Problem, Progress};
use crate::picture::Picture;

/// A picture and its settings, ready to be denoised at any weight.
pub struct Denoiser<'a> {
    picture: &'a Picture,
    settings: Settings,
    monitor: Monitor<'a>,
    findings: choice::Findings,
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
        Ok(Self {
            picture,
            settings: settings.clone(),
            monitor: Monitor::SILENT,
            findings: Default::default(),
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

    /// The minimiser at the weight `rho`.
    ///
    /// # Errors
    /// If `rho` is negative or not finite, or the listener cancels.
    pub fn at(&self, rho: f64) -> Result<Denoised> {
        self.path().descend(rho)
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

    /// The multiple of ρ that weighs a plane.
    fn weight(&self, plane: usize) -> f64 {
        if plane == 0 { 1.0 } else { self.chroma() }
    }
}
