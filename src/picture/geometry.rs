//! Cropping and turning.

use std::sync::Arc;

use super::runs::for_each_run;
use super::samples::{Sample, typed};
use super::{Alpha, Picture, Samples};
use crate::{Error, Result};

/// A rectangle of pixels taken from another: its `(x, y)` is pixel `origin + x·across + y·down`.
#[derive(Clone, Copy)]
struct View {
    width: usize,
    height: usize,
    origin: isize,
    across: isize,
    down: isize,
}

impl Picture {
    /// The part of `width` by `height` pixels whose top left corner is at `(x, y)`.
    ///
    /// # Errors
    /// If that part is empty, or does not lie within the picture.
    pub fn crop(&self, x: usize, y: usize, width: usize, height: usize) -> Result<Self> {
        let fits = |start: usize, length, all| length > 0 && start.saturating_add(length) <= all;
        if !(fits(x, width, self.width) && fits(y, height, self.height)) {
            return Err(Error::Picture(format!(
                "the crop {width}x{height}+{x}+{y} does not lie within the {}×{} picture",
                self.width, self.height
            )));
        }
        let (origin, down) = ((y * self.width + x) as isize, self.width as isize);
        Ok(self.seen_through(View {
            width,
            height,
            origin,
            across: 1,
            down,
        }))
    }

    /// The picture as it is meant to be seen, given its EXIF or TIFF `orientation`.
    pub(super) fn upright(self, orientation: u64) -> Self {
        let row = self.width as isize;
        let (right, bottom) = (row - 1, row * (self.height as isize - 1));
        let (origin, across, down) = match orientation {
            2 => (right, -1, row),
            3 => (bottom + right, -1, -row),
            4 => (bottom, 1, -row),
            5 => (0, row, 1),
            6 => (bottom, -row, 1),
            7 => (bottom + right, -row, -1),
            8 => (right, row, -1),
            _ => return self,
        };
        let (mut width, mut height) = (self.width, self.height);
        let mut metadata = self.metadata.clone();
        if orientation >= 5 {
            (width, height) = (height, width);
            if let Some(resolution) = &mut Arc::make_mut(&mut metadata).resolution {
                resolution.density.reverse();
            }
        }
        Self {
            metadata,
            ..self.seen_through(View {
                width,
                height,
                origin,
                across,
                down,
            })
        }
    }

    fn seen_through(&self, view: View) -> Self {
        let single = |samples: &Samples| typed!(samples, samples => view.gather::<_, 1>(samples));
        Self {
            width: view.width,
            height: view.height,
            channels: self.channels,
            samples: match self.channels {
                1 => single(&self.samples),
                _ => typed!(&self.samples, samples => view.gather::<_, 3>(samples)),
            },
            alpha: self.alpha().map(|alpha| Alpha::new(single(alpha))),
            bands: self
                .bands
                .iter()
                .map(|band| Arc::new(single(band)))
                .collect(),
            metadata: self.metadata.clone(),
        }
    }
}

impl View {
    fn gather<T: Sample, const CHANNELS: usize>(self, samples: &[T]) -> Samples {
        /// Rows in one task. In a quarter turn, neighbouring rows read the same cache lines.
        const ROWS: usize = 32;
        let from = samples.as_chunks::<CHANNELS>().0;
        let mut result = vec![T::default(); self.width * self.height * CHANNELS];
        for_each_run(&mut result, ROWS * self.width * CHANNELS, |first, rows| {
            let top = first / (self.width * CHANNELS);
            for (y, row) in (top..).zip(rows.as_chunks_mut().0.chunks_exact_mut(self.width)) {
                let start = self.origin + y as isize * self.down;
                for (x, pixel) in (0..).zip(row) {
                    *pixel = from[(start + x * self.across) as usize];
                }
            }
        });
        T::wrap(result)
    }
}
