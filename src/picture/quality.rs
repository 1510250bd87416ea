//! How near a picture is to a clean one. Both measures take the data range to be 1.

use rayon::prelude::*;

use super::{ColorSpace, Picture};
use crate::grid::Plane;
use crate::{Error, Result};

/// The side of SSIM's window.
const WINDOW: usize = 7;
/// SSIM's constants `(K₁L)²` and `(K₂L)²`, which steady its two quotients.
const STEADY_MEAN: f64 = 0.01 * 0.01;
const STEADY_VARIANCE: f64 = 0.03 * 0.03;

impl Picture {
    /// The peak signal-to-noise ratio in dB, over all samples. It is infinite for equal pictures.
    ///
    /// # Errors
    /// If `clean` has another size. A grey picture may be compared with an RGB one.
    pub fn psnr(&self, clean: &Self) -> Result<f64> {
        Ok(-10.0 * self.mean_over_channels(clean, mean_square_error)?.log10())
    }

    /// The structural similarity of Wang, Bovik, Sheikh and Simoncelli (2004), with scikit-image's
    /// defaults: uniform 7×7 windows, sample covariances, and the mean over the channels.
    ///
    /// # Errors
    /// If `clean` has another size, or the pictures are smaller than the window.
    pub fn ssim(&self, clean: &Self) -> Result<f64> {
        if self.width.min(self.height) < WINDOW {
            return Err(Error::Picture(format!(
                "SSIM needs at least {WINDOW}×{WINDOW} pixels"
            )));
        }
        self.mean_over_channels(clean, similarity)
    }

    fn mean_over_channels(&self, clean: &Self, measure: fn(&Plane, &Plane) -> f64) -> Result<f64> {
        if (self.width, self.height) != (clean.width, clean.height) {
            return Err(Error::Picture(format!(
                "the reference is {}×{}, but the picture is {}×{}",
                clean.width, clean.height, self.width, self.height
            )));
        }
        let channels = self.channels.max(clean.channels);
        let of = |c| {
            measure(
                &self.plane(ColorSpace::Rgb, c),
                &clean.plane(ColorSpace::Rgb, c),
            )
        };
        Ok((0..channels).map(of).sum::<f64>() / channels as f64)
    }
}

/// The sum of `term` over `0..rows`, in an order that does not depend on the threads.
fn sum_of_rows(rows: usize, term: impl Fn(usize) -> f64 + Sync + Send) -> f64 {
    let terms: Vec<f64> = (0..rows).into_par_iter().map(term).collect();
    terms.iter().sum()
}

fn mean_square_error(a: &Plane, b: &Plane) -> f64 {
    let of_row = |y| {
        a.row(y)
            .iter()
            .zip(b.row(y))
            .map(|(a, b)| (a - b).powi(2))
            .sum()
    };
    sum_of_rows(a.height(), of_row) / a.pixels() as f64
}

fn similarity(a: &Plane, b: &Plane) -> f64 {
    let add = |sum: [f64; 4], more: &[f64; 4]| std::array::from_fn(|i| sum[i] + more[i]);
    let (across, down) = (a.width() - WINDOW + 1, a.height() - WINDOW + 1);
    let of_row = |top| {
        let mut columns = vec![[0.0; 4]; a.width()];
        for y in top..top + WINDOW {
            for ((column, &a), &b) in columns.iter_mut().zip(a.row(y)).zip(b.row(y)) {
                *column = add(*column, &[a, b, a * a + b * b, a * b]);
            }
        }
        let windows = columns.windows(WINDOW);
        windows
            .map(|window| window_similarity(window.iter().fold([0.0; 4], add)))
            .sum()
    };
    sum_of_rows(down, of_row) / (across * down) as f64
}

/// The similarity in one window, from its sums of `a`, `b`, `a² + b²` and `ab`.
fn window_similarity(sums: [f64; 4]) -> f64 {
    let count = (WINDOW * WINDOW) as f64;
    let [a, b, squares, product] = sums.map(|sum| sum / count);
    let unbiased = count / (count - 1.0);
    let variances = unbiased * (squares - a * a - b * b);
    let covariance = unbiased * (product - a * b);
    (2.0 * a * b + STEADY_MEAN) * (2.0 * covariance + STEADY_VARIANCE)
        / ((a * a + b * b + STEADY_MEAN) * (variances + STEADY_VARIANCE))
}
