//! What `denoise` tells of each input.

use std::path::{Path, PathBuf};

use serde::Serialize;
use tvpath::{ChannelSummary, Model, Settings, Stack, StackSummary};

use super::quality::Quality;
use crate::cli::console::Rounded;
use crate::cli::names;

#[derive(Serialize)]
pub(super) struct Report {
    #[serde(serialize_with = "names::as_text")]
    input: PathBuf,
    #[serde(serialize_with = "names::as_text")]
    pub output: PathBuf,
    #[serde(flatten)]
    pub figures: Figures,
    #[serde(flatten)]
    quality: Option<Quality>,
    width: usize,
    height: usize,
    pages: usize,
    pub notices: Vec<String>,
    #[serde(skip)]
    has_chroma: bool,
}

/// The record of an input that has no result.
#[derive(Serialize)]
pub(super) struct Failed<'a> {
    #[serde(serialize_with = "names::as_text")]
    pub input: &'a Path,
    pub output: (),
    pub error: String,
}

/// The outcome of a solve, over all pages. The weight and the noise are the first channel's.
#[derive(Serialize)]
pub(super) struct Figures {
    model: Model,
    refined: bool,
    rho: f64,
    chroma: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    z_weight: Option<f64>,
    sigma: f64,
    /// The value of one count, under Poisson noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<f64>,
    #[serde(skip_serializing_if = "is_single")]
    channels: Vec<ChannelSummary>,
    objective: f64,
    error_bound: Option<f64>,
    pub converged: bool,
    solve_seconds: f64,
    /// Whether ρ was chosen for the user.
    #[serde(skip)]
    chosen: bool,
    #[serde(skip)]
    notices: Vec<String>,
}

fn is_single(channels: &[ChannelSummary]) -> bool {
    channels.len() == 1
}

impl Figures {
    pub fn new(settings: &Settings, summary: StackSummary, chosen: bool) -> Self {
        let first = summary.channels[0];
        Self {
            model: settings.model,
            refined: settings.refine,
            rho: first.rho,
            chroma: summary.chroma,
            z_weight: summary.z_weight,
            sigma: first.sigma,
            gain: first.gain,
            channels: summary.channels,
            objective: summary.objective,
            error_bound: summary.error_bound,
            converged: summary.converged,
            solve_seconds: summary.solve_seconds,
            chosen,
            notices: summary.notices,
        }
    }
}

impl Report {
    pub fn new(
        (input, output): (&Path, &Path),
        stack: &Stack,
        mut figures: Figures,
        quality: Option<Quality>,
        mut notices: Vec<String>,
    ) -> Self {
        notices.append(&mut figures.notices);
        if !figures.converged {
            notices.push("the solver stopped before it reached the tolerance".into());
        }
        let ((width, height), pages) = (stack.size(0), stack.page_count());
        Self {
            input: input.into(),
            output: output.into(),
            figures,
            quality,
            width,
            height,
            pages,
            notices,
            has_chroma: (0..pages).any(|page| stack.colours(page) == 3),
        }
    }

    /// One line for people. The weights stand as the flags that give this result again.
    pub fn summary(&self) -> String {
        let Figures {
            chroma,
            error_bound,
            solve_seconds,
            chosen,
            ..
        } = self.figures;
        let each = |figure: fn(&ChannelSummary) -> String, between| {
            Vec::from_iter(self.figures.channels.iter().map(figure)).join(between)
        };
        let rho = each(|channel| channel.rho.to_string(), ",");
        let sigma = each(|channel| Rounded(channel.sigma).to_string(), " / ");
        let verb = if chosen { "chose " } else { "" };
        let chroma = if self.has_chroma {
            format!(" --chroma {chroma}")
        } else {
            String::new()
        };
        let refine = if self.figures.refined {
            " --refine"
        } else {
            ""
        };
        let quality = self.quality.as_ref();
        let parts = [
            (self.pages > 1).then(|| format!("{} pages", self.pages)),
            Some(format!("σ {sigma}")),
            error_bound.map(|bound| format!("error ≤ {}", Rounded(bound))),
            quality
                .and_then(|q| q.psnr)
                .map(|psnr| format!("PSNR {psnr:.2} dB")),
            quality
                .and_then(|q| q.ssim)
                .map(|ssim| format!("SSIM {ssim:.4}")),
            Some(format!("{} s", Rounded(solve_seconds))),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("{verb}--rho {rho}{chroma}{refine} ({})", parts.join(", "))
    }
}
