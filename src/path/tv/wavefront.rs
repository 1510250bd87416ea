//! An order of row updates that takes several steps while the rows are in the cache.
//!
//! A step updates the image in row `y` from the flows in rows `y − 1` and `y`, and then the flows in
//! row `y` from the image in rows `y` and `y + 1`. So step `t + 1` can follow one row behind step `t`.
//! Bands of rows run in parallel, each giving up one more row at its ends with every step. A second
//! pass fills the wedges left around the bands' borders. Every row sees exactly the values that it
//! would in plain sweeps, so there are no seams and the threads change nothing.
//!
//! SOR's second half writes to both rows. There the bands decide the order of some updates, but any
//! order is valid, and the bands are the same for every number of threads.

use std::ops::Range;

use rayon::prelude::*;

/// The two halves of a step. Rows outside the plane are `None`.
pub(super) trait Stencil<T>: Sync {
    /// The first half, which may read the flows from the row above.
    fn update_row(&self, step: usize, above: Option<&mut [T]>, row: &mut [T]);
    /// The second half, between a row and the one below, once both have had the first.
    fn update_pair(&self, step: usize, row: &mut [T], below: Option<&mut [T]>);
}

/// Takes `steps` steps on `rows` of `stride` values each. A band has `band_rows` rows: more than
/// twice the steps, so that the wedges at its two ends do not meet.
pub(super) fn sweep<T: Send>(
    stencil: &impl Stencil<T>,
    rows: &mut [T],
    stride: usize,
    band_rows: usize,
    steps: usize,
) {
    let height = rows.len() / stride;
    rows.par_chunks_mut(band_rows * stride)
        .enumerate()
        .for_each(|(index, band)| {
            let count = band.len() / stride;
            let (first, last) = (index == 0, index * band_rows + count == height);
            wave(stencil, band, stride, steps, |step| {
                let top = if first { 0 } else { step + 1 };
                let bottom = |margin| if last { count } else { count - margin };
                [top..bottom(step), top..bottom(step + 1)]
            });
        });

    let border = band_rows / 2;
    let shifted = rows.get_mut(border * stride..).unwrap_or_default();
    let wedges = shifted
        .par_chunks_mut(band_rows * stride)
        .filter(|rows| rows.len() > border * stride);
    wedges.for_each(|wedge| {
        let count = wedge.len() / stride;
        wave(stencil, wedge, stride, steps, |step| {
            let bottom = count.min(border + step + 1);
            [border - step..bottom, border - step - 1..bottom]
        });
    });
}

/// Moves a front down `rows`. `due` gives the rows whose image and whose flow a step updates.
fn wave<T>(
    stencil: &impl Stencil<T>,
    rows: &mut [T],
    stride: usize,
    steps: usize,
    due: impl Fn(usize) -> [Range<usize>; 2],
) {
    let count = rows.len() / stride;
    for front in 0..count + steps {
        for step in (0..steps.min(front + 1)).filter(|step| front - step <= count) {
            let y = front - step;
            let (before, after) = rows.split_at_mut(y * stride);
            let mut above = before.rchunks_exact_mut(stride).next();
            let mut row = after.chunks_exact_mut(stride).next();
            let [images, flows] = due(step);
            if let Some(row) = row.as_deref_mut().filter(|_| images.contains(&y)) {
                stencil.update_row(step, above.as_deref_mut(), row);
            }
            if let Some(above) = above.filter(|_| flows.contains(&(y - 1))) {
                stencil.update_pair(step, above, row);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEPTH: usize = 16;
    const BAND: usize = 128;

    /// Hashes all that an update may read, so that any slip in the order changes the result.
    struct Scramble;

    fn mix(values: [u64; 4]) -> u64 {
        values.iter().fold(1, |hash, value| {
            (hash ^ value)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29)
        })
    }

    impl Stencil<u64> for Scramble {
        fn update_row(&self, step: usize, above: Option<&mut [u64]>, row: &mut [u64]) {
            row[0] = mix([
                step as u64,
                row[0],
                row[1],
                above.map_or(0, |above| above[1]),
            ]);
        }

        fn update_pair(&self, step: usize, row: &mut [u64], below: Option<&mut [u64]>) {
            row[1] = mix([
                step as u64,
                row[0],
                row[1],
                below.map_or(0, |below| below[0]),
            ]);
        }
    }

    #[test]
    fn the_wavefront_equals_plain_sweeps_at_every_height() {
        for (height, steps) in
            (1..3 * BAND + 2).flat_map(|height| [1, 3, DEPTH].map(|steps| (height, steps)))
        {
            let mut plain: Vec<[u64; 2]> = (0..height as u64).map(|y| [y, !y]).collect();
            let mut blocked = plain.clone();
            for step in 0..steps {
                for y in 0..height {
                    let mut above = y.checked_sub(1).map(|y| plain[y]);
                    Scramble.update_row(
                        step,
                        above.as_mut().map(|row| &mut row[..]),
                        &mut plain[y],
                    );
                }
                for y in 0..height {
                    let mut below = plain.get(y + 1).copied();
                    Scramble.update_pair(
                        step,
                        &mut plain[y],
                        below.as_mut().map(|row| &mut row[..]),
                    );
                }
            }
            sweep(&Scramble, blocked.as_flattened_mut(), 2, BAND, steps);
            assert_eq!(blocked, plain, "{height} rows, {steps} steps");
        }
    }
}
