//! What `denoise` tells of each input.

use std::path::{Path, PathBuf};

use serde::Serialize;
use tvpath::{Denoised, Model, Picture, Settings};

use crate::cli::console::Rounded;
use crate::cli::{Failure, names};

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

/// The outcome of a solve, over all pages.
#[derive(Serialize)]
pub(super) struct Figures {
    model: Model,
    rho: f64,
    pub chroma: f64,
    pub sigma: f64,
    /// The value of one count, under Poisson noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gain: Option<f64>,
    /// The sum over the pages.
    objective: f64,
    /// The largest over the pages.
    error_bound: Option<f64>,
    pub converged: bool,
    pub solve_seconds: f64,
    /// Whether ρ was chosen for the user.
    #[serde(skip)]
    chosen: bool,
}

/// Means over the pages. SSIM is undefined for a picture smaller than its window.
#[derive(Serialize)]
struct Quality {
    psnr: Option<f64>,
    ssim: Option<f64>,
}

impl Figures {
    /// The figures before the first page.
    pub fn new(settings: &Settings, chosen: bool) -> Self {
        Self {
            model: settings.model,
            rho: 0.0,
            chroma: 1.0,
            sigma: 0.0,
            gain: None,
            objective: 0.0,
            error_bound: Some(0.0),
            converged: true,
            solve_seconds: 0.0,
            chosen,
        }
    }

    pub fn add(&mut self, page: &Denoised) {
        self.rho = page.rho;
        self.objective += page.objective;
        self.error_bound = self
            .error_bound
            .zip(page.error_bound)
            .map(|(a, b)| a.max(b));
        self.converged &= page.converged;
    }
}

/// Fails unless `clean` has a page of the right size for each of `pages`, or one for all.
pub(super) fn check_reference(pages: &[Picture], clean: &[Picture]) -> Result<(), Failure> {
    if clean.len() != 1 && clean.len() != pages.len() {
        let (theirs, ours) = (clean.len(), pages.len());
        return Err(Failure::failed(format!(
            "the reference has {theirs} pages, but the input has {ours}"
        )));
    }
    let size = |page: &Picture| format!("{}×{}", page.width(), page.height());
    let mut sizes = pages.iter().map(size).zip(clean.iter().cycle().map(size));
    sizes
        .find(|(ours, theirs)| ours != theirs)
        .map_or(Ok(()), |(ours, theirs)| {
            Err(Failure::failed(format!(
                "the reference is {theirs}, but the input is {ours}"
            )))
        })
}

impl Report {
    pub fn new(
        input: &Path,
        output: &Path,
        figures: Figures,
        pages: &[Picture],
        clean: Option<&[Picture]>,
        mut notices: Vec<String>,
    ) -> Self {
        let quality = clean.map(|clean| {
            let mean = |measure: fn(&Picture, &Picture) -> tvpath::Result<f64>| {
                let each = pages
                    .iter()
                    .zip(clean.iter().cycle())
                    .map(|(a, b)| measure(a, b).ok());
                each.sum::<Option<f64>>()
                    .map(|sum| sum / pages.len() as f64)
            };
            Quality {
                psnr: mean(Picture::psnr),
                ssim: mean(Picture::ssim),
            }
        });
        if !figures.converged {
            notices.push("the solver stopped before it reached the tolerance".into());
        }
        Self {
            input: input.into(),
            output: output.into(),
            figures,
            quality,
            width: pages[0].width(),
            height: pages[0].height(),
            pages: pages.len(),
            notices,
            has_chroma: pages.iter().any(|page| page.channels() == 3),
        }
    }

    /// One line for people. The weights stand as the flags that give this result again.
    pub fn summary(&self) -> String {
        let Figures {
            rho,
            chroma,
            sigma,
            error_bound,
            solve_seconds,
            chosen,
            ..
        } = self.figures;
        let verb = if chosen { "chose " } else { "" };
        let chroma = if self.has_chroma {
            format!(" --chroma {chroma}")
        } else {
            String::new()
        };
        let quality = self.quality.as_ref();
        let parts = [
            (self.pages > 1).then(|| format!("{} pages", self.pages)),
            Some(format!("σ {}", Rounded(sigma))),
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
        format!("{verb}--rho {rho}{chroma} ({})", parts.join(", "))
    }
}
