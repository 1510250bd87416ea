//! A walk down the path that owns its picture.
//!
//! The library's `Path` borrows a `Denoiser`, which borrows the pages and the listener. Python knows
//! no lifetimes, so each borrower is kept in a cell with what it borrows.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use numpy::PyUntypedArray;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use self_cell::self_cell;
use tvpath::{Denoiser, Path as Descent, Picture, Progress, Schedule, StackDenoiser};

use super::{Report, listener, settings};
use crate::arrays::{self, Pages};
use crate::failure::Result;
use crate::job::{Channel, Job};
use crate::keywords::Keywords;

struct Input {
    pages: Vec<Picture>,
    listener: Box<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>,
}

self_cell!(
    struct Prepared {
        owner: Input,
        #[covariant]
        dependent: Denoiser,
    }
);

self_cell!(
    struct Walk {
        owner: Prepared,
        #[not_covariant]
        dependent: Descent,
    }
);

#[pyclass(frozen, module = "tvpath._native")]
pub struct Path {
    /// The weights of the frames, in falling order.
    #[pyo3(get)]
    rhos: Vec<f64>,
    /// It is not sought if the weights are given.
    #[pyo3(get)]
    suggested_rho: Option<f64>,
    walk: Arc<Mutex<Walk>>,
    channel: Arc<Channel>,
}

#[pymethods]
impl Path {
    #[new]
    fn new(
        samples: Bound<PyUntypedArray>,
        alpha: Option<Bound<PyUntypedArray>>,
        keywords: Bound<PyDict>,
    ) -> Result<Self> {
        let (stack, keywords) = (arrays::stack(&samples, alpha.as_ref())?, Keywords(keywords));
        let given = keywords.take::<Vec<f64>>("rhos")?.map(Schedule::at);
        let frames = keywords.take("frames")?.unwrap_or(Schedule::FRAMES);
        let start = keywords.take("start")?;
        let span = Schedule::span(frames, start, keywords.take("stop")?);
        given.as_ref().unwrap_or(&span).validate()?;
        let settings = settings::take(&keywords, &stack)?;
        let job = Job::new(keywords)?;
        let channel = Arc::clone(&job.channel);
        job.run(move || {
            StackDenoiser::new(&stack, &settings)?.check_memory(0)?;
            let pages = stack.load(&Vec::from_iter(0..stack.page_count()))?;
            let input = Input {
                pages: pages.into_iter().map(Cow::into_owned).collect(),
                listener: Box::new(listener(Arc::clone(&channel))),
            };
            let prepared = Prepared::try_new(input, |Input { pages, listener }| {
                Denoiser::volume(pages, &settings).map(|denoiser| denoiser.on_progress(&**listener))
            })?;
            let denoiser = prepared.borrow_dependent();
            let (rhos, suggested_rho) = match given {
                Some(schedule) => (schedule.weights(0.0, 0.0)?, None),
                None => {
                    let rho = denoiser.suggested_rho()?;
                    (span.weights(denoiser.rho_max(), rho)?, Some(rho))
                }
            };
            let walk = Walk::new(prepared, |prepared| {
                let denoiser = prepared.borrow_dependent();
                start.map_or_else(|| denoiser.path(), |rho| denoiser.path_from(rho))
            });
            Ok(Self {
                rhos,
                suggested_rho,
                walk: Arc::new(Mutex::new(walk)),
                channel,
            })
        })
    }

    fn descend(&self, rho: f64, keywords: Bound<PyDict>) -> Result<Report> {
        let (walk, channel) = (Arc::clone(&self.walk), Arc::clone(&self.channel));
        let mut job = Job::new(Keywords(keywords))?;
        job.channel = Arc::clone(&channel);
        job.run(move || {
            let busy = |_| PyRuntimeError::new_err("the path is being solved elsewhere");
            let mut walk = walk.try_lock().map_err(busy)?;
            let _ = channel.report(rho, 0.0, 0);
            let report = walk.with_dependent_mut(|prepared, path| frame(prepared, path, rho))?;
            channel.finish(rho, None);
            Ok(report)
        })
    }
}

fn frame(prepared: &Prepared, path: &mut Descent, rho: f64) -> Result<Report> {
    let (denoiser, start) = (prepared.borrow_dependent(), Instant::now());
    let result = path.descend_volume(rho)?;
    let solve_seconds = start.elapsed().as_secs_f64();
    let mut image = Pages::default();
    for page in &result.pages {
        image.push(page, result.pages.len());
    }
    Ok(Report {
        image,
        channels: vec![(rho, denoiser.sigma(), denoiser.gain())],
        chroma: denoiser.chroma(),
        objective: (!result.refined).then_some(result.objective),
        error_bound: result.error_bound,
        converged: result.converged,
        refined: result.refined,
        solve_seconds,
        notices: Vec::new(),
    })
}
