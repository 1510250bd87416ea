//! A number for each difference of neighbouring pixels, and the maps `D`, `Dᵀ` and `L = DᵀD`.

use rayon::prelude::*;

use crate::grid::{Plane, Real, vectorised};

/// The fewest pixels that are worth a task of their own.
const TASK: usize = 1 << 15;

/// For each row of pixels, the differences to the right and then those downwards.
///
/// Differences that would cross the border have slots too, which stay 0, so every row is alike.
#[derive(Clone, Debug)]
pub(super) struct Edges<T = f64> {
    slots: Plane<T>,
}

/// The pixels, as `(x, y)`, that the difference in `slot` joins.
pub(super) fn ends(slot: usize, width: usize) -> [(usize, usize); 2] {
    let (x, y) = (slot % width, slot / (2 * width));
    match slot % (2 * width) < width {
        true => [(x, y), (x + 1, y)],
        false => [(x, y), (x, y + 1)],
    }
}

impl<T: Real> Edges<T> {
    /// Zeros, for a plane of this size.
    pub fn zeros(width: usize, height: usize) -> Self {
        Self {
            slots: Plane::filled(2 * width, height, T::zero()),
        }
    }

    /// `D · plane`.
    pub fn of(plane: &Plane<T>) -> Self {
        let mut edges = Self::zeros(plane.width(), plane.height());
        edges.update(plane, |_, difference| difference);
        edges
    }

    pub fn values(&self) -> &[T] {
        self.slots.values()
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        self.slots.values_mut()
    }

    /// The same edges in another precision.
    pub fn convert<U: Real>(&self) -> Edges<U> {
        Edges {
            slots: self.slots.map(|value| U::of(value.wide())),
        }
    }

    /// Replaces each value by `change(value, difference of plane)`.
    pub fn update(&mut self, plane: &Plane<T>, change: impl Fn(T, T) -> T + Sync) {
        let width = plane.width();
        for_each_row(&mut self.slots, |y, slots| {
            let (across, down) = slots.split_at_mut(width);
            vectorised(
                #[inline(always)]
                || {
                    for (slots, (from, to)) in [across, down].into_iter().zip(neighbours(plane, y))
                    {
                        for (value, (&from, &to)) in slots.iter_mut().zip(from.iter().zip(to)) {
                            *value = change(*value, to - from);
                        }
                    }
                },
            );
        });
    }

    /// Sums `terms(value, difference of plane)` over the edges, in a fixed order.
    pub fn sum<const N: usize>(
        &self,
        plane: &Plane,
        terms: impl Fn(T, f64) -> [f64; N] + Sync,
    ) -> [f64; N] {
        sum_rows(plane.width(), plane.height(), |y| {
            let mut sums = [0.0; N];
            for (slots, (from, to)) in self
                .slots
                .row(y)
                .chunks(plane.width())
                .zip(neighbours(plane, y))
            {
                for (&value, (from, to)) in slots.iter().zip(from.iter().zip(to)) {
                    sums = add(sums, terms(value, to - from));
                }
            }
            sums
        })
    }

    /// `out = base + Dᵀ flow(values)`, where `flow(0) = 0` and no base is a base of zeros.
    pub fn spread<U: Real>(
        &self,
        flow: impl Fn(T) -> U + Sync,
        base: Option<&Plane<U>>,
        out: &mut Plane<U>,
    ) {
        let width = out.width();
        for_each_row(out, |y, out| {
            let (across, down) = self.slots.row(y).split_at(width);
            // The top row has nothing above it, and the last row's slots hold just that.
            let above = y.checked_sub(1).unwrap_or(self.slots.height() - 1);
            let above = &self.slots.row(above)[width..];
            vectorised(
                #[inline(always)]
                || {
                    let vertical = above.iter().zip(down);
                    for ((out, &right), (&above, &below)) in
                        out.iter_mut().zip(across).zip(vertical)
                    {
                        *out = flow(above) - flow(below) - flow(right);
                    }
                    for (out, &left) in out[1..].iter_mut().zip(across) {
                        *out += flow(left);
                    }
                    for (out, &base) in out.iter_mut().zip(base.map_or(&[][..], |b| b.row(y))) {
                        *out += base;
                    }
                },
            );
        });
    }
}

/// Replaces each `out[x]` by `combine(out[x], (L · plane)(x, y))`.
#[inline(always)]
pub(super) fn laplacian_row<T: Real, U: Copy>(
    plane: &Plane<T>,
    y: usize,
    out: &mut [U],
    combine: impl Fn(U, T) -> U,
) {
    let rows = [y.saturating_sub(1), y, (y + 1).min(plane.height() - 1)];
    let [above, here, below] = rows.map(|y| &plane.row(y)[..out.len()]);
    let last = out.len() - 1;
    let mut set = |x: usize, left: T, right: T| {
        let vertical = (here[x] - above[x]) + (here[x] - below[x]);
        out[x] = combine(out[x], vertical + (here[x] - left) + (here[x] - right));
    };
    set(0, here[0], here[last.min(1)]);
    for x in 1..last {
        set(x, here[x - 1], here[x + 1]);
    }
    if last > 0 {
        set(last, here[last - 1], here[last]);
    }
}

/// Calls `work` with each row's number and values, in parallel where the plane is large.
pub(super) fn for_each_row<T: Real>(plane: &mut Plane<T>, work: impl Fn(usize, &mut [T]) + Sync) {
    let width = plane.width();
    let rows = plane.values_mut().par_chunks_mut(width).enumerate();
    rows.with_min_len(TASK.div_ceil(width))
        .for_each(|(y, row)| work(y, row));
}

/// Adds up `row(y)` over the rows of a plane, in a fixed order.
pub(super) fn sum_rows<const N: usize>(
    width: usize,
    height: usize,
    row: impl Fn(usize) -> [f64; N] + Sync,
) -> [f64; N] {
    let rows = (0..height)
        .into_par_iter()
        .with_min_len(TASK.div_ceil(width));
    let sums: Vec<_> = rows.map(&row).collect();
    sums.into_iter().fold([0.0; N], add)
}

#[inline(always)]
fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| a[index] + b[index])
}

/// The first and second pixels of the differences of row `y`, to the right and downwards.
#[inline(always)]
fn neighbours<T: Copy>(plane: &Plane<T>, y: usize) -> [(&[T], &[T]); 2] {
    let row = plane.row(y);
    let below = match y + 1 < plane.height() {
        true => plane.row(y + 1),
        false => &[],
    };
    [(row, &row[1..]), (row, below)]
}
