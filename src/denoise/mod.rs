//! Whole pictures: split into planes, solved, and put together again.

mod choice;
mod path;
mod refine;
mod settings;
mod solver;
mod tally;
mod volume;

pub use path::Path;
pub use settings::Settings;
pub use volume::DenoisedVolume;

use std::ops::ControlFlow;
use std::sync::OnceLock;

use crate::grid::Rows;
use crate::path::{Method, Monitor, Problem, Progress, Top};
use crate::picture::{ColorSpace, Observed, Picture};
use crate::{Error, Result};

/// The largest magnitude of a sample. Sums of squares must stay finite.
const LARGEST_SAMPLE: f64 = 1e100;
/// The least default tolerance, as a share of the picture's range. Rounding forbids much less.
const LEAST_TOLERANCE: f64 = 1e-10;

/// The default tolerance is at most this share of the range: half a grey level in 8 bits.
const USUAL_TOLERANCE: f64 = 1.0 / 512.0;
/// It is at most this share of ρ too, since no pixel moves by more than a few times ρ.
const TOLERANCE_PER_WEIGHT: f64 = 1.0 / 16.0;
/// Its floor under a mask. The bound then waits for the fill, which is no quicker at a small ρ.
const LEAST_MASKED_TOLERANCE: f64 = 1.0 / 2048.0;

/// A picture or a volume and its settings, ready to be denoised at any weight.
pub struct Denoiser<'a> {
    /// A picture has one page, and a volume several.
    pages: Vec<Observed<'a>>,
    /// The page that a [`Denoised`] holds.
    shown: usize,
    settings: Settings,
    /// The least and the greatest sample of the data.
    range: (f64, f64),
    monitor: Monitor<'a>,
    estimates: choice::Estimates,
    /// The top of each plane's path, once `ρ_max` has been asked for.
    tops: [OnceLock<Top>; 3],
    shared: refine::Shared,
}

/// A denoised picture, and what is known of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Denoised {
    /// The result, with the input's alpha and metadata.
    pub picture: Picture,
    /// The weight.
    pub rho: f64,
    /// The objective, summed over the planes. It is NaN for a refined result, which minimises nothing.
    pub objective: f64,
    /// A proven RMS distance from the exact minimiser, before rounding to the picture's depth.
    /// It is over the pixels that are neither missing nor masked. Only Gaussian noise without a
    /// blur gives one, and no refined result has one.
    pub error_bound: Option<f64>,
    /// Whether the tolerance was reached.
    pub converged: bool,
    /// [`Method::Knots`] if every plane came from the knot tracer.
    pub method: Method,
    /// Whether the picture is [refined](Settings::refine). `converged` and `method` then tell of its guide.
    pub refined: bool,
}

impl<'a> Denoiser<'a> {
    /// Prepares to denoise `picture`.
    ///
    /// # Errors
    /// If a setting is out of range, or does not suit the picture.
    pub fn new(picture: &'a Picture, settings: &Settings) -> Result<Self> {
        Self::of_pages(&[picture], settings)
    }

    fn of_pages(pages: &[&'a Picture], settings: &Settings) -> Result<Self> {
        settings.validate()?;
        let pages = pages.iter().map(|page| settings.observe(page));
        let pages = pages.collect::<Result<Vec<_>>>()?;
        let range @ (low, high) = Observed::joint_range(&pages);
        if low.abs().max(high.abs()) > LARGEST_SAMPLE {
            return Err(Error::Picture(format!(
                "the samples run from {low:e} to {high:e}, which is beyond ±{LARGEST_SAMPLE:e}"
            )));
        }
        let loss = settings.loss();
        for page in pages.iter().filter(|_| !loss.is_squared_distance()) {
            (0..page.channels())
                .try_for_each(|index| loss.validate(&page.plane(ColorSpace::Rgb, index)))?;
        }
        Ok(Self {
            pages,
            shown: 0,
            range,
            settings: settings.clone(),
            monitor: Monitor::SILENT,
            estimates: Default::default(),
            tops: Default::default(),
            shared: Default::default(),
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
    ///
    /// It is only an estimate if pixels are missing, since those can cut a picture into parts.
    pub fn rho_max(&self) -> f64 {
        let planes = (0..self.picture().channels()).filter(|&index| self.weight(index) > 0.0);
        let own = |index| match self.volume_problem(index) {
            Some(volume) => volume.rho_max() / self.weight(index),
            None => {
                let top = self.problem(index).find_top();
                self.tops[index].get_or_init(|| top).rho_max / self.weight(index)
            }
        };
        planes.map(own).fold(0.0, f64::max)
    }

    /// The RMS distance at which a solve at the weight `rho` stops: see [`Settings::tolerance`].
    pub fn tolerance(&self, rho: f64) -> f64 {
        let span = self.range.1 - self.range.0;
        // The distance that ρ stands for, where it is a pure number.
        let rho = match self.settings.noise.traits() {
            traits if traits.quadratic => rho,
            traits if traits.counts => rho * self.range.1.max(1.0),
            _ => f64::INFINITY,
        };
        // Without a penalty only a blur is left to undo, and ρ says nothing of its scale.
        let fine = if rho > 0.0 {
            TOLERANCE_PER_WEIGHT * rho
        } else {
            f64::INFINITY
        };
        let least = match self.settings.mask {
            Some(_) => LEAST_MASKED_TOLERANCE,
            None => LEAST_TOLERANCE,
        };
        let usual = fine.clamp(least * span, USUAL_TOLERANCE * span);
        self.settings.tolerance.unwrap_or(usual)
    }

    /// The minimiser at the weight `rho`, or the picture that is [refined](Settings::refine) from it.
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

    fn problem(&self, plane: usize) -> Problem<'_> {
        let Settings {
            model, max_knots, ..
        } = self.settings;
        let observed = self.picture().rows(self.settings.space(), plane);
        Problem {
            holes: self.picture().holes().cloned(),
            top: self.tops[plane].get().copied(),
            max_knots,
            ..Problem::new(observed, model, self.settings.loss())
        }
    }

    /// The picture, or the page of a volume that is shown.
    pub(crate) fn picture(&self) -> &Observed<'a> {
        &self.pages[self.shown]
    }

    /// Page `z` of the result at `rho`, from the minimiser's `planes`.
    fn assemble<R: Rows>(
        &self,
        z: usize,
        rho: f64,
        planes: impl FnOnce() -> Vec<R>,
    ) -> Result<Picture> {
        let (page, settings) = (&self.pages[z], &self.settings);
        if rho > 0.0 || settings.blur.is_some() || settings.mask.is_some() {
            let planes = planes().into_iter().map(|rows| Box::new(rows) as _);
            let planes = self.refined(z, rho, planes.collect())?;
            return Ok(page.with_planes(&planes, settings.space(), settings.depth));
        }
        // The way through the colour basis would round wide samples.
        Ok((settings.depth).map_or_else(|| Picture::clone(page), |depth| page.at_depth(depth)))
    }

    fn is_grey(&self) -> bool {
        self.pages.iter().all(|page| {
            let samples = page.samples();
            let is_red = |index| samples.value(index) == samples.value(index - index % 3);
            page.channels() == 1 || (0..samples.count()).all(is_red)
        })
    }

    /// The multiple of ρ that weighs a plane.
    fn weight(&self, plane: usize) -> f64 {
        if plane == 0 { 1.0 } else { self.chroma() }
    }
}
