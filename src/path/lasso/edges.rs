//! A number for each difference of neighbouring pixels, and the maps `D` and `Dᵀ`.

use crate::grid::lanes::sum;
use crate::grid::{Plane, Real, map_rows, vectorised};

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
            slots: Plane::zeros(2 * width, height),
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
        self.slots.for_each_row(|y, slots| {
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

    /// Sums `term(value, difference of plane)` over the edges, in a fixed order.
    pub fn sum(&self, plane: &Plane, term: impl Fn(T, f64) -> f64 + Sync) -> f64 {
        let of_row = |y: usize, terms: &mut [f64]| {
            vectorised(
                #[inline(always)]
                || {
                    let mut total = 0.0;
                    for Run {
                        values, from, to, ..
                    } in self.runs(plane, y)
                    {
                        let edges = values.iter().zip(from.iter().zip(to));
                        for (out, (&value, (from, to))) in terms.iter_mut().zip(edges) {
                            *out = term(value, to - from);
                        }
                        total += sum(&terms[..values.len()]);
                    }
                    total
                },
            )
        };
        map_rows(plane.size(), &of_row).iter().sum()
    }

    /// The edges from row `y` to the right and downwards, beside the pixels of `plane` that they join.
    #[inline(always)]
    pub fn runs<'a>(&'a self, plane: &'a Plane, y: usize) -> [Run<'a, T>; 2] {
        let ends = neighbours(plane, y);
        [0, 1].map(|direction| {
            let (first_slot, (from, to)) = ((2 * y + direction) * plane.width(), ends[direction]);
            Run {
                first_slot,
                values: &self.values()[first_slot..][..to.len()],
                from: &from[..to.len()],
                to,
            }
        })
    }

    /// Sets `out` to row `y` of `Dᵀ flow(values)`, where `flow(0) = 0`.
    #[inline(always)]
    pub fn adjoint_row<U: Real>(&self, y: usize, flow: impl Fn(T) -> U, out: &mut [U]) {
        let width = out.len();
        let (across, down) = self.slots.row(y).split_at(width);
        // The top row has nothing above it, and the last row's slots hold just that.
        let above = y.checked_sub(1).unwrap_or(self.slots.height() - 1);
        let above = &self.slots.row(above)[width..];
        out[0] = flow(above[0]) - flow(down[0]) - flow(across[0]);
        let vertical = above[1..].iter().zip(&down[1..]);
        let horizontal = across.iter().zip(&across[1..]);
        for (out, ((&above, &below), (&left, &right))) in
            out[1..].iter_mut().zip(vertical.zip(horizontal))
        {
            *out = flow(above) - flow(below) - flow(right) + flow(left);
        }
    }
}

/// Edges in consecutive slots, with the first and the second pixel of each.
pub(super) struct Run<'a, T> {
    pub first_slot: usize,
    pub values: &'a [T],
    pub from: &'a [f64],
    pub to: &'a [f64],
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
