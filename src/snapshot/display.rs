//! Pictures as they are shown to people: in 8 bits, bright enough, and small enough.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::grid::vectorised;
use crate::{Depth, Picture, Result, Samples};

/// The longest side of a preview, which a browser decodes between two steps of a slider.
const PREVIEW: usize = 1536;

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(super) struct Region {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

/// How the pictures of one path are shown.
#[derive(Clone, Copy)]
pub(super) struct Display {
    /// The values that are shown as black and white, if not 0 and 1.
    pub stretch: Option<(f64, f64)>,
    /// How many pixels along each side make one of a preview.
    pub reduction: usize,
}

impl Display {
    /// The display that suits `input`, whose values lie between 0 and 1.
    ///
    /// A microscope's counts often fill a few percent of 16 bits, and would be shown as black.
    pub fn of(input: &Picture) -> Self {
        let (low, high) = input.range();
        let is_dim = input.depth() != Depth::Eight && low < high && high - low < 0.5;
        Self {
            stretch: is_dim.then_some((low, high)),
            reduction: input.width().max(input.height()).div_ceil(PREVIEW),
        }
    }

    /// `picture` at full size, in 8 bits.
    pub fn show<'a>(&self, picture: &'a Picture) -> Cow<'a, Picture> {
        match (self.stretch, picture.depth()) {
            (None, Depth::Eight) => Cow::Borrowed(picture),
            (None, _) => Cow::Owned(picture.at_depth(Depth::Eight)),
            (Some((low, high)), _) => Cow::Owned(picture.rescaled(low, high - low, Depth::Eight)),
        }
    }
}

/// `picture` in 8 bits, with each square of `factor` by `factor` pixels replaced by its mean.
pub(super) fn reduced(picture: &Picture, factor: usize) -> Result<Picture> {
    let (width, channels) = (picture.width(), picture.channels());
    let colour = box_means(&bytes(picture.samples()), width, channels, factor);
    let [columns, rows] = [width, picture.height()].map(|side| side.div_ceil(factor));
    let small = Picture::new(columns, rows, channels, colour)?.with_profile_of(picture);
    match picture.alpha() {
        Some(alpha) => small.with_alpha(box_means(&bytes(alpha), width, 1, factor)),
        None => Ok(small),
    }
}

/// The pixels of `picture` as RGB, with a checkerboard where it is transparent.
pub(super) fn opaque(picture: &Picture) -> Vec<[u8; 3]> {
    let (width, channels) = (picture.width(), picture.channels());
    let (colour, alpha) = (bytes(picture.samples()), picture.alpha().map(bytes));
    let pixel = |(index, samples): (usize, &[u8])| {
        let opacity = u32::from(alpha.as_ref().map_or(255, |alpha| alpha[index]));
        let ground = [102, 153][(index % width / 8 + index / width / 8) % 2];
        let over = |sample| (u32::from(sample) * opacity + ground * (255 - opacity) + 127) / 255;
        [0, 1, 2].map(|channel| over(samples[channel % channels]) as u8)
    };
    colour
        .chunks_exact(channels)
        .enumerate()
        .map(pixel)
        .collect()
}

/// The part of at most `width` by `height` pixels that has the most edges in both directions,
/// and so shows things rather than ripples.
pub(super) fn detail(picture: &Picture, width: usize, height: usize) -> Region {
    /// Edges are judged between cells of this side, whose means are nearly free of noise.
    const CELL: usize = 8;
    let (width, height) = (width.min(picture.width()), height.min(picture.height()));
    let channels = picture.channels();
    let cells = box_means(&bytes(picture.samples()), picture.width(), channels, CELL);
    let row = picture.width().div_ceil(CELL) * channels;
    let contrast = |a: &[u8], b: &[u8]| -> u32 {
        a.iter()
            .zip(b)
            .map(|(a, b)| u32::from(a.abs_diff(*b)))
            .sum()
    };
    let edges = |region: &Region| {
        let line = |y| &cells[y * row + region.x / CELL * channels..][..width / CELL * channels];
        let rows = region.y / CELL + 1..(region.y + height) / CELL;
        let across = |line: &[u8]| contrast(line, line.get(channels..).unwrap_or_default());
        let down: u32 = rows.clone().map(|y| contrast(line(y - 1), line(y))).sum();
        let across: u32 = rows.map(|y| across(line(y))).sum();
        (down.min(across), down + across)
    };
    let corners = |room: usize| (0..=room).step_by(4 * CELL);
    let regions = corners(picture.height() - height).flat_map(|y| {
        corners(picture.width() - width).map(move |x| Region {
            x,
            y,
            width,
            height,
        })
    });
    regions.max_by_key(edges).unwrap_or(Region {
        x: 0,
        y: 0,
        width,
        height,
    })
}

fn bytes(samples: &Samples) -> Cow<'_, [u8]> {
    match samples {
        Samples::U8(bytes) => Cow::Borrowed(bytes),
        _ => (0..samples.count())
            .map(|i| (samples.value(i) * 255.0 + 0.5) as u8)
            .collect(),
    }
}

fn box_means(samples: &[u8], width: usize, channels: usize, factor: usize) -> Vec<u8> {
    let row = width * channels;
    let of_band = |band: &[u8]| {
        let mut sums = vec![0_u32; row];
        vectorised(
            #[inline(always)]
            || {
                for line in band.chunks_exact(row) {
                    (sums.iter_mut().zip(line))
                        .for_each(|(sum, &sample)| *sum += u32::from(sample));
                }
            },
        );
        match channels {
            1 => cell_means::<1>(&sums, factor, band.len() / row),
            _ => cell_means::<3>(&sums, factor, band.len() / row),
        }
    };
    let bands: Vec<_> = samples.par_chunks(factor * row).map(of_band).collect();
    bands.concat()
}

/// The means of cells that are `factor` pixels wide, from the `sums` of so many `rows`.
fn cell_means<const CHANNELS: usize>(sums: &[u32], factor: usize, rows: usize) -> Vec<u8> {
    let of_cell = |cell: &[[u32; CHANNELS]]| {
        let (mut totals, share) = ([0; CHANNELS], ((cell.len() * rows) as f32).recip());
        for pixel in cell {
            (totals.iter_mut().zip(pixel)).for_each(|(total, &sum)| *total += i64::from(sum));
        }
        totals.map(|total| (share * total as f32 + 0.5) as u8)
    };
    let means: Vec<_> = sums.as_chunks().0.chunks(factor).map(of_cell).collect();
    means.into_flattened()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reduction_averages_whole_and_cut_cells() {
        let picture = Picture::new(3, 3, 1, vec![0_u8, 10, 50, 20, 30, 70, 100, 200, 9]).unwrap();
        let small = reduced(&picture, 2).unwrap();
        assert_eq!(small.samples(), &Samples::U8(vec![15, 60, 150, 9]));
    }

    #[test]
    fn the_detail_holds_the_edges_and_not_the_finest_grain() {
        let sample = |index: usize| match (index % 400, index / 400) {
            (x @ 290..350, 40..100) => (x / 10 % 2 * 80) as u8,
            (x @ ..128, y) => ((x + y) % 2 * 255) as u8,
            _ => 127,
        };
        let picture = Picture::new(400, 300, 1, (0..120_000).map(sample).collect::<Vec<_>>());
        let Region { x, y, .. } = detail(&picture.unwrap(), 128, 128);
        assert!((222..=290).contains(&x) && y <= 40, "{x}, {y}");
    }
}
