//! A rectangle of numbers.

use std::ops::{Index, IndexMut};
use std::slice::{ChunksExact, ChunksExactMut};

use rayon::prelude::*;

/// The fewest pixels that are worth a parallel task: a pass over them takes about 10 µs.
pub(crate) const TASK_PIXELS: usize = 1 << 15;

pub(crate) const CACHE_LINE: usize = 64;

/// One channel of an image, row after row. It is never empty, and is indexed by `(x, y)`.
#[derive(Debug)]
pub(crate) struct Plane<T = f64> {
    width: usize,
    height: usize,
    /// The values, after `start` of padding.
    buffer: Vec<T>,
    start: usize,
}

impl<T> Plane<T> {
    pub fn values(&self) -> &[T] {
        &self.buffer[self.start..]
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.buffer[self.start..]
    }
}

impl<T: Copy> Plane<T> {
    /// Wraps `values`, which must fill a rectangle of at least one pixel.
    pub fn new(width: usize, height: usize, values: Vec<T>) -> Self {
        assert!(!values.is_empty() && values.len() == width * height);
        Self {
            width,
            height,
            buffer: values,
            start: 0,
        }
    }

    /// It starts on a cache line, so that vector loads do not straddle two.
    pub fn filled(width: usize, height: usize, value: T) -> Self {
        assert!(width * height > 0);
        let mut buffer = vec![value; width * height + CACHE_LINE / size_of::<T>()];
        let start = buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        buffer.truncate(start + width * height);
        Self {
            width,
            height,
            buffer,
            start,
        }
    }

    pub fn from_fn(width: usize, height: usize, mut value: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self::new(width, height, values)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }

    pub fn pixels(&self) -> usize {
        self.width * self.height
    }

    pub fn row(&self, y: usize) -> &[T] {
        &self.buffer[self.start + y * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.buffer[self.start + y * self.width..][..self.width]
    }

    /// The values of row `top` and of all below it.
    pub fn rows_from(&self, top: usize) -> &[T] {
        &self.buffer[self.start + top * self.width..]
    }

    pub fn rows(&self) -> ChunksExact<'_, T> {
        self.values().chunks_exact(self.width)
    }

    pub fn rows_mut(&mut self) -> ChunksExactMut<'_, T> {
        self.buffer[self.start..].chunks_exact_mut(self.width)
    }

    pub fn map<U: Copy>(&self, f: impl FnMut(T) -> U) -> Plane<U> {
        Plane::new(
            self.width,
            self.height,
            self.values().iter().copied().map(f).collect(),
        )
    }
}

/// A value for each row of a plane of this size, in order. `of_row` also gets a row of scratch.
pub(crate) fn map_rows<R: Send>(
    [width, height]: [usize; 2],
    of_row: &(dyn Fn(usize, &mut [f64]) -> R + Sync),
) -> Vec<R> {
    let rows = (0..height).into_par_iter();
    let tasks = rows.with_min_len(TASK_PIXELS.div_ceil(width));
    let scratch = || vec![0.0; width];
    tasks.map_init(scratch, |row, y| of_row(y, row)).collect()
}

impl Plane {
    pub fn mean(&self) -> f64 {
        let total: f64 = self.rows().map(super::lanes::sum).sum();
        total / self.pixels() as f64
    }
}

impl<T: Clone> Clone for Plane<T> {
    fn clone(&self) -> Self {
        Self {
            buffer: self.values().to_vec(),
            start: 0,
            ..*self
        }
    }
}

impl<T: PartialEq> PartialEq for Plane<T> {
    fn eq(&self, other: &Self) -> bool {
        self.width == other.width && self.values() == other.values()
    }
}

impl<T> Index<(usize, usize)> for Plane<T> {
    type Output = T;

    fn index(&self, (x, y): (usize, usize)) -> &T {
        debug_assert!(x < self.width);
        &self.buffer[self.start + y * self.width + x]
    }
}

impl<T> IndexMut<(usize, usize)> for Plane<T> {
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        debug_assert!(x < self.width);
        &mut self.buffer[self.start + y * self.width + x]
    }
}
