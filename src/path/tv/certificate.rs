//! How far an engine is from the minimiser, judged in double precision.
//!
//! Take any image `v` and any feasible flow `p`. They are optimal when both the residual
//! `r = ∇f(v) + Dᵀp` and the slack `ε = ρ TV(v) − p·Dv` vanish.
//!
//! For `f = ½‖w − u‖²` the duality gap is `½‖r‖² + ε`, and it proves a distance. As `Dᵀp` is an
//! ε-subgradient of the penalty at `v`, and subgradients are monotone, the minimiser lies in the
//! ball with centre `v − r/2` and radius `√(ε + ‖r‖²/4)`. The bound that this gives for `v` is never
//! above the usual `√(2·gap)`.
//!
//! The other losses are not strongly convex, so nothing is proven. Their measure of optimality is
//! the same radius, with each pixel weighted by the inverse of the loss's curvature.

use std::mem::swap;

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use super::lanes::sum;
use super::norm::{Norm, larger};
use super::terraces::Terraces;
use crate::grid::{Plane, vectorised};
use crate::path::{Loss, Noise};

/// The rows that one task judges. It is fixed, so that sums do not depend on the threads.
const BAND: usize = 32;

/// Below this weight a blur's slack counts for less, in proportion. The default tolerance falls
/// with ρ because so does the effect of denoising; that of deblurring does not.
const FAINT_WEIGHT: f64 = 1.0 / 64.0;

/// Only the penalty holds the detail that a blur erased, so a residual `r` means an error near
/// `r/ρ`. That gain stops here, because below it the default tolerance falls with ρ instead.
const MAX_RESIDUAL_GAIN: f64 = 16.0;

/// An engine's state at a weight. All is on the engines' scale.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub input: &'a Input,
    pub engine: &'a dyn Engine,
    pub rho: f64,
    /// The witness `v` is the engine's image, flattened to these if there are any.
    pub terraces: Option<&'a Terraces>,
}

/// How far a candidate is from optimal.
#[derive(Clone, Copy)]
pub(super) struct Distance {
    pub total: f64,
    /// The RMS of the residual's part in it. The rest is slack.
    pub residual: f64,
}

/// One pixel's optimality.
struct Verdict {
    half_residual: f64,
    slack_weight: f64,
}

impl Candidate<'_> {
    /// A proven RMS distance from the engine's image to the minimiser of the plain loss.
    pub fn error_bound<N: Norm>(self) -> Distance {
        let observed = |y, row: &mut [f64]| self.input.read(0, y, row);
        let [radius, offset] = self.judge::<N>(observed, |v, w, inflow| Verdict {
            half_residual: 0.5 * (v - (w + inflow)),
            slack_weight: 1.0,
        });
        Distance {
            total: radius + offset,
            residual: offset,
        }
    }

    /// The measure of optimality for a loss that proves no distance.
    pub fn optimality<N: Norm>(self, loss: &Loss) -> Distance {
        let measure = |[total, residual]: [f64; 2]| Distance { total, residual };
        let (input, noise) = (self.input, loss.noise);
        // The inverse of the counts' curvature, which is no smaller in the dark than at the mean.
        let mean = input.scaled_mean();
        let step = |v: f64| match noise {
            Noise::Gaussian => 1.0,
            Noise::Poisson => larger(v, mean),
        };
        if loss.blur.is_none() {
            let observed = |y, row: &mut [f64]| input.read(0, y, row);
            let verdict = |v: f64, w, inflow: f64| Verdict {
                half_residual: v - noise.proximal(w, v + step(v) * inflow, step(v)),
                slack_weight: step(v),
            };
            return measure(self.judge::<N>(observed, verdict));
        }

        let (floor, scale) = match noise {
            Noise::Gaussian => (f64::NEG_INFINITY, input.unit.recip()),
            Noise::Poisson => (0.0, 1.0),
        };
        let gradient: Plane = loss.gradient(
            &input.plane,
            &input.restore(self.engine, [floor, f64::INFINITY]),
        );
        let faintness = (self.rho / FAINT_WEIGHT).min(1.0);
        let gain = self.rho.recip().clamp(0.5, MAX_RESIDUAL_GAIN);
        let verdict = |v: f64, slope: f64, inflow: f64| {
            let (descent, room) = (gain * step(v) * (scale * slope - inflow), v - floor);
            Verdict {
                half_residual: if descent > room { room } else { descent },
                slack_weight: faintness * step(v),
            }
        };
        measure(self.judge::<N>(|y, row| row.copy_from_slice(gradient.row(y)), verdict))
    }

    /// The ball's radius, and the image's distance from its centre, each as an RMS.
    ///
    /// `verdict` takes a pixel's witness, the value that `data` gives for it, and `−Dᵀp` there.
    fn judge<N: Norm>(
        self,
        data: impl Fn(usize, &mut [f64]) + Sync,
        verdict: impl Fn(f64, f64, f64) -> Verdict + Sync + Copy,
    ) -> [f64; 2] {
        let bands = (0..self.input.height()).into_par_iter().step_by(BAND);
        let judge_band = |top| {
            vectorised(
                #[inline(always)]
                || self.judge_band::<N>(top, &data, verdict),
            )
        };
        let sums: Vec<_> = bands.map(judge_band).collect();
        let pixels = self.input.plane.pixels() as f64;
        [0, 1].map(|term| {
            (sums.iter().map(|sums| sums[term]).sum::<f64>() / pixels)
                .abs()
                .sqrt()
        })
    }

    #[inline(always)]
    fn judge_band<N: Norm>(
        self,
        top: usize,
        read_data: impl Fn(usize, &mut [f64]),
        verdict: impl Fn(f64, f64, f64) -> Verdict,
    ) -> [f64; 2] {
        let (width, height) = (self.input.width(), self.input.height());
        let [mut above, mut row, mut below] = [(); 3].map(|()| Row::new(width));
        let [mut data, mut radius, mut offset] = [(); 3].map(|()| vec![0.0; width]);
        if top > 0 {
            above.read::<N>(self, top - 1);
        }
        row.read::<N>(self, top);
        for y in top..height.min(top + BAND) {
            below.read::<N>(self, (y + 1).min(height - 1));
            read_data(y, &mut data);
            let (here, right, under) = (
                &row.witness[..width],
                &row.witness[1..][..width],
                &below.witness[..width],
            );
            let (from_left, across) = (&row.across[..width], &row.across[1..][..width]);
            let (from_above, down) = (&above.down[..width], &row.down[..width]);
            let (image, data) = (&row.image[..width], &data[..width]);
            let (radius, offset) = (&mut radius[..width], &mut offset[..width]);
            for x in 0..width {
                let (dx, dy) = (right[x] - here[x], under[x] - here[x]);
                let slack = self.rho * N::length(dx, dy) - (across[x] * dx + down[x] * dy);
                let inflow = (across[x] - from_left[x]) + (down[x] - from_above[x]);
                let Verdict {
                    half_residual,
                    slack_weight,
                } = verdict(here[x], data[x], inflow);
                radius[x] += slack_weight * slack + half_residual * half_residual;
                offset[x] += (image[x] - here[x] + half_residual).powi(2);
            }
            swap(&mut above, &mut row);
            swap(&mut row, &mut below);
        }
        [sum(&radius), sum(&offset)]
    }
}

/// A row of the engine's state, with values to spare so that no loop has an edge case.
struct Row {
    image: Vec<f64>,
    /// Ends with a copy of its last pixel.
    witness: Vec<f64>,
    /// Begins with the flow 0 into its first pixel.
    across: Vec<f64>,
    down: Vec<f64>,
}

impl Row {
    fn new(width: usize) -> Self {
        let [image, witness, across, down] =
            [width, width + 1, width + 1, width].map(|n| vec![0.0; n]);
        Self {
            image,
            witness,
            across,
            down,
        }
    }

    /// Reads row `y`, and makes its flow feasible whatever the engine did.
    #[inline(always)]
    fn read<N: Norm>(&mut self, candidate: Candidate, y: usize) {
        let width = self.image.len();
        candidate.engine.image(y, &mut self.image);
        match candidate.terraces {
            Some(terraces) => terraces.flatten(&self.image, &mut self.witness),
            None => self.witness[..width].copy_from_slice(&self.image),
        }
        self.witness[width] = self.witness[width - 1];

        candidate
            .engine
            .flow(y, &mut self.across[1..], &mut self.down);
        self.across[width] = 0.0;
        if y + 1 == candidate.input.height() {
            self.down.fill(0.0);
        }
        for (across, down) in self.across[1..].iter_mut().zip(&mut self.down) {
            (*across, *down) = N::project(*across, *down, candidate.rho);
        }
    }
}
