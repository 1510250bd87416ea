//! The steps of writing a path: choose, solve and write the frames, then sum them up.

use std::path::{Path, absolute};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::album::Album;
use super::animation::Animation;
use super::folder::Folder;
use super::frames::Encoding;
use super::{Manifest, PathWriter, knots, names};
use crate::path::{HEAVY_BYTES, RESULT_BYTES};
use crate::picture::Observed;
use crate::{Denoised, Denoiser, Error, Model, Progress, Result, Settings};

impl PathWriter<'_> {
    /// Solves the frames, and writes all files to `folder`.
    ///
    /// # Errors
    /// If a setting or the reference does not suit the picture, a file cannot be written, the
    /// folder has an `index.html` of another origin, the memory is short, or the listener cancels.
    /// Every file is then whole or absent, and the next run into the folder clears up after this one.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Manifest> {
        self.schedule.validate()?;
        let animation = self
            .animation
            .as_ref()
            .map(|file| Animation::check(file, &self.store));
        let animation = animation.transpose()?;
        let folder = Folder::check(folder.as_ref(), &self.store)?;
        if let Some(clean) = self.reference {
            self.picture.psnr(clean)?;
        }
        run(self, &folder, animation)
    }

    /// Every plane keeps its solver, so none waits as a result.
    fn peak_bytes(&self, has_holes: bool) -> u64 {
        let (settings, picture) = (&self.settings, self.picture);
        // At the first frames' large weights, only plain `tv` keeps to the lightest engines.
        let is_heavy = settings.is_heavy() || has_holes || settings.model == Model::Isotropic;
        let heavy = u64::from(is_heavy) * HEAVY_BYTES;
        let solver = settings.model.bytes_per_pixel(&settings.loss()) - 2 * RESULT_BYTES + heavy;
        let bytes = (solver * picture.channels() as u64 + heavy).max(settings.bytes_per_pixel());
        bytes * (self.volume.0.len() * picture.width() * picture.height()) as u64
    }
}

fn run(job: &PathWriter, folder: &Folder, animation: Option<Animation>) -> Result<Manifest> {
    let (pages, shown) = job.volume;
    let observe = |page| Observed::new(page, job.settings.nodata);
    let observed = Vec::from_iter(pages.iter().map(observe));
    let has_holes = observed.iter().any(|page| page.holes().is_some());
    let range = Observed::joint_range(&observed);
    drop(observed);
    crate::memory::ensure(job.peak_bytes(has_holes)).map_err(Error::Memory)?;
    let encoding = Encoding::of(job.picture, range, job.settings.depth);
    let settings = Settings {
        depth: encoding.solving_depth(),
        ..job.settings.clone()
    };
    let (solved, planned) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let listener = |progress: Progress| {
        let done = solved.load(Relaxed) as f64 + progress.fraction;
        (job.monitor.0)(Progress {
            fraction: done / planned.load(Relaxed) as f64,
            ..progress
        })
    };

    let start = Instant::now();
    let denoiser = Denoiser::volume(pages, &settings)?
        .showing(shown)?
        .on_progress(&listener);
    let (suggested_rho, rho_max) = (denoiser.suggested_rho()?, denoiser.rho_max());
    let weights = match pages.len() {
        1 => job.schedule.weights(rho_max, suggested_rho)?,
        _ => job.schedule.volume_weights(rho_max, suggested_rho)?,
    };
    let risks = denoiser.risks(&weights)?;
    let mut solving = start.elapsed();
    planned.store(weights.len(), Relaxed);

    let mut album = Album::begin(job, folder, encoding, &weights, suggested_rho)?;
    let others = album.other_files();
    let frame_files = album.files.iter().filter_map(|files| files.frame.clone());
    let names: Vec<_> = frame_files
        .chain(others.clone())
        .chain([names::MANIFEST.into()])
        .collect();
    keep_apart(animation, folder, &names)?;
    let stale = folder.record(&names)?;

    let mut path = job
        .schedule
        .start()
        .map_or_else(|| denoiser.path(), |rho| denoiser.path_from(rho));
    let mut solve = |rho: f64| -> Result<Denoised> {
        let start = Instant::now();
        let result = path.descend(rho)?;
        solving += start.elapsed();
        let done = solved.fetch_add(1, Relaxed) + 1;
        job.monitor
            .report(rho, 0, done as f64 / weights.len() as f64)?;
        Ok(result)
    };
    // Each frame is written while the next is solved, and the last beside the copy of the input.
    let (mut frames, write_input) = (Vec::new(), album.input_writer());
    let mut write = |result: Option<Denoised>| -> Result<()> {
        let index = frames.len();
        let frame = result.map(|result| album.add(index, &result, risks[index]));
        frames.extend(frame.transpose()?);
        Ok(())
    };
    let mut last = None;
    for &rho in &weights {
        let (next, written) = rayon::join(|| solve(rho), || write(last.take()));
        last = Some(written.and(next)?);
    }
    let (written, input) = rayon::join(|| write(last), write_input);
    written.and(input)?;
    let knots = path.knots();
    drop(path);

    let manifest = Manifest {
        format: Manifest::FORMAT,
        input: job.name.clone(),
        width: job.picture.width(),
        height: job.picture.height(),
        model: settings.model,
        noise: settings.noise,
        refined: settings.refine,
        rho_max,
        suggested_rho,
        chroma: denoiser.chroma(),
        sigma: denoiser.sigma(),
        offset: encoding.offset,
        scale: encoding.scale,
        knots: knots.len(),
        converged: frames.iter().all(|frame| frame.converged),
        solve_seconds: solving.as_secs_f64(),
        frames,
        files: others,
    };
    if settings.model == Model::Lasso {
        folder
            .store
            .write(folder.path(names::KNOTS), |out| knots::write(&knots, out))?;
    }
    album.finish(&manifest)?;
    folder.finish(&manifest, &stale)?;
    if let Some(animation) = animation {
        let files: Vec<_> = album
            .files
            .iter()
            .map(|files| folder.path(files.smallest()))
            .collect();
        animation.write(
            folder.store,
            &files,
            weights.iter().position(|&rho| rho == suggested_rho),
        )?;
    }
    Ok(manifest)
}

/// Refuses an animation that would take the place of one of the folder's files.
fn keep_apart(animation: Option<Animation>, folder: &Folder, names: &[String]) -> Result<()> {
    let Some(Animation { file, .. }) = animation else {
        return Ok(());
    };
    match names
        .iter()
        .find(|name| absolute(folder.path(name)).ok() == absolute(file).ok())
    {
        Some(name) => Err(Error::Setting(format!(
            "the animation cannot replace the path's {name}"
        ))),
        None => Ok(()),
    }
}
