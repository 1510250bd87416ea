//! The pages of a stack, denoised as one volume.

use std::borrow::Borrow;

use super::settings::Settings;
use super::{Denoiser, Path};
use crate::grid::Plane;
use crate::path::{Source, Volume};
use crate::picture::{Observed, Picture};
use crate::{Error, Result};

/// A denoised volume, and what is known of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DenoisedVolume {
    /// The result's pages, each with its input's alpha and metadata.
    pub pages: Vec<Picture>,
    /// The weight.
    pub rho: f64,
    /// The objective, summed over the planes.
    pub objective: f64,
    /// As [`Denoised::error_bound`](super::Denoised::error_bound), over all pages.
    pub error_bound: Option<f64>,
    /// Whether the tolerance was reached.
    pub converged: bool,
    /// As [`Denoised::refined`](super::Denoised::refined).
    pub refined: bool,
}

impl<'a> Denoiser<'a> {
    /// Prepares to denoise `pages` as one volume, in which the penalty also takes the differences
    /// between pages, weighted by [`Settings::z_weight`].
    ///
    /// [`Denoiser::volume_at`] gives all pages. [`Denoiser::at`] and [`Denoiser::path`] solve the
    /// whole volume too, but give only the page that [`Denoiser::showing`] picks.
    ///
    /// ```
    /// use tvpath::{Denoiser, Picture, Settings};
    ///
    /// let pages = [0.0, 1.0].map(|value| Picture::new(4, 4, 1, vec![value; 16]).unwrap());
    /// let result = Denoiser::volume(&pages, &Settings::default())?.volume_at(0.1)?;
    /// assert!((result.pages[1].values()[0] - 0.9).abs() <= result.error_bound.unwrap());
    /// # Ok::<(), tvpath::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Denoiser::new`]; if there are no pages, or they differ in size or channels; and for
    /// the lasso or a blur.
    pub fn volume(pages: &'a [impl Borrow<Picture>], settings: &Settings) -> Result<Self> {
        let pages: Vec<&Picture> = pages.iter().map(Borrow::borrow).collect();
        if pages.len() > 1 {
            settings.model.serves("a volume", &settings.loss())?;
        }
        let shape = |page: &&Picture| [page.width(), page.height(), page.channels()];
        let first = pages.first().map(shape);
        let first = first.ok_or_else(|| Error::Picture("a volume needs a page".into()))?;
        if let Some((other, index)) = (pages.iter().map(shape).zip(1..)).find(|p| p.0 != first) {
            let [first, other] =
                [first, other].map(|[w, h, channels]| format!("{w}×{h}×{channels}"));
            return Err(Error::Picture(format!(
                "the pages of a volume must be alike, but page 1 is {first} and page {index} is {other}"
            )));
        }
        Self::of_pages(&pages, settings)
    }

    /// Picks the page of a volume that [`Denoiser::at`] and [`Denoiser::path`] give, counted from 0.
    /// Default: the first.
    ///
    /// # Errors
    /// If there is no such page.
    pub fn showing(self, page: usize) -> Result<Self> {
        match self.pages.len() {
            count if page < count => Ok(Self {
                shown: page,
                ..self
            }),
            count => Err(Error::Setting(format!(
                "a volume of {count} pages has no page with the index {page}"
            ))),
        }
    }

    /// Every page of the minimiser at the weight `rho`. A single picture is a volume of one page.
    ///
    /// # Errors
    /// As for [`Denoiser::at`].
    pub fn volume_at(&self, rho: f64) -> Result<DenoisedVolume> {
        self.path_from(rho).solve_volume(rho, false)
    }

    /// A generous estimate of what a solve in single precision takes, beside its input.
    pub(crate) fn bytes_per_voxel(channels: usize) -> u64 {
        /// The solver of one plane with its holes, and each other plane's result.
        const BYTES: [u64; 2] = [20, 8];
        BYTES[0] + BYTES[1] * (channels as u64 - 1)
    }

    /// The picture, or the pages of the volume.
    pub(crate) fn pages(&self) -> &[Observed<'a>] {
        &self.pages
    }

    /// The problem of one plane of every page, if there are several pages.
    pub(super) fn volume_problem(&self, plane: usize) -> Option<Volume<'_>> {
        (self.pages.len() > 1).then(|| self.subject().volume(&self.pages, self, plane))
    }
}

impl Path<'_> {
    /// As [`Path::descend`], but gives every page of a volume.
    ///
    /// # Errors
    /// As for [`Path::descend`].
    pub fn descend_volume(&mut self, rho: f64) -> Result<DenoisedVolume> {
        self.solve_volume(rho, true)
    }

    fn solve_volume(&mut self, rho: f64, keep: bool) -> Result<DenoisedVolume> {
        let (shown, denoiser) = (self.solve(rho, keep)?, self.denoiser);
        let page = |z| denoiser.assemble(z, rho, || self.planes_of_page(z));
        Ok(DenoisedVolume {
            pages: match denoiser.pages.len() {
                1 => vec![shown.picture],
                count => (0..count).map(page).collect::<Result<_>>()?,
            },
            rho,
            objective: shown.objective,
            error_bound: shown.error_bound,
            converged: shown.converged,
            refined: shown.refined,
        })
    }
}

impl Source for Denoiser<'_> {
    fn page(&self, plane: usize, z: usize) -> Plane {
        self.pages[z].plane(self.settings.space(), plane)
    }
}
