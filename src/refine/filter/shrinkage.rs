//! The first step: shrinkage in a fixed basis, as in BM3D.
//!
//! A group of 16 patches is transformed by cosines within the patches and by Haar's wavelet across
//! them. A coefficient `y` of noise variance `v`, which is `g` in the guide, is multiplied by
//!
//! ```text
//! ½·g²/(g² + v) + ½·[y² > 2.7²·v].
//! ```
//!
//! The first term is Wiener's. The second restores fine stripes that the guide has flattened.

use pulp::Simd;

use super::batch::{Batch, Patches, Spectra};
use super::pass::{Estimator, Group};
use super::tile::Window;
use crate::grid::lanes::LANES;
use crate::grid::vector::Vector;

/// The hard threshold, in standard deviations. 2.4 and 3.0 each lose 0.02 dB on the tuning photos.
pub(super) const THRESHOLD: f32 = 2.7;

pub(super) struct Shrinkage {
    patches: Patches,
    noisy: Spectra,
    guide: Spectra,
}

impl Estimator for Shrinkage {
    const MEMBERS: usize = LANES;
    const SORTED: bool = true;

    fn new() -> Box<Self> {
        Box::new(Self {
            patches: Batch::ZERO,
            noisy: Batch::ZERO,
            guide: Batch::ZERO,
        })
    }

    #[inline(always)]
    fn estimate<S: Simd>(&mut self, simd: S, group: &Group, sums: &mut Window) {
        for (window, spectra) in [
            (group.noisy, &mut self.noisy),
            (group.guide, &mut self.guide),
        ] {
            self.patches.gather(window, group.places);
            self.patches.haar::<S, false>(simd);
            self.patches.analyse(simd, spectra);
        }
        let mean = self.noisy.0[0][0];
        let splat = |value| Vector::splat(simd, value);
        let coefficients = self.noisy.0.iter_mut().zip(&self.guide.0);
        for ((noisy, &guide), &variance) in coefficients.zip(&group.variances) {
            let (y, g) = (Vector::new(simd, *noisy), Vector::new(simd, guide));
            let wiener = g * g / g.mul_add(g, splat(variance));
            let is_large = (y * y).at_least(splat(THRESHOLD * THRESHOLD * variance));
            *noisy = (splat(0.5) * (wiener + is_large.select(splat(1.0), splat(0.0))) * y).lanes;
        }
        self.noisy.0[0][0] = mean;
        self.noisy.synthesise(simd, &mut self.patches);
        self.patches.haar::<S, true>(simd);
        self.patches.scatter(group.places, sums);
    }
}
