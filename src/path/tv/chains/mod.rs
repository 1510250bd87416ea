//! The engine of `tv`: exact solves along rows and along columns in turn, accelerated.
//!
//! It minimises the dual `½‖w − Dₕᵀp − Dᵥᵀq‖²` over `|p|, |q| ≤ ρ`. With `q` fixed, that is
//! one-dimensional total variation in each row, and with `p` fixed, in each column. Chambolle and
//! Pock (2015) show that alternating between two such blocks is a proximal gradient method, so
//! Nesterov's momentum applies. A step carries news across the whole image, and so the number of
//! steps hardly grows with ρ.

mod step;
mod string;
mod strips;
mod vector;

use rayon::prelude::*;

use super::engine::{Engine, claim, convert};
use super::input::Input;
use super::lanes::{LANES, Lanes};
use crate::grid::{Real, vectorised};
use step::add_divergence;
use strips::Strips;
use vector::Lanewise;

/// The Newton steps on each chain. More save no steps of the whole, and fewer cost half as many again.
const NEWTON_STEPS: usize = 2;
/// The same after a change of ρ, when the guess is poor.
const FIRST_NEWTON_STEPS: usize = 8;

pub(super) struct Chains<T> {
    width: usize,
    height: usize,
    rho: T,
    /// Steps since the momentum was last at rest.
    age: usize,
    /// `p`, in strips of rows. All the others are in strips of columns.
    across: Strips<T>,
    /// `q`.
    down: Strips<T>,
    observed: Strips<T>,
    /// What the rows are fitted to next: `w − Dᵥᵀq`, with momentum in `q`.
    target: Strips<T>,
    image: Strips<T>,
}

impl<T: Lanewise> Chains<T> {
    pub fn new(input: &Input) -> Self {
        let (width, height) = (input.width(), input.height());
        let columns = || Strips::zeros(width, height);
        let mut observed = columns();
        observed
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, strip)| {
                for (y, lanes) in strip[..height].iter_mut().enumerate() {
                    input.read(index * LANES, y, lanes);
                }
            });
        Self {
            width,
            height,
            rho: T::zero(),
            age: 0,
            across: Strips::zeros(height, width),
            down: columns(),
            observed,
            target: columns(),
            image: columns(),
        }
    }
}

impl<T: Lanewise> Engine for Chains<T> {
    fn aim(&mut self, rho: f64) {
        let (old, rho) = (self.rho, T::of(rho));
        // Contacts must stay contacts exactly, which scaling alone would not ensure.
        let rescale = |strip: &mut [Lanes<T>]| {
            if old == T::zero() {
                return claim(strip.as_flattened_mut());
            }
            let factor = rho / old;
            for flow in strip.as_flattened_mut() {
                *flow = if flow.abs() >= old {
                    rho.copysign(*flow)
                } else {
                    factor * *flow
                };
            }
        };
        self.across.par_iter_mut().for_each(rescale);
        let strips = (
            self.down.par_iter_mut(),
            self.observed.par_iter(),
            self.target.par_iter_mut(),
        );
        strips.into_par_iter().for_each(|(flow, observed, target)| {
            rescale(flow);
            target.copy_from_slice(observed);
            add_divergence(target, T::one(), flow);
        });
        (self.rho, self.age) = (rho, 0);
    }

    fn rho(&self) -> f64 {
        self.rho.wide()
    }

    fn advance(&mut self, steps: usize) {
        for step in 1..=steps {
            let momentum = self.age as f64 / (self.age as f64 + 3.0);
            let newton_steps = if self.age == 0 {
                FIRST_NEWTON_STEPS
            } else {
                NEWTON_STEPS
            };
            self.solve_rows(newton_steps);
            self.solve_columns(newton_steps, T::of(momentum), step == steps);
            self.age += 1;
        }
    }

    fn pace(&self) -> usize {
        4
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        read_row(&self.image, y, image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        for (out, lanes) in across.iter_mut().zip(self.across.strip(y / LANES)) {
            *out = lanes[y % LANES].wide();
        }
        read_row(&self.down, y, down);
    }

    fn adopt(&mut self, y: usize, _: &[f64], across: &[f64], down: &[f64]) {
        for (lanes, &flow) in self.across.strip_mut(y / LANES).iter_mut().zip(across) {
            lanes[y % LANES] = T::of(flow);
        }
        for (strip, flows) in self.down.iter_mut().zip(down.chunks(LANES)) {
            convert(flows, &mut strip[y]);
        }
    }
}

fn read_row<T: Real>(columns: &Strips<T>, y: usize, out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            let (whole, rest) = out.as_chunks_mut::<LANES>();
            let mut strips = columns.iter();
            for (out, strip) in whole.iter_mut().zip(&mut strips) {
                *out = strip[y].map(T::wide);
            }
            if let Some(strip) = strips.next() {
                convert(&strip[y], rest);
            }
        },
    );
}
