//! How far an image and a flow are from optimal, pixel by pixel, in a plane or a volume.
//!
//! Take any image `v` and any feasible flow `p`. They are optimal when both the residual
//! `r = ∇f(v) + Dᵀp` and the slack `ε = ρ TV(v) − p·Dv` vanish.
//!
//! For `f = ½‖w − u‖²` the duality gap is `½‖r‖² + ε`, and it proves a distance. As `Dᵀp` is an
//! ε-subgradient of the penalty at `v`, and subgradients are monotone, the minimiser lies in the
//! ball with centre `v − r/2` and radius `√(ε + ‖r‖²/4)`. The bound that this gives for `v` is never
//! above the usual `√(2·gap)`.
//!
//! A masked pixel has no loss to absorb its residual. But a minimiser lies within the range of the
//! data, so the pixel adds at most `r·(v − u)`, for the worse end `u` of that range, to `ε`.
//!
//! The other losses are not strongly convex, so no distance is proven. The measure of a smooth one
//! is the same radius, with each pixel weighted by the inverse of the curvature. That of a loss
//! with a kink is its duality gap.

use std::mem::take;

use super::marks::{is_data, is_masked, is_missing};
use super::norm::{Norm, ROUNDING, larger};
use super::scale::Scale;
use crate::grid::lanes::sum;
use crate::grid::vectorised;
use crate::path::Loss;
use crate::path::loss::{Term, with_term};

/// Below this weight a blur's slack counts for less, in proportion. The default tolerance falls
/// with ρ because so does the effect of denoising; that of deblurring does not.
const SMALL_WEIGHT: f64 = 1.0 / 64.0;

/// Only the penalty holds the detail that a blur erased, so a residual `r` means an error near
/// `r/ρ`. That gain stops here, because below it the default tolerance falls with ρ instead.
const MAX_RESIDUAL_GAIN: f64 = 16.0;

/// The multiple of the mean duality gap that counts as a distance, for a loss with a kink.
const GAP_GAIN: f64 = 16.0;

/// The total variation, as a share of the range, by which a masked pixel may exceed the best fill.
/// The bound covers only the data, and at a small weight it is met before the fill has begun.
const FILL_TOLERANCE: f64 = 1.0 / 128.0;

/// How far a candidate is from optimal, on the engines' scale.
#[derive(Clone, Copy)]
pub(super) struct Distance {
    /// The RMS over the data.
    pub total: f64,
    /// The residual's share of it, if it is the radius of a ball and the rest is slack.
    pub residual_share: Option<f64>,
    /// How far the fill of the masked pixels is from done. It is done at 1.
    pub fill: f64,
}

impl Distance {
    pub const UNKNOWN: Self = Self {
        total: f64::INFINITY,
        residual_share: None,
        fill: f64::INFINITY,
    };

    /// The distance, or the fill's lack on the same scale if that is further from `goal`.
    pub fn towards(&self, goal: f64) -> f64 {
        larger(goal * self.fill, self.total)
    }
}

/// Makes the `flows` that leave a row of the witness feasible, and gives each pixel's slack.
///
/// `neighbours` are the rows next to `here` along each axis, and `weights` those of the axes. A
/// pixel that is missing or beyond the border is NaN, and no flow reaches it.
#[inline(always)]
pub(super) fn measure_slack<N: Norm, const AXES: usize>(
    here: &[f64],
    mut neighbours: [&[f64]; AXES],
    weights: [f64; AXES],
    mut flows: [&mut [f64]; AXES],
    rho: f64,
    slack: &mut [f64],
) {
    let width = slack.len();
    let here = &here[..width];
    for axis in 0..AXES {
        neighbours[axis] = &neighbours[axis][..width];
        flows[axis] = &mut take(&mut flows[axis])[..width];
    }
    for x in 0..width {
        let (mut differences, mut flow) = ([0.0; AXES], [0.0; AXES]);
        for axis in 0..AXES {
            let (step, given) = (neighbours[axis][x] - here[x], flows[axis][x]);
            differences[axis] = if is_missing(step) { 0.0 } else { step } * weights[axis];
            flow[axis] = if is_missing(step) { 0.0 } else { given };
        }
        let flow = N::project(flow, rho);
        for axis in 0..AXES {
            flows[axis][x] = flow[axis];
        }
        slack[x] = N::slack(flow, differences, rho);
    }
}

/// A row of pixels to be judged. Each slice has at least the length of `slack`.
pub(super) struct Row<'a> {
    /// The image whose distance is asked for.
    pub image: &'a [f64],
    /// `v`, which may be any image near it.
    pub witness: &'a [f64],
    /// The marked input, or under a blur the loss's gradient on the input's scale.
    pub data: &'a [f64],
    /// `−Dᵀp`.
    pub inflow: &'a [f64],
    pub slack: &'a [f64],
}

/// Sums over pixels, of terms that are never negative.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// The square of the ball's radius, or the duality gap of a loss with a kink.
    radius: f64,
    /// The squared distance of the image from the ball's centre.
    offset: f64,
    /// The masked pixels' part of the duality gap.
    fill: f64,
}

impl Sums {
    pub fn join(self, other: Self) -> Self {
        Self {
            radius: self.radius + other.radius,
            offset: self.offset + other.offset,
            fill: self.fill + other.fill,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            radius: factor * self.radius,
            offset: factor * self.offset,
            fill: factor * self.fill,
        }
    }
}

/// The measure of optimality for one problem at one weight.
#[derive(Clone, Copy)]
pub(super) struct Measure<'a> {
    pub scale: &'a Scale,
    pub loss: &'a Loss,
    /// On the engines' scale.
    pub rho: f64,
}

impl Measure<'_> {
    /// Sums the terms of `row`. `scratch` has twice its length.
    pub fn sum_row(&self, row: &Row, scratch: &mut [f64]) -> Sums {
        let (radius, offset) = scratch.split_at_mut(row.slack.len());
        vectorised(
            #[inline(always)]
            || {
                with_term!(self.loss.noise, L => self.data_terms::<L>(row, radius, offset));
                let fill = match self.scale.summary.data() < self.scale.summary.pixels {
                    true => self.hole_terms(row, radius, offset),
                    false => 0.0,
                };
                Sums {
                    radius: sum(radius),
                    offset: sum(offset),
                    fill,
                }
            },
        )
    }

    /// The distance that the sums over all pixels show. `input_error` bounds the error of each
    /// observed value that was judged, which moves the minimiser by no more.
    pub fn distance(&self, sums: Sums, input_error: f64) -> Distance {
        let summary = &self.scale.summary;
        // A sum of n terms of one sign errs by less than n·ε of itself.
        let mean = (1.0 + ROUNDING * summary.pixels as f64) / summary.data() as f64;
        let (radius, offset) = ((mean * sums.radius).sqrt(), (mean * sums.offset).sqrt());
        // The residuals are sums of values up to 1 and flows up to ρ, and the result is rounded
        // once more on the input's scale.
        let magnitude = summary.high.max(-summary.low) / self.scale.unit;
        let rounding = input_error + ROUNDING * (1.0 + self.rho) + f64::EPSILON * magnitude;
        let smooth = self.loss.noise.traits().smooth;
        let total = if self.loss.proves_distance() {
            radius + offset + rounding
        } else if smooth {
            radius
        } else {
            GAP_GAIN * mean * sums.radius
        };
        let [low, high] = self.scale.scaled_range();
        let allowed = FILL_TOLERANCE * (high - low) * self.rho * summary.masked.max(1) as f64;
        Distance {
            total,
            residual_share: (smooth && summary.masked == 0).then_some(offset / total),
            fill: (sums.fill / allowed).sqrt(),
        }
    }

    #[inline(always)]
    fn data_terms<L: Term>(&self, row: &Row, radius: &mut [f64], offset: &mut [f64]) {
        // The inverse of the curvature. That of counts is no smaller in the dark than at the mean.
        let mean = self.scale.apply(self.scale.summary.mean());
        let step = |v: f64| match L::TRAITS.counts {
            true => larger(v, mean),
            false => 1.0,
        };
        if !L::TRAITS.smooth {
            // The loss is linear on both sides of `w`, so its conjugate is attained at a corner.
            let [low, high] = self.scale.scaled_range();
            row.terms(radius, offset, |v, w, inflow, slack| {
                let gain = |u: f64| L::value(w, v) - L::value(w, u) + inflow * (u - v);
                let gap = larger(larger(gain(low), gain(high)), larger(0.0, gain(w)));
                [slack + gap, 0.0]
            });
        } else if self.loss.blur.is_some() {
            let (floor, factor) = match L::TRAITS.counts {
                true => (0.0, 1.0),
                false => (f64::NEG_INFINITY, self.scale.unit.recip()),
            };
            let slack_weight = (self.rho / SMALL_WEIGHT).min(1.0);
            let gain = self.rho.recip().clamp(0.5, MAX_RESIDUAL_GAIN);
            row.terms(radius, offset, |v, slope, inflow, slack| {
                let (descent, room) = (gain * step(v) * (factor * slope - inflow), v - floor);
                let half = if descent > room { room } else { descent };
                [slack_weight * step(v) * slack + half * half, half]
            });
        } else {
            // For the squared distance, this proximal step is exactly half the residual.
            row.terms(radius, offset, |v, w, inflow, slack| {
                let half = v - L::proximal(w, v + step(v) * inflow, step(v));
                [step(v) * slack + half * half, half]
            });
        }
    }

    /// Replaces the terms of the holes, and gives the masked pixels' part of the gap.
    #[inline(always)]
    fn hole_terms(&self, row: &Row, radius: &mut [f64], offset: &mut [f64]) -> f64 {
        let ([low, high], width) = (self.scale.scaled_range(), row.slack.len());
        let (witness, data) = (&row.witness[..width], &row.data[..width]);
        let (radius, offset) = (&mut radius[..width], &mut offset[..width]);
        for x in 0..width {
            radius[x] = if is_data(data[x]) { radius[x] } else { 0.0 };
            offset[x] = if is_data(data[x]) { offset[x] } else { 0.0 };
        }
        let mut fill = 0.0;
        if self.scale.summary.masked > 0 {
            for x in (0..width).filter(|&x| is_masked(data[x])) {
                let (v, inflow) = (witness[x], row.inflow[x]);
                let worst = (inflow * (low - v)).max(inflow * (high - v)).max(0.0);
                let rounding = ROUNDING * self.rho * (high - low + v.abs());
                radius[x] = row.slack[x] + worst + rounding;
                fill += radius[x];
            }
        }
        fill
    }
}

impl Row<'_> {
    /// `term` takes a pixel's witness, data, inflow and slack. It gives the pixel's part of
    /// [`Sums::radius`], and half its residual.
    #[inline(always)]
    fn terms(
        &self,
        radius: &mut [f64],
        offset: &mut [f64],
        term: impl Fn(f64, f64, f64, f64) -> [f64; 2],
    ) {
        let width = self.slack.len();
        let (image, witness) = (&self.image[..width], &self.witness[..width]);
        let (data, inflow) = (&self.data[..width], &self.inflow[..width]);
        let (radius, offset) = (&mut radius[..width], &mut offset[..width]);
        for x in 0..width {
            let [part, half] = term(witness[x], data[x], inflow[x], self.slack[x]);
            radius[x] = part;
            offset[x] = (image[x] - witness[x] + half).powi(2);
        }
    }
}
