//! The volumes of a stack, each solved as a whole when its first page is due.

use std::time::Instant;

use super::StackDenoiser;
use crate::Result;
use crate::denoise::{Denoised, Denoiser};
use crate::path::{Method, Monitor, Progress};
use crate::picture::Axis;

impl StackDenoiser<'_> {
    /// Solves the volume that holds page `index`, and keeps its pages until they are due.
    pub(super) fn solve_volume(&mut self, index: usize) -> Result<()> {
        let (stack, listener) = (self.stack, self.monitor.0);
        let mut volumes = stack.volumes().into_iter();
        let indices = volumes.find(|pages| pages.contains(&index));
        let indices = indices.unwrap_or_else(|| vec![index]);
        let before = (index + self.waiting.len()) as f64;
        let relay = |mut progress: Progress| {
            let done = before + progress.fraction * indices.len() as f64;
            progress.fraction = done / stack.page_count() as f64;
            listener(progress)
        };
        if index == 0 {
            self.check_memory(0)?;
        }
        let pages = stack.load(&indices)?;
        let start = Instant::now();
        let denoiser = Denoiser::volume(&pages, &self.settings)?.on_progress(&relay);
        let channel = stack.position(index, Axis::Channel);
        let rho = self.weights[channel].map_or_else(|| denoiser.suggested_rho(), Ok)?;
        // The first volume with noise sets the weights, so that later ones can be compared with it.
        if rho > 0.0 {
            self.weights[channel] = Some(rho);
            self.settings.chroma = Some(denoiser.seek_chroma(Monitor(&relay))?);
        }
        let volume = denoiser.volume_at(rho)?;
        for (page, result) in denoiser.pages().iter().zip(&volume.pages).skip(1) {
            self.totals.add_rounding(channel, page, result, rho);
        }
        let first = Denoised {
            picture: volume.pages[0].clone(),
            rho,
            objective: volume.objective,
            error_bound: volume.error_bound,
            converged: volume.converged,
            method: Method::Iterative,
            refined: volume.refined,
        };
        self.totals.add(channel, &denoiser, &first, start);
        self.waiting
            .extend(indices.iter().copied().zip(volume.pages));
        Ok(())
    }

    /// [`StackDenoiser::peak_bytes`] for volumes.
    pub(super) fn peak_volume_bytes(&self) -> u64 {
        let stack = self.stack;
        let of_volume = |pages: &Vec<usize>| {
            let (width, height) = stack.size(pages[0]);
            let voxels = (width * height * pages.len()) as u64;
            let solver = Denoiser::bytes_per_voxel(stack.colours(pages[0])) * voxels;
            // The input, and the finished volumes whose pages lie between this one's.
            let held = (pages[0]..=pages[pages.len() - 1]).map(|page| stack.bytes(page));
            solver + held.sum::<u64>()
        };
        stack.volumes().iter().map(of_volume).max().unwrap_or(0)
    }
}
