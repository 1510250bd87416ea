//! The spectrum of the blocks with the least detail.

use std::array::from_fn;

use super::blocks::{BANDS, Bands, Block, band_sums};

/// Blocks are compared only with others of their brightness, in this many groups. Otherwise
/// highlights and shadows, whose noise is clipped, would always be the flattest.
pub(super) const GROUPS: usize = 6;
/// The fewest blocks that a group's estimate rests on.
const FEWEST: usize = 8;
/// A group above this multiple of the groups' median has no flat blocks, and is held there.
const OUTLIER: f64 = 2.0;
/// An edge through a block's middle shows in one half only, and so passes the other's judgement.
/// A block above this multiple of the chosen blocks' median is held there.
const HIDDEN_EDGE: f64 = 4.0;

/// Blocks in groups of like brightness, each with its median brightness.
pub(super) struct Groups(Vec<(f64, Vec<[Bands; 2]>)>);

impl Groups {
    /// Groups `blocks` by the means of `lights`, which are the same blocks of some plane.
    ///
    /// Some say nothing of the rest, and are left out: a constant block is padding or burnt out,
    /// and JPEG has emptied a lopsided one. (Where most are lopsided, they are clean gradients.)
    /// `None` if no block is left.
    pub fn new(lights: &[Block], blocks: &[Block]) -> Option<Self> {
        let mut pairs: Vec<_> = lights.iter().zip(blocks).collect();
        pairs.retain(|(light, _)| !light.is_constant());
        if 2 * pairs
            .iter()
            .filter(|(light, _)| light.is_lopsided())
            .count()
            < pairs.len()
        {
            pairs.retain(|(light, _)| !light.is_lopsided());
        }
        let mut blocks: Vec<_> = pairs
            .iter()
            .map(|&(light, block)| (light.mean, block))
            .collect();
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = (blocks.len() / (8 * FEWEST)).clamp(1, GROUPS);
        let start = |group| group * blocks.len() / count;
        let group = |group| {
            let members = &blocks[start(group)..start(group + 1)];
            let halves = members.iter().map(|(_, block)| block.halves);
            Some((members.get(members.len() / 2)?.0, halves.collect()))
        };
        (0..count).map(group).collect::<Option<_>>().map(Self)
    }

    /// Each group's brightness, and the spectrum of the flattest `share` of its blocks.
    pub fn each(&self, share: f64) -> impl Iterator<Item = (f64, Bands)> {
        self.0
            .iter()
            .map(move |(brightness, group)| (*brightness, flattest(group, share)))
    }

    pub fn blocks(&self) -> usize {
        self.0.iter().map(|(_, group)| group.len()).sum()
    }

    /// The mean square of a coefficient of each band, over all blocks.
    pub fn mean(&self) -> Bands {
        let halves = || self.0.iter().flat_map(|(_, group)| group.as_flattened());
        let sizes = band_sums(|_, _| self.blocks() as f64);
        from_fn(|band| halves().map(|half| half[band]).sum::<f64>() / sizes[band])
    }

    /// The variance of a coefficient of each band, in the flattest `share` of the blocks.
    pub fn flattest(&self, share: f64) -> Bands {
        let spectra: Vec<_> = self.each(share).map(|(_, spectrum)| spectrum).collect();
        from_fn(|band| {
            let levels = spectra.iter().map(|spectrum| spectrum[band]);
            let limit = OUTLIER * median(levels.clone().collect());
            levels.map(|level| level.min(limit)).sum::<f64>() / spectra.len() as f64
        })
    }
}

/// Each half of the coefficients is measured in the blocks where the *other* half is weakest.
/// Judged by the same half, the blocks would be those where the noise happened to be low.
fn flattest(blocks: &[[Bands; 2]], share: f64) -> Bands {
    let kept = ((share * blocks.len() as f64) as usize)
        .max(FEWEST)
        .min(blocks.len());
    let mut sums = [0.0; BANDS];
    for (judge, measured) in [(0, 1), (1, 0)] {
        let detail = |halves: &[Bands; 2]| total(&halves[judge]);
        let mut ranks: Vec<_> = blocks.iter().map(detail).zip(0..).collect();
        ranks.select_nth_unstable_by(kept - 1, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let chosen: Vec<Bands> = ranks[..kept]
            .iter()
            .map(|&(_, index)| blocks[index][measured])
            .collect();
        let limit = HIDDEN_EDGE * median(chosen.iter().map(total).collect());
        for energies in &chosen {
            let weight = (limit / total(energies)).min(1.0);
            sums = from_fn(|band| sums[band] + weight * energies[band]);
        }
    }
    let sizes = band_sums(|_, _| kept as f64);
    from_fn(|band| sums[band] / sizes[band])
}

fn total(energies: &Bands) -> f64 {
    energies.iter().sum()
}

pub(super) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
}
