//! How near a picture is to a clean one. Both measures take the data range to be 1, and leave out
//! the pixels that are missing in either picture.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::{ColorSpace, Observed, Picture};
use crate::grid::Plane;
use crate::grid::holes::Role;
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

    /// This clean picture, with the pixels that are missing in `noisy` missing too.
    pub(crate) fn without_holes_of(&self, noisy: &Observed) -> Result<Cow<'_, Self>> {
        noisy.check_size(self)?;
        let Some(holes) = noisy.holes().filter(|holes| holes.missing > 0) else {
            return Ok(Cow::Borrowed(self));
        };
        let mut absent = holes.roles().map(|role| u8::from(role == Role::Missing));
        for (absent, own) in absent
            .values_mut()
            .iter_mut()
            .zip(self.absent().unwrap_or(&[]))
        {
            *absent |= own;
        }
        let mut clean = self.clone();
        clean.absent = Some(Arc::new(absent.values().to_vec().into()));
        Ok(Cow::Owned(clean))
    }

    fn check_size(&self, clean: &Self) -> Result<()> {
        if (self.width, self.height) != (clean.width, clean.height) {
            return Err(Error::Picture(format!(
                "the reference is {}×{}, but the picture is {}×{}",
                clean.width, clean.height, self.width, self.height
            )));
        }
        Ok(())
    }

    fn mean_over_channels(&self, clean: &Self, measure: fn(&Plane, &Plane) -> f64) -> Result<f64> {
        self.check_size(clean)?;
        let channels = self.channels.max(clean.channels);
        let pictures = [self, clean].map(|picture| Observed::new(picture, None));
        let of = |channel| {
            let [ours, theirs] = pictures.each_ref().map(|picture| {
                let mut plane = Picture::plane(picture, ColorSpace::Rgb, channel);
                picture
                    .holes()
                    .inspect(|holes| holes.clear(&mut plane, f64::NAN));
                plane
            });
            measure(&ours, &theirs)
        };
        Ok((0..channels).map(of).sum::<f64>() / channels as f64)
    }
}

/// The mean of the `terms` of `0..rows` that are not NaN, in an order that does not depend on the threads.
fn mean_of_rows(rows: usize, terms: impl Fn(usize) -> Vec<f64> + Sync + Send) -> f64 {
    let add = |[sum, count]: [f64; 2], [more, terms]: [f64; 2]| [sum + more, count + terms];
    let of_row = |y| {
        let known = terms(y).into_iter().filter(|term| !term.is_nan());
        known.map(|term| [term, 1.0]).fold([0.0; 2], add)
    };
    let rows: Vec<_> = (0..rows).into_par_iter().map(of_row).collect();
    let [sum, count] = rows.into_iter().fold([0.0; 2], add);
    sum / count
}

fn mean_square_error(a: &Plane, b: &Plane) -> f64 {
    mean_of_rows(a.height(), |y| {
        let pairs = a.row(y).iter().zip(b.row(y));
        pairs.map(|(a, b)| (a - b).powi(2)).collect()
    })
}

fn similarity(a: &Plane, b: &Plane) -> f64 {
    let add = |sum: [f64; 4], more: &[f64; 4]| std::array::from_fn(|i| sum[i] + more[i]);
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
            .collect()
    };
    mean_of_rows(a.height() - WINDOW + 1, of_row)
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
