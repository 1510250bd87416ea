//! What a blur does to each cosine wave.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Kernel;
use crate::grid::Plane;

impl Kernel {
    /// The share of each cosine wave's energy that the blur keeps, away from the borders.
    ///
    /// For a symmetric kernel this is the spectrum of `KᵀK`. For any other it is nearly the
    /// diagonal of `KᵀK` in the cosine basis, and at least half of either eigenvalue that the
    /// periodic blur has there, which makes it a good preconditioner.
    pub(crate) fn power(&self, width: usize, height: usize) -> Plane {
        let mut power = self.response(width, height, f64::cos, f64::cos);
        power.values_mut().iter_mut().for_each(|v| *v *= *v);
        if !self.is_symmetric() {
            let (cos, sin): (Wave, Wave) = (f64::cos, f64::sin);
            for (across, down) in [(cos, sin), (sin, cos), (sin, sin)] {
                let part = self.response(width, height, across, down);
                for (total, part) in power.values_mut().iter_mut().zip(part.values()) {
                    *total += part * part;
                }
            }
        }
        power
    }

    /// The sum of the weights times `across(ω₁ dx) · down(ω₂ dy)`, at every frequency of a plane.
    fn response(&self, width: usize, height: usize, across: Wave, down: Wave) -> Plane {
        let table = |wave: Wave, taps: usize, length: usize| {
            Plane::from_fn(taps, length, |tap, k| {
                wave(PI * k as f64 * (tap as f64 - (taps / 2) as f64) / length as f64)
            })
        };
        let across = table(across, self.width(), width);
        let down = table(down, self.height(), height);
        let rows: Plane = Plane::from_fn(width, self.height(), |x, tap| {
            let products = self.weights.row(tap).iter().zip(across.row(x));
            products.map(|(a, b)| a * b).sum()
        });
        let mut response = Plane::filled(width, height, 0.0);
        let lines = response.values_mut().par_chunks_mut(width).enumerate();
        lines.for_each(|(y, line)| {
            for (row, factor) in rows.rows().zip(down.row(y)) {
                line.iter_mut().zip(row).for_each(|(a, b)| *a += factor * b);
            }
        });
        response
    }
}

type Wave = fn(f64) -> f64;
