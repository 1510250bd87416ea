//! Weights that several pages share. Each is the median over a sample of them.

use std::ops::ControlFlow;

use crate::Result;
use crate::denoise::{Denoiser, Settings};
use crate::path::Progress;
use crate::picture::{Axis, Stack};

/// The pages in a sample. With five, two that are out of focus or blank do no harm.
const SAMPLE_SIZE: usize = 5;

/// The chroma factor of all pages. `None` leaves the choice to the only one.
pub(super) fn shared_chroma(stack: &Stack, settings: &Settings) -> Result<Option<f64>> {
    let in_colour: Vec<_> = (0..stack.page_count())
        .filter(|&page| stack.colours(page) == 3)
        .collect();
    if settings.chroma.is_some() || stack.page_count() == 1 || in_colour.is_empty() {
        return Ok(settings.chroma);
    }
    let own = |page| Ok(Denoiser::new(&*stack.page(page)?, settings)?.chroma());
    median_over(&in_colour, &own).map(Some)
}

/// The weight of a channel's pages. `None` leaves the choice to the only one.
pub(super) fn shared_rho(
    stack: &Stack,
    channel: usize,
    settings: &Settings,
    listener: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
) -> Result<Option<f64>> {
    let in_channel = |&page: &usize| stack.position(page, Axis::Channel) == channel;
    let pages: Vec<_> = (0..stack.page_count()).filter(in_channel).collect();
    let own = |page| {
        Denoiser::new(&*stack.page(page)?, settings)?
            .on_progress(listener)
            .suggested_rho()
    };
    (pages.len() > 1)
        .then(|| median_over(&pages, &own))
        .transpose()
}

fn median_over(pages: &[usize], estimate: &dyn Fn(usize) -> Result<f64>) -> Result<f64> {
    let size = pages.len().min(SAMPLE_SIZE);
    let sample = (0..size).map(|i| pages[(2 * i + 1) * pages.len() / (2 * size)]);
    Ok(positive_median(
        sample.map(estimate).collect::<Result<_>>()?,
    ))
}

/// The median of the values above 0, because a blank page says nothing about the others.
pub(super) fn positive_median(mut values: Vec<f64>) -> f64 {
    values.retain(|&value| value > 0.0);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
