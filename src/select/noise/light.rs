//! How the variance of photon counts grows with their value.

use super::blocks::Block;
use super::flattest::Groups;
use super::levels::{FINEST, PLAIN};

/// The variance of a count of the value `w` is in proportion to `w − pedestal`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Exposure {
    /// The plane's mean.
    pub mean: f64,
    /// What the detector reads in the dark.
    pub pedestal: f64,
}

impl Exposure {
    /// One unit everywhere, for noise that does not depend on the value.
    pub(super) const STEADY: Self = Self {
        mean: 1.0,
        pedestal: 0.0,
    };
    /// The least share of a block's mean that is taken for light, so that none is divided by zero.
    const DIMMEST: f64 = 0.1;

    /// Finds the pedestal `p`. Variance over mean is `gain·(1 − p/mean)`: a line in `1/mean`.
    pub(super) fn fit(blocks: &[Block]) -> Self {
        let mean = blocks.iter().map(|block| block.mean).sum::<f64>() / blocks.len() as f64;
        let plain = Self {
            mean,
            pedestal: 0.0,
        };
        let Some(groups) = Groups::new(blocks, &plain.levelled(blocks)) else {
            return plain;
        };
        let points: Vec<_> = groups
            .each(PLAIN)
            .map(|(brightness, levels)| {
                (
                    mean / brightness,
                    levels[FINEST].midpoint(levels[FINEST - 1]),
                )
            })
            .collect();
        let average = |of: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / points.len() as f64
        };
        let (middle, level) = (average(&|x, _| x), average(&|_, y| y));
        let slope = average(&|x, y| (x - middle) * y) / average(&|x, _| (x - middle).powi(2));
        let share = -slope / (level - slope * middle);
        // Where all blocks are alike the slope is not a number, and there is no pedestal to find.
        if !(slope < 0.0 && share > 0.0) {
            return plain;
        }
        Self {
            mean,
            pedestal: mean * share.min(1.0 - Self::DIMMEST),
        }
    }

    /// The mean above the pedestal.
    pub(super) fn exposure(&self) -> f64 {
        self.mean - self.pedestal
    }

    /// The blocks as they would be at one unit of light.
    pub(super) fn levelled(&self, blocks: &[Block]) -> Vec<Block> {
        let level = |block: &Block| {
            let light = (block.mean - self.pedestal)
                .max(Self::DIMMEST * block.mean)
                .max(f64::MIN_POSITIVE);
            Block {
                halves: block.halves.map(|half| half.map(|energy| energy / light)),
                ..*block
            }
        };
        blocks.iter().map(level).collect()
    }
}
