//! The pages of one file, solved with one ρ and one chroma factor.

use std::ops::ControlFlow;
use std::time::Instant;

use tvpath::{Denoiser, Picture, Progress, Result, Settings};

use super::report::Figures;
use crate::cli::values::Rho;

/// How many pages of a stack have a say in its weights.
const JURY: usize = 5;

pub(super) struct Solved {
    pub pictures: Vec<Picture>,
    pub figures: Figures,
}

pub(super) fn solve(
    pages: Vec<Picture>,
    settings: &Settings,
    asked: Rho,
    listener: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
) -> Result<Solved> {
    let start = Instant::now();
    let (settings, rho) = match pages.len() {
        1 => (settings.clone(), asked),
        _ => agree(&pages, settings, asked)?,
    };
    let count = pages.len();
    let mut figures = Figures::new(&settings, asked == Rho::Auto);
    let (mut pictures, mut sigmas, mut gains) = (Vec::new(), Vec::new(), Vec::new());
    // Each page is dropped as soon as it is solved.
    for (index, page) in pages.into_iter().enumerate() {
        let relay = |mut progress: Progress| {
            progress.fraction = (index as f64 + progress.fraction) / count as f64;
            listener(progress)
        };
        let denoiser = Denoiser::new(&page, &settings)?.on_progress(&relay);
        let result = denoiser.at(match rho {
            Rho::Auto => denoiser.suggested_rho()?,
            Rho::Given(rho) => rho,
        })?;
        sigmas.push(denoiser.sigma());
        gains.extend(denoiser.gain());
        if page.channels() == 3 {
            figures.chroma = denoiser.chroma();
        }
        figures.add(&result);
        pictures.push(result.picture);
    }
    figures.sigma = typical(sigmas);
    figures.gain = (!gains.is_empty()).then(|| typical(gains));
    figures.solve_seconds = start.elapsed().as_secs_f64();
    Ok(Solved { pictures, figures })
}

/// Fixes the weights that were left open at what is typical of some evenly spaced pages.
fn agree(pages: &[Picture], settings: &Settings, rho: Rho) -> Result<(Settings, Rho)> {
    let colour = jury(pages.iter().filter(|page| page.channels() == 3).collect());
    let factors = colour.map(|page| Ok(Denoiser::new(page, settings)?.chroma()));
    let mut agreed = settings.clone();
    agreed.chroma = Some(typical(factors.collect::<Result<_>>()?));
    if rho != Rho::Auto {
        return Ok((agreed, rho));
    }
    let weights =
        jury(pages.iter().collect()).map(|page| Denoiser::new(page, &agreed)?.suggested_rho());
    let rho = Rho::Given(typical(weights.collect::<Result<_>>()?));
    Ok((agreed, rho))
}

fn jury(pages: Vec<&Picture>) -> impl Iterator<Item = &Picture> {
    let size = pages.len().min(JURY);
    (0..size).map(move |seat| pages[(2 * seat + 1) * pages.len() / (2 * size)])
}

/// The median of the values above 0, because a blank page says nothing about the others.
fn typical(mut values: Vec<f64>) -> f64 {
    values.retain(|&value| value > 0.0);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
