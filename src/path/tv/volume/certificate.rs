//! How far a volume is from the minimiser: its rows, read in double precision and judged by
//! [`optimality`](super::super::optimality).

use std::mem::swap;

use rayon::prelude::*;

use super::super::marks::is_missing;
use super::super::norm::Norm;
use super::super::optimality::{Distance, Measure, Row, Sums, measure_slack};
use super::state::{Precision, Shape, State};
use crate::grid::vectorised;

/// The layers that one task judges. It is fixed, so that sums do not depend on the threads.
const BAND: usize = 16;

impl<T: Precision, N: Norm> State<T, N> {
    pub(super) fn judge(&self, measure: Measure) -> Distance {
        let sum_band = |top| {
            vectorised(
                #[inline(always)]
                || self.sum_band(top, measure),
            )
        };
        let bands = (0..self.shape.height).into_par_iter().step_by(BAND);
        let sums: Vec<_> = bands.map(sum_band).collect();
        // The input is judged as it is stored. Where a distance is proven, it lies within ±1.
        let input_error = T::epsilon().wide();
        measure.distance(
            sums.into_iter().fold(Sums::default(), Sums::join),
            input_error,
        )
    }

    #[inline(always)]
    fn sum_band(&self, top: usize, measure: Measure) -> Sums {
        let Shape {
            width,
            height,
            pages,
            ..
        } = self.shape;
        // These have one more voxel: beyond the border, and for `across` before it.
        let [mut here, mut back] = [(); 2].map(|()| vec![f64::NAN; width + 1]);
        let mut across = vec![0.0; width + 1];
        let [mut under, mut down, mut behind, mut from_front] = [(); 4].map(|()| vec![0.0; width]);
        let [mut data, mut inflow, mut slack] = [(); 3].map(|()| vec![0.0; width]);
        let mut from_above = vec![0.0; pages * width];
        let (mut sums, mut scratch) = (Sums::default(), vec![0.0; 2 * width]);

        // The layer above the band is read only for its flow downwards.
        for y in top.saturating_sub(1)..height.min(top + BAND) {
            self.read_witness(y, 0, &mut back[..width]);
            behind.fill(0.0);
            for (z, from_above) in from_above.chunks_exact_mut(width).enumerate() {
                swap(&mut here, &mut back);
                swap(&mut behind, &mut from_front);
                self.read_witness(y, z + 1, &mut back[..width]);
                self.read_witness(y + 1, z, &mut under);
                let mut flows = [&mut across[1..], &mut down, &mut behind];
                self.read_flows(y, z, &mut flows);
                let (neighbours, weights) =
                    ([&here[1..], &under, &back], [1.0, 1.0, self.z_weight]);
                measure_slack::<N, 3>(&here, neighbours, weights, flows, measure.rho, &mut slack);
                if y >= top {
                    let observed = &self.shape.row(&self.observed, 0, y, z)[..width];
                    let (left, right) = (&across[..width], &across[1..][..width]);
                    let (up, down) = (&from_above[..width], &down[..width]);
                    let (front, back) = (&from_front[..width], &behind[..width]);
                    let (data, inflow) = (&mut data[..width], &mut inflow[..width]);
                    for x in 0..width {
                        let in_page = (right[x] - left[x]) + (down[x] - up[x]);
                        inflow[x] = in_page + self.z_weight * (back[x] - front[x]);
                        data[x] = observed[x].wide();
                    }
                    let row = Row {
                        image: &here,
                        witness: &here,
                        data,
                        inflow,
                        slack: &slack,
                    };
                    sums = sums.join(measure.sum_row(&row, &mut scratch));
                }
                from_above.copy_from_slice(&down);
            }
        }
        sums
    }

    /// Row `y` of page `z` of the image. It is NaN where that is missing or beyond the border.
    #[inline(always)]
    fn read_witness(&self, y: usize, z: usize, out: &mut [f64]) {
        if y == self.shape.height || z == self.shape.pages {
            return out.fill(f64::NAN);
        }
        let image = self.shape.row(&self.image, 0, y, z);
        let observed = self.shape.row(&self.observed, 0, y, z);
        for ((out, &u), &w) in out.iter_mut().zip(image).zip(observed) {
            *out = if is_missing(w) { w } else { u }.wide();
        }
    }

    #[inline(always)]
    fn read_flows(&self, y: usize, z: usize, out: &mut [&mut [f64]; 3]) {
        let quantum = self.quantum();
        for (out, flows) in out.iter_mut().zip(&self.flows) {
            let row = self.shape.row(flows, self.shape.margin, y, z);
            for (out, &flow) in out.iter_mut().zip(row) {
                *out = quantum * T::load(flow).wide();
            }
        }
    }
}
