//! The second step: Wiener's filter for the group's own covariance, as in NL-Bayes.
//!
//! Let the columns of `X` be the guide's 64 patches and those of `Y` the input's, as cosine
//! coefficients, less the group's mean, and over the noise's deviation at their frequency. Then
//!
//! ```text
//! Ŷ = XXᵀ(XXᵀ + λI)⁻¹Y = Y − λ(XXᵀ + λI)⁻¹Y.
//! ```
//!
//! Frequencies at which the guide's patches all agree would come out as 0, and are left out of the
//! system. So flat groups and chroma cost little more than their transforms.

use pulp::Simd;

use super::batch::{Batch, Patches, Spectra};
use super::cholesky::{BATCHES, System};
use super::pass::{Estimator, Group};
use super::tile::{PIXELS, Window};
use crate::grid::lanes::LANES;
use crate::grid::vector::Vector;

const MEMBERS: usize = BATCHES * LANES;
/// `λ`. It would be [`MEMBERS`] for a perfect guide, and half of that is best on the tuning photos
/// because the guide is itself shrunk.
pub(super) const RIDGE: f32 = 0.5 * MEMBERS as f32;
/// A frequency is left out if the guide's variance there is below this share of the noise's.
pub(super) const NEGLIGIBLE: f32 = 0.01;

pub(super) struct Regression {
    patches: Patches,
    noisy: [Spectra; BATCHES],
    guide: [Spectra; BATCHES],
    system: System,
}

impl Estimator for Regression {
    const MEMBERS: usize = MEMBERS;
    const SORTED: bool = false;

    fn new() -> Box<Self> {
        Box::new(Self {
            patches: Batch::ZERO,
            noisy: [Batch::ZERO; BATCHES],
            guide: [Batch::ZERO; BATCHES],
            system: System::EMPTY,
        })
    }

    #[inline(always)]
    fn estimate<S: Simd>(&mut self, simd: S, group: &Group, sums: &mut Window) {
        for (window, batches) in [
            (group.noisy, &mut self.noisy),
            (group.guide, &mut self.guide),
        ] {
            for (spectra, places) in batches.iter_mut().zip(group.places.chunks(LANES)) {
                self.patches.gather(window, places);
                self.patches.analyse(simd, spectra);
            }
        }

        let splat = |value| Vector::splat(simd, value);
        let (mut frequencies, mut order) = ([0; PIXELS], 0);
        for (frequency, &variance) in group.variances.iter().enumerate() {
            let (guide_mean, x) = centred(simd, &self.guide, frequency);
            let (mut mean, y) = centred(simd, &self.noisy, frequency);
            let mut squares = splat(0.0);
            for x in x {
                squares = x.mul_add(x, squares);
            }
            // The row is written in any case, and the next one replaces it if it is negligible.
            let whitening = splat(variance.sqrt().recip());
            for batch in 0..BATCHES {
                self.system.x[batch].0[order] = (x[batch] * whitening).lanes;
                self.system.y[batch].0[order] = (y[batch] * whitening).lanes;
            }
            frequencies[order] = frequency;
            order += usize::from(squares.sum() > NEGLIGIBLE * MEMBERS as f32 * variance);

            // The mean patch is as noisy as one over the group's size, and gets Wiener's factor too.
            if frequency > 0 {
                let signal = guide_mean * guide_mean;
                mean *= signal / (signal + variance / MEMBERS as f32);
            }
            for spectra in &mut self.noisy {
                spectra.0[frequency] = [mean; LANES];
            }
        }

        let solution = self.system.solve(simd, order, RIDGE);
        for (batch, places) in group.places.chunks(LANES).enumerate() {
            let spectra = &mut self.noisy[batch];
            for (row, &frequency) in frequencies[..order].iter().enumerate() {
                let deviation = splat(group.variances[frequency].sqrt());
                let filtered = Vector::new(simd, solution[batch].0[row]);
                let mean = Vector::new(simd, spectra.0[frequency]);
                spectra.0[frequency] = filtered.mul_add(deviation, mean).lanes;
            }
            spectra.synthesise(simd, &mut self.patches);
            self.patches.scatter(places, sums);
        }
    }
}

/// The group's mean at one frequency, and each patch's difference from it.
#[inline(always)]
fn centred<S: Simd>(
    simd: S,
    batches: &[Spectra; BATCHES],
    frequency: usize,
) -> (f32, [Vector<S, f32>; BATCHES]) {
    let mut values = [Vector::splat(simd, 0.0); BATCHES];
    let mut total = values[0];
    for (value, spectra) in values.iter_mut().zip(batches) {
        *value = Vector::new(simd, spectra.0[frequency]);
        total = total + *value;
    }
    let mean = total.sum() / MEMBERS as f32;
    for value in &mut values {
        *value = *value - Vector::splat(simd, mean);
    }
    (mean, values)
}
