//! The engine of `tv`: exact solves along rows and along columns in turn.
//!
//! The penalty splits into its rows and its columns, and either half alone is total variation in
//! one dimension. The over-relaxed alternating direction method of multipliers joins them. With the
//! flows `p` across and `q` down, the penalty β and the relaxation α, a step is
//!
//! ```text
//! rows:     fit  w − Dᵥᵀq + (β − 1)u,                        which gives p;
//! columns:  fit  α(w − Dₕᵀp) − (α − 1)Dᵥᵀq + (β + 1 − α)u,   which gives q and (β + 1)u.
//! ```
//!
//! A change spreads across the whole image in one step, so the number of steps hardly grows with ρ. β
//! starts near 1, which settles the coarse shapes, and then grows, which flattens the ripples.

mod prefetch;
mod step;
mod string;
mod strips;

use rayon::prelude::*;

use super::engine::Engine;
use super::input::Input;
use crate::grid::convert;
use crate::grid::holes::Role;
use crate::grid::lanes::{LANES, Lanes};
use crate::grid::vector::Lanewise;
use crate::grid::{Plane, Real, prefetch, touch, vectorised};
use step::Blend;
use strips::Strips;

/// The fewest Newton steps on each chain that keep the whole stable.
const NEWTON_STEPS: usize = 2;
/// The same in the first step at a weight, if the guess is poor.
const FIRST_NEWTON_STEPS: usize = 8;
/// The guess is good if the weight is at least this share of the last.
const NEAR_WEIGHT: f64 = 0.7;
/// From this weight on, segments are long and their contacts move far, so they get one step more.
const HEAVY_WEIGHT: f64 = 1.0;
/// α. From about 1.8, the errors that so few Newton steps leave no longer die out.
const RELAXATION: f64 = 1.6;
/// The first β, and its growth in each step. They took the fewest steps on crops of a phone's photo
/// and of noisy Kodak photos, at weights from 0.05 to 4.
const PENALTY: [f64; 2] = [0.7, 0.75];
/// The step at which β stops growing, because the residual would settle too slowly. Most solves are
/// done by then, and the others get one more Newton step.
const LAST_GROWTH: usize = 27;

pub(super) struct Chains<T> {
    width: usize,
    height: usize,
    rho: T,
    /// The steps taken at this weight.
    steps_taken: usize,
    /// Whether the contacts come from a weight near this one.
    is_warm: bool,
    /// `p`, in strips of rows. All the others are in strips of columns.
    across: Strips<T>,
    /// `q`.
    down: Strips<T>,
    /// Where pixels are missing, which differences are kept. They lie as `p` and `q` do.
    links: Option<[Strips<T>; 2]>,
    /// What the rows are fitted to next: `w − Dᵥᵀq + share · levels`. `w` is recovered from it,
    /// which saves a plane. Before the first step at a weight there is no share, and this is `w`.
    target: Strips<T>,
    share: Option<T>,
    /// The columns' last fit, which is `u` over `scale`.
    levels: Strips<T>,
    scale: f64,
}

impl<T: Lanewise> Chains<T> {
    pub fn new(input: &Input) -> Self {
        let (width, height) = (input.width(), input.height());
        let columns = || Strips::zeros(width, height);
        let (target, mut levels) = (Strips::of_input(input), columns());
        let strips = levels.par_iter_mut().zip(target.par_iter());
        strips.for_each(|(levels, observed)| levels.copy_from_slice(observed));
        Self {
            width,
            height,
            rho: T::zero(),
            steps_taken: 0,
            is_warm: false,
            across: Strips::zeros(height, width),
            down: columns(),
            links: input.holes.as_ref().map(|holes| links(holes.roles())),
            target,
            share: None,
            levels,
            scale: 1.0,
        }
    }

    fn newton_steps(&self) -> usize {
        let reasons = [
            self.rho.wide() > HEAVY_WEIGHT,
            self.steps_taken > LAST_GROWTH,
        ];
        match self.steps_taken {
            0 if !self.is_warm => FIRST_NEWTON_STEPS,
            _ => NEWTON_STEPS + reasons.into_iter().map(usize::from).sum::<usize>(),
        }
    }
}

impl<T: Lanewise> Engine for Chains<T> {
    fn set_weight(&mut self, rho: f64) {
        let (old, rho) = (self.rho, T::of(rho));
        let rescale = |strip: &mut [Lanes<T>]| rescale(strip.as_flattened_mut(), old, rho);
        self.across.par_iter_mut().for_each(rescale);
        match self.share {
            Some(_) => self.retarget(rescale),
            None => self.down.par_iter_mut().for_each(rescale),
        }
        self.is_warm = (NEAR_WEIGHT..1.0).contains(&(rho / old).wide());
        (self.rho, self.steps_taken) = (rho, 0);
    }

    fn rho(&self) -> f64 {
        self.rho.wide()
    }

    fn advance(&mut self, steps: usize) {
        if self.share.is_none() {
            self.retarget(|_| ());
        }
        for _ in 0..steps {
            let (beta, next_beta) = (penalty(self.steps_taken), penalty(self.steps_taken + 1));
            let blend = Blend {
                relaxation: T::of(RELAXATION),
                from_levels: T::of((beta + 1.0 - RELAXATION) * self.scale),
                from_target: self.share.unwrap_or(T::zero()),
                to_target: T::of((next_beta - 1.0) / (beta + 1.0)),
            };
            self.solve_rows(self.newton_steps());
            self.solve_columns(self.newton_steps(), blend);
            self.share = Some(blend.to_target);
            (self.steps_taken, self.scale) = (self.steps_taken + 1, (beta + 1.0).recip());
        }
    }

    fn image(&self, y: usize, image: &mut [f64]) {
        read_row(&self.levels, y, self.scale, image);
    }

    fn flow(&self, y: usize, across: &mut [f64], down: &mut [f64]) {
        for (out, lanes) in across.iter_mut().zip(self.across.strip(y / LANES)) {
            *out = lanes[y % LANES].wide();
        }
        read_row(&self.down, y, 1.0, down);
    }

    fn keep_only_image(&mut self) {
        [self.across, self.down, self.target] = [(); 3].map(|()| Strips::zeros(0, 0));
    }

    fn adopt(&mut self, y: usize, image: &[f64], across: &[f64], down: &[f64]) {
        for (lanes, &flow) in self.across.strip_mut(y / LANES).iter_mut().zip(across) {
            lanes[y % LANES] = T::of(flow);
        }
        write_row(&mut self.down, y, down);
        write_row(&mut self.levels, y, image);
        self.scale = 1.0;
    }
}

/// β after so many steps at one weight.
fn penalty(steps: usize) -> f64 {
    PENALTY[0] + PENALTY[1] * steps.min(LAST_GROWTH) as f64
}

/// Scales `flows` from the `old` weight to the new. Contacts stay contacts exactly, which scaling
/// alone would not ensure.
fn rescale<T: Real>(flows: &mut [T], old: T, rho: T) {
    if old == T::zero() {
        return touch(flows);
    }
    vectorised(
        #[inline(always)]
        move || {
            for flow in flows {
                let contact = if *flow < T::zero() { -rho } else { rho };
                *flow = if flow.abs() >= old {
                    contact
                } else {
                    rho / old * *flow
                };
            }
        },
    );
}

/// 1 for each difference across and down that joins two pixels of data, and otherwise 0.
fn links<T: Real>(roles: &Plane<Role>) -> [Strips<T>; 2] {
    let (width, height) = (roles.width(), roles.height());
    let link = |a, b| {
        T::of(f64::from(
            (roles[a] == Role::Data) & (roles[b] == Role::Data),
        ))
    };
    let strips = |chains: usize, length: usize, link: &(dyn Fn(usize, usize) -> T + Sync)| {
        let mut strips = Strips::zeros(chains, length);
        strips
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, strip)| {
                for (place, lanes) in strip[..length - 1].iter_mut().enumerate() {
                    for (chain, lane) in (index * LANES..chains).zip(lanes) {
                        *lane = link(chain, place);
                    }
                }
            });
        strips
    };
    [
        strips(height, width, &|y, x| link((x, y), (x + 1, y))),
        strips(width, height, &|x, y| link((x, y), (x, y + 1))),
    ]
}

fn read_row<T: Real>(columns: &Strips<T>, y: usize, factor: f64, out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            let mut vectors = columns.iter().map(|strip| {
                // The processor cannot foresee so many streams, and rows are read downwards.
                prefetch(strip.as_ptr().wrapping_add(y + 2));
                strip[y].map(|value| factor * value.wide())
            });
            let (whole, rest) = out.as_chunks_mut::<LANES>();
            for (out, vector) in whole.iter_mut().zip(&mut vectors) {
                *out = vector;
            }
            if let Some(vector) = vectors.next() {
                rest.copy_from_slice(&vector[..rest.len()]);
            }
        },
    );
}

fn write_row<T: Real>(columns: &mut Strips<T>, y: usize, values: &[f64]) {
    for (strip, values) in columns.iter_mut().zip(values.chunks(LANES)) {
        convert(values, &mut strip[y]);
    }
}
