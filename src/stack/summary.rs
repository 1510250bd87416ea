//! The figures of a stack, gathered page by page.

use std::time::Instant;

use super::rounding::Rounding;
use super::weights::positive_median;
use crate::denoise::{Denoised, Denoiser};
use crate::picture::{Observed, Picture};

const SPECKS: &str = "it is full of specks, which Gaussian noise does not explain; try --despeckle or --noise impulse";

/// What is known of a denoised stack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StackSummary {
    /// One for each index along [`Axis::Channel`](crate::Axis::Channel). There is at least one.
    pub channels: Vec<ChannelSummary>,
    /// The chroma planes' weight, as a multiple of ρ. It is 1 if no page has such planes.
    pub chroma: f64,
    /// The weight between pages, if they were solved as volumes.
    pub z_weight: Option<f64>,
    /// The objective, summed over the pages.
    pub objective: f64,
    /// The largest [`Denoised::error_bound`] of any page or volume.
    pub error_bound: Option<f64>,
    /// Whether every page reached the tolerance.
    pub converged: bool,
    /// The time of choosing and solving, without that of reading and writing the pages in turn.
    pub solve_seconds: f64,
    /// What the results' sample type clips or rounds away, and advice on specks, one line each.
    pub notices: Vec<String>,
}

/// The weight and the noise of one channel of a stack.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ChannelSummary {
    /// The weight.
    pub rho: f64,
    /// The median of [`Denoiser::sigma`] over the channel's pages.
    pub sigma: f64,
    /// The median of [`Denoiser::gain`], under Poisson noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
}

pub(super) struct Totals {
    /// All but the channels and the notices.
    sums: StackSummary,
    channels: Vec<Channel>,
}

#[derive(Clone, Default)]
struct Channel {
    rho: f64,
    sigmas: Vec<f64>,
    gains: Vec<f64>,
    rounding: Rounding,
    /// Whether its first page is full of specks that stay.
    is_speckled: bool,
}

impl Totals {
    pub fn new(channels: usize, z_weight: Option<f64>) -> Self {
        Self {
            sums: StackSummary {
                channels: Vec::new(),
                chroma: 1.0,
                z_weight,
                objective: 0.0,
                error_bound: Some(0.0),
                converged: true,
                solve_seconds: 0.0,
                notices: Vec::new(),
            },
            channels: vec![Channel::default(); channels],
        }
    }

    /// Adds the `result` of a page, whose work began at `start`.
    pub fn add(&mut self, channel: usize, denoiser: &Denoiser, result: &Denoised, start: Instant) {
        let (channel, sums) = (&mut self.channels[channel], &mut self.sums);
        let page = denoiser.picture();
        if channel.sigmas.is_empty() {
            channel.is_speckled = denoiser.leaves_specks();
        }
        channel.rho = result.rho;
        channel.sigmas.push(denoiser.sigma());
        channel.gains.extend(denoiser.gain());
        if page.channels() == 3 {
            sums.chroma = denoiser.chroma();
        }
        sums.objective += result.objective;
        sums.error_bound = sums
            .error_bound
            .zip(result.error_bound)
            .map(|(a, b)| a.max(b));
        sums.converged &= result.converged;
        sums.solve_seconds += start.elapsed().as_secs_f64();
        channel.rounding.add(page, &result.picture, result.rho);
    }

    /// Notes one more page of a volume.
    pub fn add_rounding(&mut self, channel: usize, page: &Observed, result: &Picture, rho: f64) {
        self.channels[channel].rounding.add(page, result, rho);
    }

    pub fn summary(&self) -> StackSummary {
        let summarise = |channel: &Channel| ChannelSummary {
            rho: channel.rho,
            sigma: positive_median(channel.sigmas.clone()),
            gain: (!channel.gains.is_empty()).then(|| positive_median(channel.gains.clone())),
        };
        let roundings = || self.channels.iter().map(|channel| &channel.rounding);
        let notices = [
            Rounding::clipping,
            Rounding::lost_markers,
            Rounding::coarseness,
        ]
        .map(|of| roundings().find_map(of));
        let is_speckled = self.channels.iter().any(|channel| channel.is_speckled);
        let specks = is_speckled.then(|| SPECKS.into());
        StackSummary {
            channels: self.channels.iter().map(summarise).collect(),
            notices: notices.into_iter().flatten().chain(specks).collect(),
            ..self.sums.clone()
        }
    }
}
