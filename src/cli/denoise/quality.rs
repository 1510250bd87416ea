//! Results beside a clean reference.

use serde::Serialize;
use tvpath::{Picture, Settings, Stack};

use crate::cli::Failure;

/// Means over the pages. SSIM is undefined for a picture smaller than its window.
#[derive(Serialize)]
pub(super) struct Quality {
    pub psnr: Option<f64>,
    pub ssim: Option<f64>,
}

/// The quality of each page so far.
pub(super) struct Comparison<'a> {
    noisy: &'a Stack,
    clean: &'a Stack,
    settings: &'a Settings,
    pages: Vec<Quality>,
}

impl<'a> Comparison<'a> {
    /// Fails unless `clean` has a page of the right size for each of `noisy`, or one for all.
    pub fn new(
        noisy: &'a Stack,
        clean: &'a Stack,
        settings: &'a Settings,
    ) -> Result<Self, Failure> {
        let (ours, theirs) = (noisy.page_count(), clean.page_count());
        if theirs != 1 && theirs != ours {
            return Err(Failure::failed(format!(
                "the reference has {theirs} pages, but the input has {ours}"
            )));
        }
        let mut sizes = (0..ours).map(|page| [noisy.size(page), clean.size(page % theirs)]);
        if let Some(sizes) = sizes.find(|[ours, theirs]| ours != theirs) {
            let [ours, theirs] = sizes.map(|(width, height)| format!("{width}×{height}"));
            return Err(Failure::failed(format!(
                "the reference is {theirs}, but the input is {ours}"
            )));
        }
        Ok(Self {
            noisy,
            clean,
            settings,
            pages: Vec::new(),
        })
    }

    /// Measures the next page.
    pub fn add(&mut self, result: &Picture) -> tvpath::Result<()> {
        let index = self.pages.len();
        let clean = self.clean.page(index % self.clean.page_count())?;
        let clean = self.settings.reference(&*self.noisy.page(index)?, &clean)?;
        self.pages.push(Quality {
            psnr: result.psnr(&clean).ok(),
            ssim: result.ssim(&clean).ok().filter(|ssim| !ssim.is_nan()),
        });
        Ok(())
    }

    pub fn mean(self) -> Quality {
        let mean = |figure: fn(&Quality) -> Option<f64>| {
            let sum: Option<f64> = self.pages.iter().map(figure).sum();
            sum.map(|sum| sum / self.pages.len() as f64)
        };
        Quality {
            psnr: mean(|page| page.psnr),
            ssim: mean(|page| page.ssim),
        }
    }
}
