//! The planes that a colour picture is denoised in.
//!
//! These conversions are part of every solve, so they go row by row, in vector instructions.

use super::runs::for_each_run;
use super::samples::{Sample, typed};
use super::{Depth, Picture};
use crate::grid::{Plane, Rows, TASK_PIXELS, vectorised};

/// How a colour picture is split into planes, each of which is denoised alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ColorSpace {
    /// Luma `(R + G + B)/3`, and the chromas `(R − B)/√6` and `(R − 2G + B)/√18`
    #[default]
    Opponent,
    /// Red, green and blue, with the same weight
    Rgb,
}

impl ColorSpace {
    /// Plane `index` is `weights · (R, G, B) / divisor`. The weights are small integers, so grey
    /// gives a luma equal to itself and chromas of exactly 0.
    fn analysis(self, index: usize) -> ([f64; 3], f64) {
        match (self, index) {
            (Self::Opponent, 0) => ([1.0, 1.0, 1.0], 3.0),
            (Self::Opponent, 1) => ([1.0, 0.0, -1.0], 6f64.sqrt()),
            (Self::Opponent, _) => ([1.0, -2.0, 1.0], 18f64.sqrt()),
            (Self::Rgb, _) => ([0, 1, 2].map(|c| f64::from(c == index)), 1.0),
        }
    }

    /// A pixel's value in each plane.
    #[inline(always)]
    pub(crate) fn analyse(self, [r, g, b]: [f64; 3]) -> [f64; 3] {
        let planes = [0, 1, 2].map(|index| self.analysis(index));
        planes
            .map(|(weights, divisor)| (weights[0] * r + weights[2] * b + weights[1] * g) / divisor)
    }

    /// The inverse of [`ColorSpace::analyse`].
    #[inline(always)]
    pub(crate) fn synthesis(self, planes: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Opponent => {
                let [luma, warm, magenta] = planes;
                let (warm, magenta) = (warm * 1.5f64.sqrt(), magenta * 0.5f64.sqrt());
                [
                    luma + warm + magenta,
                    luma - 2.0 * magenta,
                    luma - warm + magenta,
                ]
            }
            Self::Rgb => planes,
        }
    }
}

/// One plane of a picture, read from its samples whenever it is needed.
pub(super) struct Channel<'a> {
    pub picture: &'a Picture,
    pub space: ColorSpace,
    pub index: usize,
}

impl Rows for Channel<'_> {
    fn size(&self) -> [usize; 2] {
        [self.picture.width, self.picture.height]
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        let (channels, analysis) = (self.picture.channels, self.space.analysis(self.index));
        let start = y * out.len() * channels;
        typed!(&self.picture.samples, samples => match channels {
            1 => read_grey(&samples[start..], out),
            _ => read_colour(&samples[start..], analysis, out),
        });
    }
}

impl Picture {
    /// Plane number `index` in `space`. A grey picture has one plane, whatever the space.
    ///
    /// Transparent pixels show their visible stand-ins, so their own colour reaches no solver.
    pub(crate) fn plane(&self, space: ColorSpace, index: usize) -> Plane {
        let picture = self;
        let mut plane: Plane = Plane::of_rows(&Channel {
            picture,
            space,
            index,
        });
        let values = plane.values_mut();
        for (hidden, visible) in self.stand_ins() {
            values[hidden] = values[visible];
        }
        plane
    }

    /// This picture with its colour replaced by `planes`, at `depth` or else its own.
    /// Transparent pixels keep their colour.
    pub(crate) fn with_planes(
        &self,
        planes: &[impl Rows],
        space: ColorSpace,
        depth: Option<Depth>,
    ) -> Self {
        let mut samples = self.samples.zeros(self.samples.count(), depth);
        let planes: Vec<_> = planes.iter().map(|plane| plane as &dyn Rows).collect();
        typed!(&mut samples, samples => {
            write_planes(&planes, space, samples);
            for (hidden, _) in self.stand_ins() {
                let first = hidden * self.channels;
                for (index, sample) in (first..).zip(&mut samples[first..][..self.channels]) {
                    *sample = Sample::from_value(self.samples.value(index));
                }
            }
        });
        self.with_samples(samples)
    }

    /// The least and the greatest visible sample, on the scale of 0 to 1.
    pub(super) fn visible_range(&self) -> (f64, f64) {
        if self.stand_ins().next().is_none() {
            return typed!(&self.samples, samples => extremes(samples));
        }
        (0..self.width * self.height)
            .filter(|pixel| self.is_visible(pixel % self.width, pixel / self.width))
            .flat_map(|pixel| pixel * self.channels..(pixel + 1) * self.channels)
            .map(|index| self.samples.value(index))
            .fold(NO_RANGE, |range, value| widen(range, (value, value)))
    }
}

/// Sets each of `to` to the `kernel` of its partner in `from`.
fn convert<A, B>(from: &[A], to: &mut [B], kernel: impl Fn(&A) -> B) {
    vectorised(
        #[inline(always)]
        move || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = kernel(from);
            }
        },
    );
}

fn read_grey<T: Sample>(samples: &[T], values: &mut [f64]) {
    convert(samples, values, |sample| sample.value());
}

fn read_colour<T: Sample>(samples: &[T], (weights, divisor): ([f64; 3], f64), values: &mut [f64]) {
    let divisor = divisor * T::FULL;
    convert(samples.as_chunks().0, values, move |[r, g, b]: &[T; 3]| {
        (weights[0] * r.level() + weights[2] * b.level() + weights[1] * g.level()) / divisor
    });
}

fn write_planes<T: Sample>(planes: &[&dyn Rows], space: ColorSpace, samples: &mut [T]) {
    let width = planes[0].size()[0];
    let length = width * planes.len();
    for_each_run(
        samples,
        length * TASK_PIXELS.div_ceil(width),
        |start, band| {
            let mut rows = vec![vec![0.0; width]; planes.len()];
            for (y, samples) in (start / length..).zip(band.chunks_mut(length)) {
                (planes.iter().zip(&mut rows)).for_each(|(plane, row)| plane.read(y, row));
                match &rows[..] {
                    [a, b, c] => write_colour([a, b, c], space, samples),
                    grey => convert(&grey[0], samples, |&value| T::from_value(value)),
                }
            }
        },
    );
}

fn write_colour<T: Sample>([a, b, c]: [&[f64]; 3], space: ColorSpace, samples: &mut [T]) {
    let pixels = samples.as_chunks_mut().0;
    vectorised(
        #[inline(always)]
        move || {
            for (((pixel, &a), &b), &c) in pixels.iter_mut().zip(a).zip(b).zip(c) {
                let [r, g, b] = space.synthesis([a, b, c]);
                *pixel = [T::from_value(r), T::from_value(g), T::from_value(b)];
            }
        },
    );
}

const NO_RANGE: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);

#[inline(always)]
fn widen<T: PartialOrd>(a: (T, T), b: (T, T)) -> (T, T) {
    (
        if b.0 < a.0 { b.0 } else { a.0 },
        if b.1 > a.1 { b.1 } else { a.1 },
    )
}

fn extremes<T: Sample>(samples: &[T]) -> (f64, f64) {
    /// Running extremes kept side by side, so that floats vectorise too.
    const LANES: usize = 32;
    /// Samples in one task. Comparing them is quicker than converting them.
    const SHARE: usize = 16 * TASK_PIXELS;
    let of_task = |samples: &[T]| {
        let (groups, rest) = samples.as_chunks::<LANES>();
        let (mut lows, mut highs) = ([samples[0]; LANES], [samples[0]; LANES]);
        for group in groups {
            for lane in 0..LANES {
                (lows[lane], highs[lane]) =
                    widen((lows[lane], highs[lane]), (group[lane], group[lane]));
            }
        }
        let candidates = lows.iter().chain(&highs).chain(rest);
        candidates.fold(NO_RANGE, |range, sample| {
            widen(range, (sample.value(), sample.value()))
        })
    };
    let mut ranges = vec![[0.0; 2]; samples.len().div_ceil(SHARE)];
    for_each_run(&mut ranges, 1, |task, range| {
        let rest = &samples[task * SHARE..];
        range[0] = of_task(&rest[..SHARE.min(rest.len())]).into();
    });
    ranges.into_iter().map(Into::into).fold(NO_RANGE, widen)
}
