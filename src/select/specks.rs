//! Specks: single samples that are plain wrong, such as hot and dead pixels, or salt and pepper.
//!
//! Optics spread every real point over its neighbours. So a sample is a speck if it stands far out
//! from its surroundings while the pixels next to it do not. Where salt and pepper is dense, specks
//! touch each other, but they give themselves away by having the picture's extreme values.

use std::array::from_fn;

use rayon::prelude::*;

use super::tiles::scattered;
use crate::grid::Plane;
use crate::grid::holes::{Holes, Role};
use crate::picture::{ColorSpace, Observed};

/// A speck stands out by so many standard deviations. Gaussian noise does once in two million.
const SIGNIFICANT: f64 = 5.0;
/// The same where stars need not be spared, and a speck that is missed costs more than a false one.
const SUSPECT: f64 = 3.5;
/// The share of a peak that the pixels beside it have, in a Gaussian star 1.15 pixels wide at half
/// its height. A narrower peak is a speck.
const SKIRT: f64 = 1.0 / 8.0;
/// With one neighbour above this share of it, a peak is part of a line or of a wider spot.
const RIVAL: f64 = 2.0 / 3.0;
/// The share of the samples from which on specks are dense.
const DENSE: f64 = 0.005;
/// A pixel lies in an area of its value if so many of the 24 around it have that value. Where half
/// of all pixels are salt or pepper, that happens to one speck in two thousand.
const AREA: usize = 14;
/// About so many pixels give the noise and the density of salt and pepper.
const CENSUS: usize = 1 << 14;
/// The median of the magnitude of a standard normal variable.
const MEDIAN_MAGNITUDE: f64 = 0.674_490;

/// The neighbours of a pixel, by their offsets.
const SIDES: [(isize, isize); 4] = [(-1, 0), (1, 0), (0, -1), (0, 1)];
const CORNERS: [(isize, isize); 4] = [(-1, -1), (1, -1), (-1, 1), (1, 1)];
#[rustfmt::skip]
const RING: [(isize, isize); 16] = [
    (-2, -2), (-1, -2), (0, -2), (1, -2), (2, -2), (2, -1), (2, 0), (2, 1),
    (2, 2), (1, 2), (0, 2), (-1, 2), (-2, 2), (-2, 1), (-2, 0), (-2, -1),
];

/// Which samples count as specks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Specks {
    /// Those that no star or line explains.
    Isolated,
    /// The same among photon counts, where a single count in the dark is no speck.
    AmongCounts,
    /// All that the median of their neighbours disagrees with.
    Any,
}

impl Specks {
    /// `picture`, with each speck replaced by a smooth fill from the samples around it.
    pub fn remove<'a>(self, mut picture: Observed<'a>) -> Observed<'a> {
        for channel in 0..picture.channels() {
            let mut plane = picture.plane(ColorSpace::Rgb, channel);
            let roles = self.find(&plane, &picture);
            let specks = (0..plane.pixels()).filter(|&i| roles.values()[i] == Role::Masked);
            let specks: Vec<_> = specks.collect();
            if let Some(holes) = Holes::new(roles).filter(|holes| holes.masked > 0) {
                holes.fill(&mut plane);
            }
            let filled = specks.into_iter().map(|i| (i, plane.values()[i]));
            picture.replace(channel, &filled.collect::<Vec<_>>());
        }
        picture
    }

    /// The specks in a `plane` of `picture` are masked, and the picture's own holes are missing.
    fn find(self, plane: &Plane, picture: &Observed) -> Plane<Role> {
        let census = Census::new(plane, picture, self);
        let mut roles = plane.map(|_| Role::Data);
        let rows = roles.values_mut().par_chunks_mut(plane.width());
        rows.enumerate().for_each(|(y, roles)| {
            for (x, role) in roles.iter_mut().enumerate() {
                let pixel = Pixel { plane, x, y };
                if !picture.is_data(x, y) {
                    *role = Role::Missing;
                } else if census.is_salt(pixel) || self.stands_out(pixel, census.sigma) {
                    *role = Role::Masked;
                }
            }
        });
        roles
    }

    fn stands_out(self, pixel: Pixel, sigma: f64) -> bool {
        let (value, sides) = (pixel.value(), pixel.around(SIDES));
        // Most pixels are near one of their neighbours, and need no sorting.
        let near = sides.map(|side| (value - side).abs() <= 2.0 * sigma);
        let near = near.into_iter().filter(|&near| near).count();
        if self == Self::Any {
            return near < 3 && {
                let around = [sides, pixel.around(CORNERS)];
                let (level, spread) = level_and_spread::<8>(from_fn(|i| around[i / 4][i % 4]));
                (value - level).abs() > SUSPECT * sigma.max(spread)
            };
        }
        near == 0 && {
            let (level, spread) = level_and_spread(pixel.around(RING));
            let share = |neighbour: f64| (neighbour - level) / (value - level);
            let [sides, corners] =
                [sides, pixel.around(CORNERS)].map(|four| sorted(four.map(share)));
            // One corner may be a speck too: no star reaches a corner but not the sides.
            (value - level).abs() > SIGNIFICANT * sigma.max(spread)
                && sides[1].midpoint(sides[2]) < SKIRT
                && sides[3].max(corners[2]) < RIVAL
        }
    }
}

/// Whether specks of a quarter of the `range` or more are dense, judged on a few small tiles.
pub(crate) fn is_speckled(picture: &Observed, range: (f64, f64)) -> bool {
    const SIDE: usize = 32;
    const TILES: usize = 4;
    /// Fewer specks than this may be chance.
    const FEWEST: usize = 8;
    let [width, height] = [picture.width(), picture.height()].map(|length| length.min(SIDE));
    let tiles = (picture.width() * picture.height() / (width * height)).min(TILES);
    let count = |number| {
        let [across, down, _] = scattered(number);
        let x = (across * (picture.width() - width + 1) as f64) as usize;
        let y = (down * (picture.height() - height + 1) as f64) as usize;
        let tile = picture.crop(x, y, width, height).ok()?;
        let plane = &tile.plane(ColorSpace::Rgb, picture.channels() / 2);
        let least = (range.1 - range.0) / (4.0 * SIGNIFICANT);
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| Pixel { plane, x, y }));
        // The census costs more than the test, and most tiles have no candidate.
        let is_speck = |&pixel: &Pixel, sigma| Specks::Isolated.stands_out(pixel, sigma);
        let mut specks: Vec<_> = pixels.filter(|pixel| is_speck(pixel, least)).collect();
        if !specks.is_empty() {
            let sigma = Census::new(plane, &tile, Specks::Isolated).sigma;
            specks.retain(|pixel| is_speck(pixel, sigma));
        }
        Some(specks.len())
    };
    let specks: usize = (0..tiles).filter_map(count).sum();
    specks >= FEWEST && specks as f64 >= DENSE * (tiles * width * height) as f64
}

/// What a sample of a plane's pixels shows.
struct Census {
    /// The noise's standard deviation, which is never less than one step of the samples.
    sigma: f64,
    /// Those of the least and the greatest value that dense specks have.
    salt: Vec<f64>,
}

impl Census {
    fn new(plane: &Plane, picture: &Observed, specks: Specks) -> Self {
        let rows = (0..plane.height()).step_by(plane.pixels().div_ceil(CENSUS));
        let pixels = rows.flat_map(|y| (0..plane.width()).map(move |x| Pixel { plane, x, y }));
        let pixels: Vec<_> = pixels.filter(|p| picture.is_data(p.x, p.y)).collect();
        let values = plane.values().iter().copied();
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);

        let along = if plane.width() > 2 {
            [(-1, 0), (1, 0)]
        } else {
            [(0, -1), (0, 1)]
        };
        let triples = || {
            pixels
                .iter()
                .map(|pixel| (pixel.value(), pixel.around(along)))
        };
        let steps = triples().map(|(value, [_, next])| (value - next).abs());
        let mut step = steps.filter(|&step| step > 0.0).fold(high - low, f64::min);
        if specks != Specks::AmongCounts {
            // On a flat ground, the only step is that to the specks.
            step = step.min((high - low) / 8.0);
        }
        let sigma_without = |left_out: &[f64]| {
            let kept =
                triples().filter(|(b, [a, c])| ![a, b, c].iter().any(|v| left_out.contains(v)));
            let mut bends: Vec<_> = kept.map(|(b, [a, c])| (a - 2.0 * b + c).abs()).collect();
            let middle = bends.len() / 2;
            let median = match bends.is_empty() {
                true => 0.0,
                false => *bends.select_nth_unstable_by(middle, f64::total_cmp).1,
            };
            step.max(median / (MEDIAN_MAGNITUDE * 6f64.sqrt()))
        };
        let sigma = sigma_without(&[low, high]);
        let is_dense = |&extreme: &f64| {
            let is_lone = |pixel: &&Pixel| {
                let mut around = pixel.around(SIDES).into_iter().chain(pixel.around(CORNERS));
                around.all(|neighbour| (neighbour - extreme).abs() > SUSPECT * sigma)
            };
            let lone = (pixels.iter().filter(|pixel| pixel.value() == extreme)).filter(is_lone);
            lone.count() as f64 > 1.0 + 0.5 * DENSE * pixels.len() as f64
        };
        let salt: Vec<_> = [low, high].into_iter().filter(is_dense).collect();
        Self {
            sigma: sigma_without(&salt),
            salt,
        }
    }

    /// Whether the pixel has a value of dense specks, and is not in an area of that value.
    fn is_salt(&self, pixel: Pixel) -> bool {
        let value = pixel.value();
        self.salt.contains(&value) && {
            let near = pixel.around(SIDES).into_iter().chain(pixel.around(CORNERS));
            let around = near.chain(pixel.around(RING));
            around.filter(|&neighbour| neighbour == value).count() < AREA
        }
    }
}

#[derive(Clone, Copy)]
struct Pixel<'a> {
    plane: &'a Plane,
    x: usize,
    y: usize,
}

impl Pixel<'_> {
    fn value(self) -> f64 {
        self.plane[(self.x, self.y)]
    }

    /// The values at `offsets`. Beyond a border, the pixel in the opposite direction stands in.
    #[inline(always)]
    fn around<const N: usize>(self, offsets: [(isize, isize); N]) -> [f64; N] {
        let moved = |from: usize, by: isize, length: usize| {
            let inside = |by| from.checked_add_signed(by).filter(|&to| to < length);
            inside(by).or_else(|| inside(-by)).unwrap_or(from)
        };
        let (width, height) = (self.plane.width(), self.plane.height());
        offsets.map(|(dx, dy)| self.plane[(moved(self.x, dx, width), moved(self.y, dy, height))])
    }
}

/// The median, and the standard deviation that the median deviation from it implies.
fn level_and_spread<const N: usize>(values: [f64; N]) -> (f64, f64) {
    let median = |values: [f64; N]| {
        let values = sorted(values);
        values[N / 2 - 1].midpoint(values[N / 2])
    };
    let level = median(values);
    let deviation = median(values.map(|value| (value - level).abs()));
    (level, deviation / MEDIAN_MAGNITUDE)
}

fn sorted<const N: usize>(mut values: [f64; N]) -> [f64; N] {
    values.sort_unstable_by(f64::total_cmp);
    values
}
