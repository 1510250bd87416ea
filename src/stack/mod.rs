//! Whole stacks: one weight for each channel, and the pages solved in turn.

mod rounding;
mod summary;
mod volume;
mod weights;

pub use summary::{ChannelSummary, StackSummary};

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::time::Instant;

use crate::denoise::{Denoiser, Settings};
use crate::path::RESULT_BYTES;
use crate::path::{Monitor, Progress};
use crate::picture::{Axis, Picture, Stack};
use crate::{Error, Result, memory};
use summary::Totals;

/// Denoises a [`Stack`], and is an iterator over the results in the order of its pages.
///
/// Each page is read and solved when it is asked for. The pages of a channel share one ρ, so that
/// they can be compared, and all share one chroma factor. With [`Settings::volume`], a volume is read
/// and solved when its first page is asked for.
///
/// ```
/// use tvpath::{ImageReader, ImageWriter, Settings, StackDenoiser, Store};
///
/// let stack = ImageReader::new().open_stack("assets/lighthouse-small-noisy.png")?;
/// let mut pages = StackDenoiser::new(&stack, &Settings::default())?;
/// let writer = ImageWriter::new(stack.lossless_format());
/// writer.save_stack(&Store::default(), "out/lighthouse-stack.png", &stack, &mut pages)?;
///
/// let summary = pages.summary();
/// assert!(summary.converged && summary.channels[0].rho > 0.0);
/// # Ok::<(), tvpath::Error>(())
/// ```
pub struct StackDenoiser<'a> {
    stack: &'a Stack,
    settings: Settings,
    monitor: Monitor<'a>,
    /// The weight of each channel, once it is given or chosen.
    weights: Vec<Option<f64>>,
    next_page: usize,
    /// The finished pages of volumes, by their index.
    waiting: HashMap<usize, Picture>,
    totals: Totals,
}

impl<'a> StackDenoiser<'a> {
    /// Prepares to denoise `stack`. Each channel gets the median of the suggested weights of up to
    /// five evenly spaced pages, or that of its first volume.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(stack: &'a Stack, settings: &Settings) -> Result<Self> {
        settings.validate()?;
        let channels = stack.length(Axis::Channel);
        let z_weight = settings.volume.then(|| settings.z_weight_for(stack));
        Ok(Self {
            stack,
            settings: Settings {
                z_weight,
                ..settings.clone()
            },
            monitor: Monitor::SILENT,
            weights: vec![None; channels],
            next_page: 0,
            waiting: HashMap::new(),
            totals: Totals::new(channels, z_weight),
        })
    }

    /// Uses these weights: one for each channel, or one for all.
    ///
    /// # Errors
    /// If there is another number of them.
    pub fn with_rho(mut self, weights: &[f64]) -> Result<Self> {
        let (given, channels) = (weights.len(), self.weights.len());
        if given != 1 && given != channels {
            return Err(Error::Setting(format!(
                "there are {given} weights, but the number of channels in the stack is {channels}"
            )));
        }
        self.weights = weights
            .iter()
            .copied()
            .map(Some)
            .cycle()
            .take(channels)
            .collect();
        Ok(self)
    }

    /// Calls `listener` now and then. It may cancel by returning `Break`.
    #[must_use]
    pub fn on_progress(
        mut self,
        listener: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Self {
        self.monitor = Monitor(listener);
        self
    }

    /// A generous estimate of the memory that the work takes at its peak, in bytes.
    pub fn peak_bytes(&self) -> u64 {
        /// The page, its result, and that as the format stores it.
        const COPIES: u64 = 3;
        if self.settings.volume {
            return self.peak_volume_bytes();
        }
        let of_page = |page| {
            let (width, height) = self.stack.size(page);
            let absent_planes = 3u64.saturating_sub(self.stack.colours(page) as u64);
            let bytes = self.settings.bytes_per_pixel() - absent_planes * RESULT_BYTES;
            let solver = bytes * width as u64 * height as u64;
            solver + COPIES * self.stack.bytes(page)
        };
        (0..self.stack.page_count()).map(of_page).max().unwrap_or(0)
    }

    /// Finds out whether the system has [`StackDenoiser::peak_bytes`] to spare, and `reserved`
    /// bytes beside them. Before its first page, the denoiser asks this itself.
    ///
    /// # Errors
    /// [`Error::Memory`], if it has not.
    pub fn check_memory(&self, reserved: u64) -> Result<()> {
        memory::ensure(self.peak_bytes().saturating_add(reserved)).map_err(Error::Memory)
    }

    /// What is known of the pages so far.
    pub fn summary(&self) -> StackSummary {
        self.totals.summary()
    }

    fn solve(&mut self, index: usize) -> Result<Picture> {
        if self.settings.volume && !self.waiting.contains_key(&index) {
            self.solve_volume(index)?;
        }
        if let Some(page) = self.waiting.remove(&index) {
            return Ok(page);
        }
        let (stack, listener) = (self.stack, self.monitor.0);
        let relay = |mut progress: Progress| {
            progress.fraction = (index as f64 + progress.fraction) / stack.page_count() as f64;
            listener(progress)
        };
        let page = stack.page(index)?;
        let start = Instant::now();
        if index == 0 {
            self.check_memory(0)?;
            self.settings.chroma = weights::shared_chroma(stack, &self.settings)?;
        }
        let channel = stack.position(index, Axis::Channel);
        if self.weights[channel].is_none() {
            self.weights[channel] = weights::shared_rho(stack, channel, &self.settings, &relay)?;
        }
        let denoiser = Denoiser::new(&page, &self.settings)?.on_progress(&relay);
        let rho = self.weights[channel].map_or_else(|| denoiser.suggested_rho(), Ok)?;
        let result = denoiser.at(rho)?;
        self.totals.add(channel, &denoiser, &result, start);
        Ok(result.picture)
    }
}

impl Iterator for StackDenoiser<'_> {
    type Item = Result<Picture>;

    fn next(&mut self) -> Option<Self::Item> {
        let (index, pages) = (self.next_page, self.stack.page_count());
        if index >= pages {
            return None;
        }
        let result = self.solve(index);
        self.next_page = if result.is_ok() { index + 1 } else { pages };
        Some(result)
    }
}
