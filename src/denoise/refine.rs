//! The denoiser's part in [`Settings::refine`](super::Settings::refine).

use std::sync::OnceLock;

use super::Denoiser;
use crate::Result;
use crate::grid::Plane;
use crate::grid::holes::Role;
use crate::refine::{Planes, Prepared, Refiner};

/// The minimiser's share of the time of a refined picture, at a working weight.
pub(super) const GUIDE_SHARE: f64 = 0.15;

/// What the refined pictures of one denoiser share.
#[derive(Default)]
pub(super) struct Shared {
    refiner: OnceLock<Option<Refiner>>,
    /// The work on the page that is shown.
    input: OnceLock<Prepared>,
}

impl Denoiser<'_> {
    /// The refiner, unless none is asked for or the picture is too small or constant.
    pub(super) fn refiner(&self) -> Option<&Refiner> {
        if !self.settings.refine {
            return None;
        }
        // As with the noise models, no parallel work is done under the cell's lock.
        let known = &self.shared.refiner;
        let refiner = known.get().unwrap_or_else(|| {
            let (models, space) = (self.noise_models(), self.settings.color_space);
            let suggest = |models: &[_]| self.guide_weights(models);
            let refiner = Refiner::new(&self.subject(), models, space, suggest);
            known.get_or_init(|| refiner)
        });
        refiner.as_ref()
    }

    /// The planes of page `z` of the result at `rho`, given those of the minimiser.
    pub(super) fn refined<'p>(&self, z: usize, rho: f64, guide: Planes<'p>) -> Result<Planes<'p>> {
        let Some(refiner) = self.refiner().filter(|_| rho > 0.0) else {
            return Ok(guide);
        };
        let (page, own) = (&self.pages[z], OnceLock::new());
        let progress =
            |done| (self.monitor).report(rho, 0, GUIDE_SHARE + (1.0 - GUIDE_SHARE) * done);
        let known = if z == self.shown {
            &self.shared.input
        } else {
            &own
        };
        let input = || match known.get() {
            Some(input) => Ok(input),
            None => {
                let plane = |index| page.plane(self.settings.space(), index);
                let input = refiner.prepare((0..page.channels()).map(plane), &|_| progress(0.0))?;
                Ok(known.get_or_init(|| input))
            }
        };
        let roles = page.holes().map_or(&[][..], |holes| holes.roles().values());
        let masked = Vec::from_iter((0..roles.len()).filter(|&pixel| roles[pixel] == Role::Masked));
        refiner.refine(
            input,
            guide,
            [rho, rho * self.weight(1)],
            &masked,
            &progress,
        )
    }

    /// The same for the planes of a tile of a risk estimate, and of its minimiser.
    pub(super) fn refined_tile(
        &self,
        input: Vec<Plane>,
        guide: Vec<Plane>,
        rho: f64,
    ) -> Result<Vec<Plane>> {
        let Some(refiner) = self
            .refiner()
            .filter(|_| rho > 0.0)
            .map(Refiner::keeping_bias)
        else {
            return Ok(guide);
        };
        let input = || refiner.prepare(input.into_iter(), &|_| Ok(()));
        let guide = guide
            .into_iter()
            .map(|plane| Box::new(plane) as _)
            .collect();
        let planes = refiner.refine(input, guide, [rho, rho * self.weight(1)], &[], &|_| Ok(()))?;
        Ok(planes.iter().map(|rows| Plane::of_rows(rows)).collect())
    }
}
