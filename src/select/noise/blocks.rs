//! The energy of 8×8 blocks, in bands of frequency.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use rayon::prelude::*;

use crate::grid::holes::Role;
use crate::grid::{Plane, vectorised};
use crate::picture::{ColorSpace, Observed, Picture};

/// A block's side. Smaller blocks miss coarse grain, and larger ones are seldom free of detail.
pub(super) const SIDE: usize = 8;
/// The number of rings that a block's cosine coefficients fall into.
pub(super) const BANDS: usize = 6;
/// The least `x² + y²` of a coefficient in each band.
const RINGS: [usize; BANDS] = [1, 3, 7, 16, 31, 54];
/// About as many blocks are measured. They pin a variance to a few percent, in a millisecond.
const ENOUGH: usize = 3000;
/// With fewer blocks, the flattest among them still hold detail.
const FEW: usize = 200;
/// The most blocks that are read together, side by side.
const RUN: usize = 16;

/// One number for each band, from coarse to fine.
pub(super) type Bands = [f64; BANDS];
type Square = [[f64; SIDE]; SIDE];

/// What is measured of one block of one plane.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub mean: f64,
    /// The sums of squared coefficients, on the black and on the white squares of a checkerboard.
    /// In noise the two halves are independent, so one can judge a block and the other measure it.
    pub halves: [Bands; 2],
    /// The share of pixels that equal the pixel below.
    pub ties: f64,
}

impl Block {
    pub fn is_constant(&self) -> bool {
        self.halves == [[0.0; BANDS]; 2]
    }

    /// Whether one half is nearly empty, which noise never leaves it.
    pub fn is_lopsided(&self) -> bool {
        let [black, white] = self.halves.map(|half| half.iter().sum::<f64>());
        black.min(white) < 0.01 * black.max(white)
    }

    #[inline(always)]
    fn at(plane: &Plane, left: usize, [cosines, transposed]: &[Square; 2]) -> Self {
        // Without its first pixel, a constant block has coefficients of exactly 0.
        let first = plane[(left, 0)];
        let mut pixels = Square::default();
        for (row, line) in pixels.iter_mut().zip(plane.rows()) {
            for (pixel, value) in row.iter_mut().zip(&line[left..left + SIDE]) {
                *pixel = value - first;
            }
        }
        let coefficients = product(&product(cosines, &pixels), transposed);
        let mut halves = [[0.0; BANDS]; 2];
        for index in 1..SIDE * SIDE {
            let (x, y) = (index % SIDE, index / SIDE);
            halves[(x + y) % 2][BAND_OF[index]] += coefficients[y][x].powi(2);
        }
        let flat = pixels.as_flattened();
        let ties = flat.iter().zip(&flat[SIDE..]).filter(|(a, b)| a == b);
        Self {
            mean: first + coefficients[0][0] / SIDE as f64,
            halves,
            ties: ties.count() as f64 / (SIDE * (SIDE - 1)) as f64,
        }
    }
}

/// The band of each coefficient, row after row.
const BAND_OF: [usize; SIDE * SIDE] = {
    let mut bands = [0; SIDE * SIDE];
    let mut index = 0;
    while index < bands.len() {
        let radius = (index % SIDE).pow(2) + (index / SIDE).pow(2);
        while bands[index] + 1 < BANDS && RINGS[bands[index] + 1] <= radius {
            bands[index] += 1;
        }
        index += 1;
    }
    bands
};

/// The sum of `value(x, y)` over the coefficients of each band.
pub(super) fn band_sums(value: impl Fn(usize, usize) -> f64) -> Bands {
    let mut sums = [0.0; BANDS];
    for index in 1..SIDE * SIDE {
        sums[BAND_OF[index]] += value(index % SIDE, index / SIDE);
    }
    sums
}

/// The mean of `value(x, y)` over the coefficients of each band.
pub(super) fn band_means(value: impl Fn(usize, usize) -> f64) -> Bands {
    let (sums, counts) = (band_sums(value), band_sums(|_, _| 1.0));
    from_fn(|band| sums[band] / counts[band])
}

/// The same blocks of data in each plane, spread over the pages. None if no block fits.
///
/// Where scattered holes leave few blocks whole, each row closes up its gaps. That keeps white noise
/// as it is and flat places flat, but makes coarse noise look whiter.
///
/// Blocks that are `staggered` meet JPEG's grid at every offset, and so see the edges of its blocks too.
pub(super) fn measure(pages: &[Observed], space: ColorSpace, staggered: bool) -> Vec<Vec<Block>> {
    let whole = measure_pages(pages, space, staggered, false);
    if whole[0].len() >= FEW || pages.iter().all(|page| page.holes().is_none()) {
        return whole;
    }
    measure_pages(pages, space, staggered, true)
}

fn measure_pages(
    pages: &[Observed],
    space: ColorSpace,
    staggered: bool,
    close_gaps: bool,
) -> Vec<Vec<Block>> {
    static BASIS: LazyLock<[Square; 2]> = LazyLock::new(|| {
        let wave = |k: usize, i: usize| {
            let norm = if k == 0 { 1.0 } else { 2.0 } / SIDE as f64;
            norm.sqrt() * (PI * k as f64 * (i as f64 + 0.5) / SIDE as f64).cos()
        };
        [
            from_fn(|k| from_fn(|i| wave(k, i))),
            from_fn(|i| from_fn(|k| wave(k, i))),
        ]
    });
    let picture = &pages[0];
    let (step, runs) = runs(picture.width(), picture.height(), staggered);
    let runs: Vec<_> = (pages
        .iter()
        .flat_map(|page| runs.iter().map(move |run| (page, run))))
    .collect();
    let of_run = |&(page, &(x, y, width)): &(&Observed, _)| -> Option<Vec<Vec<Block>>> {
        let run = page.crop(x, y, width, SIDE).ok()?;
        let lefts: Vec<_> = (0..=width - SIDE).step_by(step).collect();
        let of_plane = |index| {
            // Only data is read, so the holes need no filling.
            let plane = Picture::plane(&run, space, index);
            if run.is_whole() {
                return measure_run(&plane, &lefts, &BASIS);
            }
            let reach = if close_gaps { 3 * SIDE } else { SIDE };
            gather(&run, &plane, &lefts, reach).map_or(Vec::new(), |blocks| {
                let lefts: Vec<_> = (0..blocks.width()).step_by(SIDE).collect();
                measure_run(&blocks, &lefts, &BASIS)
            })
        };
        Some((0..picture.channels()).map(of_plane).collect())
    };
    let measured: Vec<_> = runs.par_iter().filter_map(of_run).collect();
    let of_plane = |index: usize| {
        measured
            .iter()
            .flat_map(|run| &run[index])
            .copied()
            .collect()
    };
    (0..picture.channels()).map(of_plane).collect()
}

/// Blocks side by side, one for each of `lefts` from which every row of a `plane` of `run` has
/// enough data within `reach`. Each holds the first of that data.
fn gather(run: &Observed, plane: &Plane, lefts: &[usize], reach: usize) -> Option<Plane> {
    let width = plane.width();
    // Each row's data, and how much of it lies before each column.
    let rows: [_; SIDE] = from_fn(|y| {
        let (mut data, mut before) = (vec![0.0; width], vec![0; width + 1]);
        let mut count = 0;
        let pixels = plane.row(y).iter().zip(&mut before[1..]);
        for ((&value, before), &role) in pixels.zip(&*run.row_roles(y)) {
            data[count] = value;
            count += usize::from(role == Role::Data);
            *before = count;
        }
        (data, before)
    });
    let has_enough = |&&left: &&usize| {
        let end = width.min(left + reach);
        (rows.iter()).all(|(_, before)| before[end] - before[left] >= SIDE)
    };
    let lefts: Vec<_> = lefts.iter().filter(has_enough).collect();
    let mut values = Vec::with_capacity(lefts.len() * SIDE * SIDE);
    for (data, before) in &rows {
        for &&left in &lefts {
            values.extend_from_slice(&data[before[left]..][..SIDE]);
        }
    }
    (!lefts.is_empty()).then(|| Plane::new(lefts.len() * SIDE, SIDE, values))
}

fn measure_run(plane: &Plane, lefts: &[usize], basis: &[Square; 2]) -> Vec<Block> {
    let mut blocks = Vec::with_capacity(lefts.len());
    vectorised(
        #[inline(always)]
        || {
            for &left in lefts {
                blocks.push(Block::at(plane, left, basis));
            }
        },
    );
    blocks
}

/// The step from block to block, and the runs to read as `(x, y, width)`.
/// In a small picture the blocks overlap; of a large one only some runs are taken.
fn runs(width: usize, height: usize, staggered: bool) -> (usize, Vec<(usize, usize, usize)>) {
    if width < SIDE || height < SIDE {
        return (SIDE, Vec::new());
    }
    let is_small = width * height < ENOUGH * SIDE * SIDE / 4;
    let step = if is_small {
        SIDE / 2
    } else {
        SIDE + usize::from(staggered)
    };
    let [columns, rows] = [width, height].map(|length| (length - SIDE) / step + 1);
    let across = columns.div_ceil(RUN);
    let wanted = (across * rows * ENOUGH).div_ceil((columns * rows).max(ENOUGH));
    let run = |number: usize| {
        // Rows are taken evenly, and the golden ratio keeps successive runs far apart.
        let (row, place) = if wanted == across * rows {
            (number / across, number % across)
        } else {
            let turn = (number as f64 * 0.618_033_988_75).fract();
            (number * rows / wanted, (turn * across as f64) as usize)
        };
        let blocks = RUN.min(columns - place * RUN);
        (place * RUN * step, row * step, (blocks - 1) * step + SIDE)
    };
    (step, (0..wanted).map(run).collect())
}

#[inline(always)]
fn product(left: &Square, right: &Square) -> Square {
    let mut result = Square::default();
    for (out, factors) in result.iter_mut().zip(left) {
        for (factor, row) in factors.iter().zip(right) {
            for (sum, value) in out.iter_mut().zip(row) {
                *sum += factor * value;
            }
        }
    }
    result
}
