//! The weights at which a path is shown.

use super::DIGITS;
use crate::text::rounded;
use crate::{Error, Result};

/// The close frames reach this multiple of the suggestion, where a picture looks like a poster.
const ABOVE: f64 = 4.0;
/// They end at this fraction of it, where most of the noise is back.
const BELOW: f64 = 1.0 / 3.0;
/// Without a suggestion to go by, frames end at this fraction of their start.
const DEPTH: f64 = 1e-3;
/// The frames of a volume lead down from this multiple of the suggestion.
const VOLUME_REACH: f64 = 32.0;

/// Which weights get a frame.
///
/// The default has 16 frames: four that lead down from the blank image, and twelve close around
/// the suggested weight, which is one of them.
///
/// ```
/// use tvpath::Schedule;
///
/// let halving = Schedule::span(4, Some(0.4), Some(0.05));
/// assert_eq!(halving.weights(30.0, 0.06)?, [0.4, 0.2, 0.1, 0.05]);
/// # Ok::<(), tvpath::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule(Plan);

#[derive(Clone, Debug, PartialEq)]
enum Plan {
    At(Vec<f64>),
    Span {
        frames: usize,
        from: Option<f64>,
        to: Option<f64>,
    },
}

impl Default for Schedule {
    fn default() -> Self {
        Self::span(Self::FRAMES, None, None)
    }
}

impl Schedule {
    /// The default number of frames.
    pub const FRAMES: usize = 16;
    /// The most frames of one path: an hour of film.
    const MOST: usize = 100_000;

    /// One frame at each of `weights`, which may come in any order.
    pub fn at(weights: impl IntoIterator<Item = f64>) -> Self {
        Self(Plan::At(weights.into_iter().collect()))
    }

    /// So many `frames`, in equal ratios `from` one weight down `to` another.
    ///
    /// `from` defaults to the blank image, and `to` to a third of the suggested weight. With
    /// neither, the frames gather around the suggestion as in the default schedule.
    pub fn span(frames: usize, from: Option<f64>, to: Option<f64>) -> Self {
        Self(Plan::Span { frames, from, to })
    }

    /// Checks all that can be checked without a picture.
    ///
    /// # Errors
    /// [`Error::Setting`] if there are no frames or too many, a weight is negative or not finite,
    /// or the span rises.
    pub fn validate(&self) -> Result<()> {
        let (frames, weights) = match &self.0 {
            Plan::At(weights) => (weights.len(), weights.clone()),
            Plan::Span { frames, from, to } => (*frames, from.iter().chain(to).copied().collect()),
        };
        let bad = weights
            .iter()
            .find(|rho| !(rho.is_finite() && **rho >= 0.0));
        Err(Error::Setting(match (bad, &self.0) {
            (Some(rho), _) => format!("ρ must be a finite number, 0 or more, not {rho}"),
            _ if !(1..=Self::MOST).contains(&frames) => {
                format!("a path has 1 to {} frames, not {frames}", Self::MOST)
            }
            (
                _,
                Plan::Span {
                    from: Some(from),
                    to: Some(to),
                    ..
                },
            ) if from < to => {
                format!("a path runs from a larger ρ down to a smaller, not from {from} to {to}")
            }
            _ => return Ok(()),
        }))
    }

    /// The distinct weights in falling order, for a path that is blank from `rho_max` up.
    ///
    /// # Errors
    /// As for [`Schedule::validate`].
    pub fn weights(&self, rho_max: f64, suggested: f64) -> Result<Vec<f64>> {
        self.validate()?;
        let mut weights = match self.0 {
            Plan::At(ref weights) => weights.clone(),
            Plan::Span {
                frames,
                from: None,
                to: None,
            } => around(frames, rho_max, suggested),
            Plan::Span { frames, from, to } => {
                let from = from.unwrap_or(rho_max.max(to.unwrap_or(0.0)));
                ladder(frames, from, to.unwrap_or(lowest(from, suggested)))
            }
        };
        weights.sort_by(|a, b| b.total_cmp(a));
        weights.dedup();
        Ok(weights)
    }

    /// The same for a volume, whose solves take time in proportion to ρ. Unless the weights are
    /// given, only the blank frame, which costs nothing, lies far above the suggestion.
    pub(crate) fn volume_weights(&self, rho_max: f64, suggested: f64) -> Result<Vec<f64>> {
        let top = VOLUME_REACH * suggested;
        if !(0.0 < top && top < rho_max && matches!(self.0, Plan::Span { from: None, .. })) {
            return self.weights(rho_max, suggested);
        }
        let mut weights = self.weights(top, suggested)?;
        if weights[0] == top {
            weights[0] = rho_max;
        }
        Ok(weights)
    }

    /// Where the path is to start, if not at the blank image.
    pub(crate) fn start(&self) -> Option<f64> {
        match self.0 {
            Plan::At(_) => None,
            Plan::Span { from, .. } => from,
        }
    }
}

/// A quarter of the frames from the blank image, and the rest on both sides of the suggestion.
fn around(frames: usize, rho_max: f64, suggested: f64) -> Vec<f64> {
    if frames == 1 {
        return vec![suggested];
    }
    if suggested == 0.0 {
        return ladder(frames, rho_max, 0.0);
    }
    if suggested >= rho_max {
        let mut weights = ladder(frames, rho_max, lowest(rho_max, suggested));
        weights[0] = suggested;
        return weights;
    }
    let far = frames.div_ceil(4);
    let below = (frames - far - 1) / 2;
    let above = frames - far - 1 - below;
    let turn = rounded(ABOVE * suggested, DIGITS);
    let mut weights = if above > 0 && rho_max > 2.0 * turn {
        [
            ladder(far + 1, rho_max, turn),
            ladder(above + 1, turn, suggested),
        ]
        .concat()
    } else {
        ladder(far + above + 1, rho_max, suggested)
    };
    weights.extend(ladder(below + 1, suggested, lowest(suggested, suggested)));
    weights
}

/// Where frames that start at `from` end, if the user does not say.
fn lowest(from: f64, suggested: f64) -> f64 {
    let lowest = if suggested > 0.0 {
        BELOW * suggested.min(from)
    } else {
        DEPTH * from
    };
    rounded(lowest, DIGITS)
}

/// `count` weights in equal ratios, with both ends exact and the others as short as keeps them even.
fn ladder(count: usize, from: f64, to: f64) -> Vec<f64> {
    if count == 1 || from <= to {
        return vec![from];
    }
    if to == 0.0 {
        return [ladder(count - 1, from, lowest(from, 0.0)), vec![0.0]].concat();
    }
    let step = (from.ln() - to.ln()) / (count - 1) as f64;
    let digits = ((2.0 - step.log10()).ceil() as usize).clamp(DIGITS, 17);
    let between = (1..count - 1).map(|i| rounded((from.ln() - step * i as f64).exp(), digits));
    [from].into_iter().chain(between).chain([to]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_gathers_around_the_suggestion() {
        let weights = Schedule::default().weights(31.4159, 0.06).unwrap();
        assert_eq!(
            (weights.len(), weights[0], weights[10]),
            (16, 31.4159, 0.06)
        );
        assert!(weights[4..].iter().all(|rho| (0.02..=0.24).contains(rho)));
    }

    #[test]
    fn every_count_is_met_and_holds_the_suggestion() {
        for frames in (1..40).chain([5000]) {
            for suggested in [0.0, 1e-9, 0.06, 0.9, 1.99, 2.0, 7.0] {
                let weights = Schedule::span(frames, None, None)
                    .weights(2.0, suggested)
                    .unwrap();
                assert_eq!(weights.len(), frames, "{suggested}: {weights:?}");
                assert!(weights.contains(&suggested));
                assert!(frames == 1 || weights[0] >= 2.0);
            }
        }
    }

    #[test]
    fn spans_keep_their_ends() {
        let span = |frames, from, to| Schedule::span(frames, from, to).weights(8.0, 0.3).unwrap();
        assert_eq!(span(3, None, Some(0.5)), [8.0, 2.0, 0.5]);
        assert_eq!(span(3, Some(10.0), None), [10.0, 1.0, 0.1]);
        assert_eq!(span(3, Some(1.0), Some(0.0)), [1.0, 0.001, 0.0]);
        assert_eq!(span(3, None, Some(9.0)), [9.0]);
        assert_eq!(Schedule::default().weights(0.0, 0.0).unwrap(), [0.0]);
    }

    #[test]
    fn a_list_is_sorted_and_its_repeats_dropped() {
        let weights = Schedule::at([0.1, 0.0, 0.3, 0.1]).weights(1.0, 0.2);
        assert_eq!(weights.unwrap(), [0.3, 0.1, 0.0]);
    }

    #[test]
    fn nonsense_is_refused() {
        for schedule in [
            Schedule::at([]),
            Schedule::at([0.1, f64::NAN]),
            Schedule::span(0, None, None),
            Schedule::span(usize::MAX, None, None),
            Schedule::span(4, Some(-1.0), None),
            Schedule::span(4, Some(0.1), Some(0.2)),
        ] {
            assert!(
                matches!(schedule.validate(), Err(Error::Setting(_))),
                "{schedule:?}"
            );
        }
    }
}
