//! From an engine's state to the image that is returned, and its objective.

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use super::lanes::sum;
use super::norm::{Norm, within};
use crate::grid::{Plane, vectorised};
use crate::path::{Loss, Noise};

/// A shift of the mean, as a share of the range, that is mere rounding.
const NEGLIGIBLE_SHIFT: f64 = 1e-9;
/// The most corrections of the mean. Each leaves the share of pixels at the range's ends.
const MAX_SHIFTS: usize = 30;

/// The engine's image, projected on what is known of the minimiser. That can only bring it nearer.
pub(super) fn image(input: &Input, loss: &Loss, engine: &dyn Engine) -> Plane {
    let range = match (&loss.blur, loss.noise) {
        (None, Noise::Gaussian) => [input.low, input.high],
        (_, Noise::Poisson) => [0.0, f64::INFINITY],
        (Some(_), Noise::Gaussian) => [f64::NEG_INFINITY, f64::INFINITY],
    };
    let mut image = input.restore(engine, range);
    if !loss.is_squared_distance() {
        return image;
    }

    // The projection on the range and the mean together is a shift, cut off at the range.
    let mut shift = 0.0;
    for _ in 0..MAX_SHIFTS {
        let lack = input.mean - total(&image, |y, _| sum(image.row(y))) / image.pixels() as f64;
        if lack.abs() <= NEGLIGIBLE_SHIFT * input.unit {
            break;
        }
        shift += lack;
        let rows = image.values_mut().par_chunks_mut(input.width()).enumerate();
        rows.for_each(|(y, row)| {
            engine.image(y, row);
            row.iter_mut().for_each(|value| {
                *value = within(input.origin + input.unit * *value + shift, range)
            });
        });
    }
    image
}

/// `f(image) + ρ TV(image)`.
pub(super) fn objective<N: Norm>(observed: &Plane, loss: &Loss, rho: f64, image: &Plane) -> f64 {
    let variation = total(
        image,
        #[inline(always)]
        |y, terms| {
            let (here, under) = (image.row(y), image.row((y + 1).min(image.height() - 1)));
            let last = here.len() - 1;
            for (((term, u), right), under) in terms.iter_mut().zip(here).zip(&here[1..]).zip(under)
            {
                *term = N::length(right - u, under - u);
            }
            terms[last] = N::length(0.0, under[last] - here[last]);
            sum(terms)
        },
    );
    let fit = loss.blurred(image);
    let misfit = total(
        image,
        #[inline(always)]
        |y, terms| {
            for ((term, &w), &fit) in terms.iter_mut().zip(observed.row(y)).zip(fit.row(y)) {
                *term = loss.noise.value(w, fit);
            }
            sum(terms)
        },
    );
    misfit + rho * variation
}

/// Adds up a value for each row, in order. `row_total` gets a row's number and a row of scratch.
fn total(plane: &Plane, row_total: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> f64 {
    let rows = (0..plane.height()).into_par_iter().with_min_len(32);
    let scratch = || vec![0.0; plane.width()];
    let totals: Vec<_> = rows
        .map_init(scratch, |terms, y| {
            vectorised(
                #[inline(always)]
                || row_total(y, terms),
            )
        })
        .collect();
    totals.iter().sum()
}
