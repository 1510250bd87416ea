//! The pictures of a path as they arrive, and the sheet and the page that show them.

use std::borrow::Cow;

use super::display::Display;
use super::folder::Folder;
use super::frames::{Encoding, Files};
use super::page::Page;
use super::sheet::Sheet;
use super::{Frame, Manifest, PathWriter, names};
use crate::{ColorSpace, Denoised, Model, Picture, Result};

pub(super) struct Album<'a> {
    job: &'a PathWriter<'a>,
    folder: &'a Folder<'a>,
    encoding: Encoding,
    display: Display,
    suggested_rho: f64,
    reference: Option<Cow<'a, Picture>>,
    sheet: Sheet,
    input: Files,
    /// Those of each frame.
    pub files: Vec<Files>,
}

impl<'a> Album<'a> {
    /// Plans the files for a frame at each of `weights`, and writes none yet.
    pub fn begin(
        job: &'a PathWriter,
        folder: &'a Folder,
        encoding: Encoding,
        weights: &[f64],
        suggested_rho: f64,
    ) -> Result<Self> {
        let input = encoding.encode(job.picture);
        let display = Display::of(&input);
        let reference = (job.reference).map(|clean| job.settings.reference(job.picture, clean));
        Ok(Self {
            job,
            reference: reference.transpose()?,
            folder,
            encoding,
            display,
            suggested_rho,
            sheet: Sheet::new(&display.show(&input), weights.len())?,
            input: Files::of_input(display),
            files: Files::of_frames(weights, display),
        })
    }

    /// The files that will be written beside the frames and the manifest.
    pub fn other_files(&self) -> Vec<String> {
        let knots = (self.job.settings.model == Model::Lasso).then_some(names::KNOTS);
        let summaries = [names::SHEET, names::PAGE].into_iter().chain(knots);
        let copies = [&self.input]
            .into_iter()
            .chain(&self.files)
            .flat_map(Files::copies);
        summaries.map(String::from).chain(copies.cloned()).collect()
    }

    /// What writes the page's copy of the input. It may run beside [`Album::add`].
    pub fn input_writer(&self) -> impl FnOnce() -> Result<()> + Send + use<'a> {
        let (picture, folder, files) = (self.job.picture, self.folder, self.input.clone());
        let (encoding, display) = (self.encoding, self.display);
        move || {
            let input = encoding.encode(picture);
            files.write(folder, &input, &display.show(&input), display)
        }
    }

    /// Writes frame number `index`, and returns its record.
    pub fn add(&mut self, index: usize, result: &Denoised, risk: f64) -> Result<Frame> {
        let (files, clean) = (&self.files[index], self.reference.as_deref());
        let frame = self.encoding.encode(&result.picture);
        let shown = self.display.show(&frame);
        files.write(self.folder, &frame, &shown, self.display)?;
        self.sheet
            .add(index, &shown, result.rho == self.suggested_rho)?;
        Ok(Frame {
            file: files.frame.clone().unwrap_or_default(),
            rho: result.rho,
            objective: result.objective,
            error_bound: result.error_bound,
            converged: result.converged,
            method: result.method,
            risk,
            psnr: clean.map(|clean| result.picture.psnr(clean)).transpose()?,
            ssim: clean.and_then(|clean| result.picture.ssim(clean).ok()),
        })
    }

    /// Writes the sheet and the page.
    pub fn finish(&self, manifest: &Manifest) -> Result<()> {
        self.folder
            .write_png(names::SHEET, &self.sheet.draw(manifest, self.display)?)?;
        let page = Page {
            manifest,
            input: &self.input,
            frames: &self.files,
            display: self.display,
            detail: self.sheet.region,
            command: &self.job.command,
            has_chroma: self.job.picture.channels() == 3
                && self.job.settings.space() == ColorSpace::Opponent,
        };
        self.folder
            .store
            .write_bytes(self.folder.path(names::PAGE), page.html())
    }
}
