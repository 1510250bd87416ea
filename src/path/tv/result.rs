//! From an engine's state to the image that is returned, and its objective.

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use super::marks::{difference, mark_missing};
use super::norm::{Norm, within};
use super::scale::Scale;
use crate::grid::holes::{Holes, Role};
use crate::grid::lanes::sum;
use crate::grid::{Plane, Rows, map_rows, vectorised};
use crate::linalg::vector::dot;
use crate::path::Loss;
use crate::path::loss::{Term, with_term};

/// A shift of the mean, as a share of the range, that is mere rounding.
const NEGLIGIBLE_SHIFT: f64 = 1e-9;
/// The most corrections of the mean. Each leaves the share of pixels at the range's ends.
const MAX_SHIFTS: usize = 30;
/// The rows that one task sums.
const BAND: usize = 32;

/// An engine's image on the input's scale: shifted, and cut off at the ends of a range.
#[derive(Clone, Copy)]
pub(super) struct Restored<'a> {
    pub input: &'a Input<'a>,
    pub engine: &'a dyn Engine,
    pub projection: Projection,
}

#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub shift: f64,
    pub range: [f64; 2],
}

impl Rows for Restored<'_> {
    fn size(&self) -> [usize; 2] {
        self.input.observed.size()
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        let Scale { origin, unit, .. } = self.input.scale;
        let Projection { shift, range } = self.projection;
        self.engine.image(y, out);
        vectorised(
            #[inline(always)]
            || {
                for value in out {
                    *value = within(origin + unit * *value + shift, range);
                }
            },
        );
    }
}

/// Whether the minimiser has the input's mean.
pub(super) fn keeps_mean(input: &Input, loss: &Loss) -> bool {
    loss.is_squared_distance() && input.holes.is_none()
}

impl Projection {
    /// Projects the engine's image on what is known of the minimiser. That only brings it nearer.
    pub fn of(input: &Input, loss: &Loss, engine: &dyn Engine) -> Self {
        let range = match loss.blur {
            None => input.scale.range(),
            Some(_) => loss.domain(),
        };
        let mut projection = Self { shift: 0.0, range };
        if !keeps_mean(input, loss) {
            return projection;
        }
        let summary = &input.scale.summary;
        for _ in 0..MAX_SHIFTS {
            let image = Restored {
                input,
                engine,
                projection,
            };
            let sums = map_rows(image.size(), &|y, row| {
                image.read(y, row);
                vectorised(
                    #[inline(always)]
                    || sum(row),
                )
            });
            let lack = summary.mean() - sums.iter().sum::<f64>() / summary.pixels as f64;
            if lack.abs() <= NEGLIGIBLE_SHIFT * input.scale.unit {
                break;
            }
            projection.shift += lack;
        }
        projection
    }
}

/// Sums over an engine's image, for the squared distance on a whole plane. The certificate takes
/// them as it goes, which nearly always spares a pass for the projection and one for the objective.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    loss: f64,
    variation: f64,
    excess: f64,
}

impl Totals {
    /// Those of the row `here`, which is within the input's range. `terms` is overwritten.
    #[inline(always)]
    pub fn of_row<N: Norm>([here, under, observed]: [&[f64]; 3], terms: &mut [f64]) -> Self {
        for (term, (u, w)) in terms.iter_mut().zip(here.iter().zip(observed)) {
            *term = u - w;
        }
        Self {
            excess: sum(terms),
            loss: 0.5 * dot(terms, terms),
            variation: variation::<N>([here, under, here], 0.0, terms),
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            loss: self.loss + other.loss,
            variation: self.variation + other.variation,
            excess: self.excess + other.excess,
        }
    }

    /// The image's projection and its objective at `rho`, unless it needs a shift.
    pub fn result(self, scale: &Scale, rho: f64) -> Option<(Projection, f64)> {
        let projection = Projection {
            shift: 0.0,
            range: scale.range(),
        };
        let objective = scale.unit * (scale.unit * self.loss + rho * self.variation);
        (self.excess.abs() <= NEGLIGIBLE_SHIFT * scale.summary.pixels as f64)
            .then_some((projection, objective))
    }
}

/// An image, and the holes in it.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub image: &'a dyn Rows,
    pub holes: Option<&'a Holes>,
}

impl Page<'_> {
    /// `f(image) + ρ TV(image)`. In a volume, `next` is the page behind and the weight of the
    /// differences to it.
    pub fn objective<N: Norm>(
        self,
        observed: &dyn Rows,
        loss: &Loss,
        rho: f64,
        next: Option<(Self, f64)>,
    ) -> f64 {
        let [width, height] = self.image.size();
        let blurred =
            (loss.blur.as_ref()).map(|_| loss.blurred(&Plane::of_rows(self.image)).into_owned());
        let sum_band = |top: usize| {
            let [mut here, mut under, mut behind, mut terms] = [(); 4].map(|()| vec![0.0; width]);
            let mut total = 0.0;
            self.read(top, &mut under);
            for y in top..height.min(top + BAND) {
                std::mem::swap(&mut here, &mut under);
                self.read((y + 1).min(height - 1), &mut under);
                observed.read(y, &mut terms);
                let fit = blurred.as_ref().map_or(&here[..], |blurred| blurred.row(y));
                let (behind, z_weight) = next.map_or((&here, 0.0), |(next, z_weight)| {
                    next.read(y, &mut behind);
                    (&behind, z_weight)
                });
                total += vectorised(
                    #[inline(always)]
                    || {
                        let misfit = loss_of_row(loss, &mut terms, fit, self.roles(y));
                        misfit + rho * variation::<N>([&here, &under, behind], z_weight, &mut terms)
                    },
                );
            }
            total
        };
        let bands = (0..height).into_par_iter().step_by(BAND);
        bands.map(sum_band).collect::<Vec<_>>().iter().sum()
    }

    fn roles(&self, y: usize) -> &[Role] {
        self.holes.map_or(&[], |holes| holes.roles().row(y))
    }

    /// Reads row `y`, with its missing pixels marked.
    fn read(self, y: usize, out: &mut [f64]) {
        self.image.read(y, out);
        mark_missing(out, self.roles(y));
    }
}

/// The loss of one row. `terms` comes in as the observed values.
#[inline(always)]
fn loss_of_row(loss: &Loss, terms: &mut [f64], fit: &[f64], roles: &[Role]) -> f64 {
    with_term!(loss.noise, L => for (term, &fit) in terms.iter_mut().zip(fit) {
        *term = L::value(*term, fit);
    });
    for (term, &role) in terms.iter_mut().zip(roles) {
        *term = if role == Role::Data { *term } else { 0.0 };
    }
    sum(terms)
}

/// The total variation of the differences from one row.
#[inline(always)]
fn variation<N: Norm>([here, under, behind]: [&[f64]; 3], z_weight: f64, terms: &mut [f64]) -> f64 {
    let last = terms.len() - 1;
    let (here, under, behind) = (&here[..=last], &under[..=last], &behind[..=last]);
    let length = |here: f64, [right, under, behind]: [f64; 3]| {
        let to = |next| difference(here, next);
        N::length([to(right), to(under), z_weight * to(behind)])
    };
    for x in 0..last {
        terms[x] = length(here[x], [here[x + 1], under[x], behind[x]]);
    }
    terms[last] = length(here[last], [here[last], under[last], behind[last]]);
    sum(terms)
}
