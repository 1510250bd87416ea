//! Denoising at one weight, and along the path.

mod path;
mod settings;

pub use path::Path;

use std::ops::ControlFlow;
use std::sync::Arc;

use numpy::PyUntypedArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tvpath::{Progress, StackDenoiser};

use crate::arrays::{self, Pages};
use crate::failure::Result;
use crate::job::{Channel, Job};
use crate::keywords::Keywords;

/// The fields of `tvpath.Denoised`.
#[derive(IntoPyObject)]
pub struct Report {
    image: Pages,
    /// ρ, σ and the gain of each channel.
    channels: Vec<(f64, f64, Option<f64>)>,
    chroma: f64,
    objective: Option<f64>,
    error_bound: Option<f64>,
    converged: bool,
    refined: bool,
    solve_seconds: f64,
    notices: Vec<String>,
}

#[pyfunction]
pub fn denoise(
    samples: Bound<PyUntypedArray>,
    alpha: Option<Bound<PyUntypedArray>>,
    keywords: Bound<PyDict>,
) -> Result<Report> {
    let (stack, keywords) = (arrays::stack(&samples, alpha.as_ref())?, Keywords(keywords));
    let weights = keywords.take::<Vec<f64>>("rho")?;
    let settings = settings::take(&keywords, &stack)?;
    let job = Job::new(keywords)?;
    let channel = Arc::clone(&job.channel);
    job.run(move || {
        let listener = listener(Arc::clone(&channel));
        let mut pages = StackDenoiser::new(&stack, &settings)?.on_progress(&listener);
        if let Some(weights) = weights {
            pages = pages.with_rho(&weights)?;
        }
        let mut image = Pages::default();
        for page in &mut pages {
            image.push(&page?, stack.page_count());
        }
        let summary = pages.summary();
        channel.finish(summary.channels[0].rho, None);
        let channels = summary.channels.iter();
        Ok(Report {
            image,
            channels: channels.map(|own| (own.rho, own.sigma, own.gain)).collect(),
            chroma: summary.chroma,
            objective: (!settings.refine).then_some(summary.objective),
            error_bound: summary.error_bound,
            converged: summary.converged,
            refined: settings.refine,
            solve_seconds: summary.solve_seconds,
            notices: summary.notices,
        })
    })
}

fn listener(channel: Arc<Channel>) -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync {
    move |progress| channel.report(progress.rho, progress.fraction, progress.knots)
}
