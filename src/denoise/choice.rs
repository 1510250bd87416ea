//! What the denoiser estimates from its picture.

use super::Denoiser;
use crate::picture::ColorSpace;

/// Chroma's weight as a multiple of ρ, which suits white noise on photos.
const USUAL_CHROMA: f64 = 2.5;

/// Estimates that are made once, when first needed.
#[derive(Default)]
pub(super) struct Findings {}

impl Denoiser<'_> {
    /// The chroma planes' weight, as a multiple of ρ. It is 1 where there are no such planes.
    pub fn chroma(&self) -> f64 {
        match (self.picture.channels(), self.settings.space()) {
            (3, ColorSpace::Opponent) => self.settings.chroma.unwrap_or(USUAL_CHROMA),
            _ => 1.0,
        }
    }
}
