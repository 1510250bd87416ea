//! The noise in each plane, as a spectrum.
//!
//! [`blocks`] measures the bands of small blocks, and [`flattest`] picks those with the least detail.
//! From them [`levels`] reads the spectrum for total variation, and [`character`] for refinement.
//! [`light`] tells how the noise of counts grows with their value.

mod blocks;
mod character;
mod flattest;
mod levels;
mod light;
#[cfg(test)]
mod tests;

use std::array::from_fn;

use super::tiles::Tiles;
use super::{Specks, Subject};
use crate::picture::{ColorSpace, Observed};
use blocks::{BANDS, Bands, Block, SIDE, band_means};
use character::Character;
use flattest::Groups;
use levels::{FINEST, beneath_blur, beneath_texture, interpolate};
use light::Exposure;

/// Noise below this share of the samples' magnitude is the rounding of its own measurement.
const ROUNDING: f64 = 1e-12;

/// The noise of one plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NoiseModel {
    /// The variance of a cosine coefficient in each band. For counts it is that at one unit of
    /// light, and so the gain: the value of one count.
    levels: Bands,
    pub light: Exposure,
    /// It is measured only for refinement.
    pub character: Character,
}

impl NoiseModel {
    /// The noise of each plane. A known `sigma` fixes their joint level, and leaves their shapes.
    pub fn of_planes(subject: &Subject, sigma: Option<f64>) -> Vec<Self> {
        let pages = sample(subject);
        let blocks = blocks::measure(&pages, subject.space, subject.refine);
        let of_plane = |plane: usize| match blocks[plane].len() {
            0 => Self::of_sliver(subject, &pages, plane),
            _ => Self::of_blocks(subject, &blocks, plane),
        };
        let mut models: Vec<_> = (0..blocks.len()).map(of_plane).collect();
        let (low, high) = subject.range;
        for model in &mut models {
            if model.variance().sqrt() < ROUNDING * high.max(-low) {
                model.levels.fill(0.0);
            }
        }
        if let Some(sigma) = sigma {
            if Self::sigma(subject, &models) == 0.0 {
                models.iter_mut().for_each(|model| model.levels.fill(1.0));
            }
            let measured = Self::sigma(subject, &models).max(f64::MIN_POSITIVE);
            let rescale = |level: f64| (level.sqrt() / measured * sigma).powi(2);
            for model in models
                .iter_mut()
                .filter(|model| model.light.exposure() > 0.0)
            {
                model.levels = model.levels.map(rescale);
            }
        }
        models
    }

    /// The standard deviation of one of the picture's samples.
    pub fn sigma(subject: &Subject, models: &[Self]) -> f64 {
        (subject.share() * models.iter().map(Self::variance).sum::<f64>()).sqrt()
    }

    /// The noise of the mean of planes that have the independent noises `models`.
    pub fn of_mean(models: &[Self]) -> Self {
        let loudest = models.iter().max_by(|a, b| a.gain().total_cmp(&b.gain()));
        let sum = |band: usize| models.iter().map(|model| model.levels[band]).sum::<f64>();
        Self {
            levels: from_fn(|band| sum(band) / models.len().pow(2) as f64),
            ..*loudest.unwrap_or(&models[0])
        }
    }

    /// This noise, raised to `level` in the bands where it is less.
    pub fn at_least(self, level: f64) -> Self {
        Self {
            levels: self.levels.map(|own| own.max(level)),
            ..self
        }
    }

    /// The variance of the finest band, and so of the noise's white part.
    pub fn finest(&self) -> f64 {
        self.levels[FINEST]
    }

    /// The variance of a pixel, on average.
    pub fn variance(&self) -> f64 {
        self.light.exposure() * self.gain()
    }

    /// The variance of a pixel. For counts, of one at a unit of light.
    pub fn gain(&self) -> f64 {
        let total: f64 = blocks::band_sums(|_, _| 1.0)
            .iter()
            .zip(self.levels)
            .map(|(n, v)| n * v)
            .sum();
        (total + self.levels[0]) / (SIDE * SIDE) as f64
    }

    /// The weight of the same order as the best one, if there is no blur.
    pub fn natural_weight(&self) -> f64 {
        // Grain of a few pixels across is what the penalty mostly works against.
        let variance = self.levels[1].midpoint(self.levels[2]) * self.light.exposure();
        // The Poisson loss is the squared one over the mean.
        variance.sqrt() / self.light.mean.max(f64::MIN_POSITIVE)
    }

    /// The variance of a cosine coefficient as a function of its frequency, in half-waves a pixel.
    pub fn spectrum(&self) -> impl Fn(f64) -> f64 + Sync + use<> {
        let centres = band_means(|x, y| (x as f64).hypot(y as f64) / SIDE as f64);
        let points: [_; BANDS] = from_fn(|band| (centres[band], self.levels[band]));
        move |frequency| interpolate(&points, frequency)
    }

    fn of_blocks(subject: &Subject, planes: &[Vec<Block>], plane: usize) -> Self {
        let is_chroma = subject.has_chroma() && plane > 0;
        let lights = &planes[if is_chroma { 0 } else { plane }];
        let (blocks, light) = match subject.loss.noise.traits().counts {
            false if subject.loss.blur.is_none() && is_drawing(lights) => {
                return Self::white(0.0, Exposure::STEADY);
            }
            false => (&planes[plane], Exposure::STEADY),
            true => {
                let light = Exposure::fit(lights);
                (&light.levelled(lights), light)
            }
        };
        let Some(groups) = Groups::new(lights, blocks) else {
            return Self::white(0.0, light);
        };
        let (levels, character) = match &subject.loss.blur {
            Some(kernel) => (beneath_blur(&groups, kernel), Character::WHITE),
            None if !subject.refine => (beneath_texture(&groups, is_chroma), Character::WHITE),
            None => match Groups::new(lights, lights).filter(|_| is_chroma) {
                Some(luma) => character::measure(&luma, Some(&groups)),
                None => character::measure(&groups, None),
            },
        };
        Self {
            levels,
            light,
            character,
        }
    }

    /// White noise, from the median second difference along a picture too thin or too full of
    /// holes for a block.
    fn of_sliver(subject: &Subject, pages: &[Observed], plane: usize) -> Self {
        /// Fewer differences cannot tell noise from a picture.
        const FEWEST: usize = 16;
        /// The median of the square of a standard normal variable.
        const MEDIAN_SQUARE: f64 = 0.454_936;
        let lines: Vec<_> = (pages
            .iter()
            .flat_map(|page| lines(page, subject.space, plane)))
        .collect();
        let values = lines.iter().flatten();
        let light = match subject.loss.noise.traits().counts {
            false => Exposure::STEADY,
            true => Exposure {
                mean: values.clone().sum::<f64>() / values.count().max(1) as f64,
                pedestal: 0.0,
            },
        };
        // Second differences, scaled to the variance of white noise.
        let triples = lines.iter().flat_map(|line| line.array_windows());
        let mut squares: Vec<_> =
            (triples.map(|[a, b, c]| (a - 2.0 * b + c).powi(2) / 6.0)).collect();
        if squares.len() < FEWEST || light.mean == 0.0 {
            return Self::white(0.0, light);
        }
        let middle = squares.len() / 2;
        let median = *squares.select_nth_unstable_by(middle, f64::total_cmp).1;
        Self::white(median / MEDIAN_SQUARE / light.mean, light)
    }

    fn white(level: f64, light: Exposure) -> Self {
        Self {
            levels: [level; BANDS],
            light,
            character: Character::WHITE,
        }
    }
}

/// Whether the blocks are those of text or a diagram: much bare background, and edges between
/// areas of one colour. Its least detailed blocks still hold edges, and no noise.
fn is_drawing(blocks: &[Block]) -> bool {
    let bare = blocks.iter().filter(|block| block.is_constant()).count();
    let inked = blocks.iter().filter(|block| !block.is_constant());
    let sharp = inked.filter(|block| block.ties > 1.0 / 3.0).count();
    4 * bare >= blocks.len() && 2 * sharp >= blocks.len() - bare
}

/// The data along each row, or along each column if those are longer.
fn lines(page: &Observed, space: ColorSpace, plane: usize) -> Vec<Vec<f64>> {
    let (plane, width, height) = (page.plane(space, plane), page.width(), page.height());
    let place = |line, along| {
        if width >= height {
            (along, line)
        } else {
            (line, along)
        }
    };
    let line = |line| {
        let places = (0..width.max(height)).map(|along| place(line, along));
        let data = places.filter(|&(x, y)| page.is_data(x, y));
        data.map(|place| plane[place]).collect()
    };
    (0..width.min(height)).map(line).collect()
}

/// The pictures that the noise is measured in: some pages of a volume, and no specks.
fn sample<'a>(subject: &Subject<'a>) -> Vec<Observed<'a>> {
    const PAGES: usize = 8;
    if subject.loss.noise.traits().outliers {
        let middles = Tiles::of(subject)
            .parts
            .into_iter()
            .map(|mut part| part.swap_remove(part.len() / 2));
        return middles.map(|page| Specks::Any.remove(page)).collect();
    }
    let (pages, count) = (subject.pages, subject.pages.len().min(PAGES));
    let page = |number: usize| pages[(2 * number + 1) * pages.len() / (2 * count)].borrowed();
    (0..count).map(page).collect()
}
