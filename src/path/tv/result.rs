//! From an engine's state to the image that is returned, and its objective.

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use super::lanes::sum;
use super::marks::{difference, shown};
use super::norm::{Norm, within};
use super::scale::Scale;
use crate::grid::holes::{Holes, Role};
use crate::grid::{Plane, vectorised};
use crate::path::Loss;
use crate::path::loss::{Term, with_term};

/// A shift of the mean, as a share of the range, that is mere rounding.
const NEGLIGIBLE_SHIFT: f64 = 1e-9;
/// The most corrections of the mean. Each leaves the share of pixels at the range's ends.
const MAX_SHIFTS: usize = 30;

/// The engine's image, projected on what is known of the minimiser. That can only bring it nearer.
pub(super) fn image(input: &Input, loss: &Loss, engine: &dyn Engine) -> Plane {
    let range = match loss.blur {
        None => input.scale.range(),
        Some(_) => loss.domain(),
    };
    let mut image = input.restore(engine, range);
    if !loss.is_squared_distance() || input.holes.is_some() {
        return image;
    }

    // The projection on the range and the mean together is a shift, cut off at the range.
    let Scale { origin, unit, .. } = input.scale;
    let mut shift = 0.0;
    for _ in 0..MAX_SHIFTS {
        let lack = input.scale.summary.mean()
            - total(&image, |y, _| sum(image.row(y))) / image.pixels() as f64;
        if lack.abs() <= NEGLIGIBLE_SHIFT * unit {
            break;
        }
        shift += lack;
        let rows = image.values_mut().par_chunks_mut(input.width()).enumerate();
        rows.for_each(|(y, row)| {
            engine.image(y, row);
            row.iter_mut()
                .for_each(|value| *value = within(origin + unit * *value + shift, range));
        });
    }
    image
}

/// An image, and the holes in it.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub image: &'a Plane,
    pub holes: Option<&'a Holes>,
}

impl Page<'_> {
    /// `f(image)`.
    pub fn loss(self, observed: &Plane, loss: &Loss) -> f64 {
        let fit = loss.blurred(self.image);
        total(
            self.image,
            #[inline(always)]
            |y, terms| {
                let pixels = terms.iter_mut().zip(observed.row(y)).zip(fit.row(y));
                with_term!(loss.noise, L => for ((term, &w), &fit) in pixels {
                    *term = L::value(w, fit);
                });
                let roles = self.holes.map_or(&[][..], |holes| holes.roles().row(y));
                for (term, &role) in terms.iter_mut().zip(roles) {
                    *term = if role == Role::Data { *term } else { 0.0 };
                }
                sum(terms)
            },
        )
    }

    /// `TV(image)`. In a volume, `next` is the page behind and the weight of differences to it.
    pub fn variation<N: Norm>(self, next: Option<(Self, f64)>) -> f64 {
        let (next, z_weight) = next.unwrap_or((self, 0.0));
        let row = |page: Self, y: usize| shown(page.image, page.holes, y);
        total(
            self.image,
            #[inline(always)]
            |y, terms| {
                let last = terms.len() - 1;
                let under = row(self, (y + 1).min(self.image.height() - 1));
                let (here, behind) = (row(self, y), row(next, y));
                let (here, under, behind) = (&here[..=last], &under[..=last], &behind[..=last]);
                let length = |x: usize, right: f64| {
                    let to = |next| difference(here[x], next);
                    N::length([to(right), to(under[x]), z_weight * to(behind[x])])
                };
                for x in 0..last {
                    terms[x] = length(x, here[x + 1]);
                }
                terms[last] = length(last, here[last]);
                sum(terms)
            },
        )
    }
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
