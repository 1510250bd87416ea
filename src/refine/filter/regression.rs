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
use crate::grid::lanes::{LANES, transpose};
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
        let (guide_means, means) = (means(simd, &self.guide), means(simd, &self.noisy));
        let spreads = spreads(simd, &self.guide, &guide_means);
        let deviations = group.variances.map(f32::sqrt);

        let (mut frequencies, mut order) = ([0; PIXELS], 0);
        for (frequency, variance) in group.variances.iter().enumerate() {
            frequencies[order] = frequency;
            order += usize::from(spreads[frequency] > NEGLIGIBLE * variance);
        }
        let frequencies = &frequencies[..order];
        for (row, &frequency) in frequencies.iter().enumerate() {
            let whitening = splat(deviations[frequency].recip());
            for (matrix, batches, mean) in [
                (&mut self.system.x, &self.guide, guide_means[frequency]),
                (&mut self.system.y, &self.noisy, means[frequency]),
            ] {
                for (strip, spectra) in matrix.iter_mut().zip(batches) {
                    let centred = Vector::new(simd, spectra.0[frequency]) - splat(mean);
                    strip.0[row] = (centred * whitening).lanes;
                }
            }
        }
        let solution = self.system.solve(simd, order, RIDGE);

        // The mean patch is as noisy as one over the group's size, and gets Wiener's factor too.
        let mut filtered = means;
        for frequency in 1..PIXELS {
            let signal = guide_means[frequency] * guide_means[frequency];
            filtered[frequency] *= signal / (signal + group.variances[frequency] / MEMBERS as f32);
        }
        let spectra = &mut self.noisy[0];
        for (strip, places) in solution.iter().zip(group.places.chunks(LANES)) {
            for (coefficients, &mean) in spectra.0.iter_mut().zip(&filtered) {
                // Without the sum, this becomes scatters under AVX-512: a tenth of the time.
                *coefficients = (splat(mean) + splat(0.0)).lanes;
            }
            for (&row, &frequency) in strip.0.iter().zip(frequencies) {
                let (deviation, mean) = (splat(deviations[frequency]), splat(filtered[frequency]));
                spectra.0[frequency] = Vector::new(simd, row).mul_add(deviation, mean).lanes;
            }
            spectra.synthesise(simd, &mut self.patches);
            self.patches.scatter(places, sums);
        }
    }
}

/// The group's mean at each frequency.
#[inline(always)]
fn means<S: Simd>(simd: S, batches: &[Spectra; BATCHES]) -> [f32; PIXELS] {
    average(
        simd,
        batches,
        #[inline(always)]
        |_, values| values,
    )
}

/// The group's variance about `means` at each frequency.
#[inline(always)]
fn spreads<S: Simd>(simd: S, batches: &[Spectra; BATCHES], means: &[f32; PIXELS]) -> [f32; PIXELS] {
    average(
        simd,
        batches,
        #[inline(always)]
        |frequency, values| {
            let centred = values - Vector::splat(simd, means[frequency]);
            centred * centred
        },
    )
}

/// The mean over the group of a `term` of each frequency's coefficients. A transpose sums across
/// the lanes of sixteen frequencies at once.
#[inline(always)]
fn average<S: Simd>(
    simd: S,
    batches: &[Spectra; BATCHES],
    term: impl Fn(usize, Vector<S, f32>) -> Vector<S, f32>,
) -> [f32; PIXELS] {
    let mut means = [0.0; PIXELS];
    let [mut totals, mut turned] = [[[0.0; LANES]; LANES]; 2];
    for (first, means) in (0..).step_by(LANES).zip(means.as_chunks_mut().0) {
        for (frequency, total) in (first..).zip(&mut totals) {
            let mut sum = Vector::splat(simd, 0.0);
            for spectra in batches {
                sum = sum + term(frequency, Vector::new(simd, spectra.0[frequency]));
            }
            *total = sum.lanes;
        }
        transpose(&totals, &mut turned);
        let mut sum = Vector::splat(simd, 0.0);
        for lanes in turned {
            sum = sum + Vector::new(simd, lanes);
        }
        *means = (sum * Vector::splat(simd, 1.0 / MEMBERS as f32)).lanes;
    }
    means
}
