//! The flows' half of a relaxed primal-dual step, for the engines that keep whole planes.

use std::marker::PhantomData;
use std::sync::Arc;

use super::input::Input;
use super::marks::{difference, shown};
use super::norm::Norm;
use crate::grid::holes::Holes;
use crate::grid::{Plane, Real, convert, for_each_band, update_band, vectorised};
use crate::path::fidelity::RELAXATION;

pub(super) struct Flows<T, N> {
    holes: Option<Arc<Holes>>,
    /// The weight, or 0 before the first.
    pub rho: f64,
    across: Plane<T>,
    down: Plane<T>,
    /// `Dᵀp`.
    outflow: Plane<T>,
    /// `Dᵀ` of the extrapolated flow, which the image's step needs and may overwrite.
    pub force: Plane<T>,
    norm: PhantomData<N>,
}

/// A plane of zeros in the size of `input`.
pub(super) fn zeros<T: Real>(input: &Input) -> Plane<T> {
    Plane::zeros(input.width(), input.height())
}

impl<T: Real, N: Norm> Flows<T, N> {
    pub fn new(input: &Input) -> Self {
        Self {
            holes: input.holes.clone(),
            rho: 0.0,
            across: zeros(input),
            down: zeros(input),
            outflow: zeros(input),
            force: zeros(input),
            norm: PhantomData,
        }
    }

    /// Scales the flows with the weight.
    pub fn set_weight(&mut self, rho: f64) {
        if self.rho > 0.0 {
            let factor = T::of(rho / self.rho);
            let flows = (self.across.values_mut().iter_mut()).chain(self.down.values_mut());
            flows.for_each(|flow| *flow *= factor);
        }
        self.rho = rho;
        self.update_force();
    }

    /// Moves the flows along the differences of `image`. `lengths` has the step length at each
    /// pixel, or one row of them that serves every row.
    pub fn step(&mut self, image: &Plane<T>, lengths: &Plane<T>) {
        let (rho, holes) = (T::of(self.rho), self.holes.as_deref());
        for_each_band([&mut self.across, &mut self.down], 1, &|y, flows| {
            let rows = [y, (y + 1).min(image.height() - 1)].map(|y| shown(image, holes, y));
            let lengths = lengths.row(y % lengths.height());
            step_row::<T, N>(flows, [&rows[0], &rows[1]], lengths, rho);
        });
        self.update_force();
    }

    pub fn read(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        convert(self.across.row(y), across);
        convert(self.down.row(y), down);
    }

    pub fn write(&mut self, y: usize, across: &[f64], down: &[f64]) {
        convert(across, self.across.row_mut(y));
        convert(down, self.down.row_mut(y));
    }

    /// Brings `outflow` up to date, and extrapolates `force` from its change.
    fn update_force(&mut self) {
        let (across, down) = (&self.across, &self.down);
        let zeros = vec![T::zero(); across.width()];
        for_each_band([&mut self.outflow, &mut self.force], 1, &|y, rows| {
            let from_above = y.checked_sub(1).map_or(&zeros[..], |y| down.row(y));
            vectorised(
                #[inline(always)]
                || force_row(rows, across.row(y), [from_above, down.row(y)]),
            );
        });
    }
}

fn step_row<T: Real, N: Norm>(
    [across, down]: [&mut [T]; 2],
    [here, under]: [&[T]; 2],
    lengths: &[T],
    rho: T,
) {
    let relaxed = move |flow: [T; 2], [here, right, under, length]: [T; 4]| {
        let moved = |flow, next| flow + length * difference(here, next);
        let goal = N::project([moved(flow[0], right), moved(flow[1], under)], rho);
        let past = |flow, goal| flow + T::of(RELAXATION) * (goal - flow);
        [past(flow[0], goal[0]), past(flow[1], goal[1])]
    };
    let last = here.len() - 1;
    let inner = [&mut across[..last], &mut down[..last]];
    update_band(inner, [here, &here[1..], under, lengths], relaxed);
    let given = [here[last], here[last], under[last], lengths[last]];
    [across[last], down[last]] = relaxed([across[last], down[last]], given);
}

#[inline(always)]
fn force_row<T: Real>([outflow, force]: [&mut [T]; 2], across: &[T], [up, down]: [&[T]; 2]) {
    force[0] = -across[0];
    for ((force, &from_left), &across) in force[1..].iter_mut().zip(across).zip(&across[1..]) {
        *force = from_left - across;
    }
    for (((force, outflow), &up), &down) in force.iter_mut().zip(outflow).zip(up).zip(down) {
        let new = *force + (up - down);
        *force = *outflow + T::of(2.0 / RELAXATION) * (new - *outflow);
        *outflow = new;
    }
}
