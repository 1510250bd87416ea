//! The paths of a picture's planes, followed together.

use rayon::prelude::*;

use super::settings::not_negative;
use super::tally::Tally;
use super::{Denoised, Denoiser};
use crate::grid::Plane;
use crate::path::{
    self, Estimate, Knot, Method, Monitor, PlanePath, Problem, Progress, VolumePath,
};
use crate::{Error, Result};

/// The most pixels at which the planes are solved side by side. Larger planes keep every thread
/// busy by themselves, and take turns to save memory and cache.
const SIDE_BY_SIDE: usize = 1 << 19;

/// A walk down the regularization path, in which each picture starts from the one before.
pub struct Path<'a> {
    denoiser: &'a Denoiser<'a>,
    /// Where the lasso's tracer starts.
    start: Option<f64>,
    /// The weight of the last picture.
    reached: f64,
    /// Each plane's solver, once it is needed.
    planes: Vec<Option<Solver<'a>>>,
}

/// The solver of one plane of a picture, or of every page of a volume.
enum Solver<'a> {
    Picture(Box<dyn PlanePath>),
    Volume(Box<VolumePath<'a>>),
}

impl Solver<'_> {
    fn knots(&self) -> &[Knot] {
        match self {
            Self::Picture(path) => path.knots(),
            Self::Volume(_) => &[],
        }
    }
}

impl<'a> Path<'a> {
    pub(super) fn new(denoiser: &'a Denoiser<'a>, start: Option<f64>) -> Self {
        let planes = (0..denoiser.picture().channels()).map(|_| None).collect();
        Self {
            denoiser,
            start,
            reached: start.unwrap_or(f64::INFINITY),
            planes,
        }
    }

    /// The minimiser at `rho`, which may not exceed the weight of the call before.
    ///
    /// # Errors
    /// If `rho` is out of range, or the listener cancels.
    pub fn descend(&mut self, rho: f64) -> Result<Denoised> {
        self.solve(rho, true)
    }

    /// The lasso's knots so far, each with the number of its plane, in falling order of ρ.
    pub fn knots(&self) -> Vec<(usize, Knot)> {
        let mut knots = Vec::new();
        for (index, plane) in self.planes.iter().enumerate() {
            let own = plane.as_ref().map_or(&[][..], |plane| plane.knots());
            let in_terms_of_luma = |knot: &Knot| Knot {
                rho: knot.rho / self.denoiser.weight(index),
                ..*knot
            };
            knots.extend(own.iter().map(|knot| (index, in_terms_of_luma(knot))));
        }
        knots.sort_by(|(_, a), (_, b)| b.rho.total_cmp(&a.rho));
        knots
    }

    /// The planes of page `z` of a volume, at the last weight.
    pub(super) fn planes_of_page(&self, z: usize) -> Vec<Plane> {
        let page = |solver: &Solver| match solver {
            Solver::Picture(_) => None,
            Solver::Volume(path) => Some(path.page(z)),
        };
        self.planes.iter().flatten().filter_map(page).collect()
    }

    /// Without `keep`, each plane's solver is freed as soon as it is done, but for a volume's pages.
    pub(super) fn solve(&mut self, rho: f64, keep: bool) -> Result<Denoised> {
        not_negative("ρ", rho)?;
        if rho > self.reached {
            let reached = self.reached;
            return Err(Error::Setting(format!(
                "a path only descends, and ρ = {rho} is above {reached}"
            )));
        }
        self.reached = rho;

        let (denoiser, start) = (self.denoiser, self.start);
        let picture = denoiser.picture();
        let (count, coverage) = (picture.channels() as f64, denoiser.subject().share());
        // Grey stored as RGB has no chroma to share the tolerance with.
        let sharing = if coverage == 1.0 && !denoiser.is_grey() {
            count
        } else {
            1.0
        };
        let tolerance = denoiser.tolerance(rho) / sharing.sqrt();
        let weights: Vec<_> = (0..picture.channels())
            .map(|index| denoiser.weight(index))
            .collect();
        let knots = |plane: &Option<Solver>| plane.as_ref().map_or(0, |plane| plane.knots().len());
        let tally = Tally::new(denoiser.monitor, self.planes.iter().map(knots));

        let solve_plane = |(index, slot): (usize, &mut Option<Solver<'a>>)| {
            let weigh = |rho: f64| (weights[index] * rho).min(f64::MAX);
            let mut plane = match (slot.take(), denoiser.volume_problem(index)) {
                (Some(plane), _) => plane,
                (None, Some(volume)) => {
                    let shown = denoiser.shown..denoiser.shown + 1;
                    Solver::Volume(Box::new(VolumePath::new(volume, shown)))
                }
                (None, None) => Solver::Picture(path::follow(Problem {
                    start: start.map(weigh),
                    ..denoiser.problem(index)
                })?),
            };
            let listener = |progress: Progress| {
                tally.report(index, rho.max(progress.rho / weights[index]), progress)
            };
            let path: &mut dyn PlanePath = match &mut plane {
                Solver::Picture(path) => &mut **path,
                Solver::Volume(path) => &mut **path,
            };
            let estimate = path.descend(weigh(rho), tolerance, Monitor(&listener))?;
            tally.finish(index, plane.knots().len());
            *slot = match plane {
                _ if keep => Some(plane),
                Solver::Picture(_) => None,
                Solver::Volume(mut path) => {
                    path.finish();
                    Some(Solver::Volume(path))
                }
            };
            Ok(estimate)
        };
        let pixels = picture.width() * picture.height() * denoiser.pages.len();
        let estimates: Vec<Estimate> = if pixels <= SIDE_BY_SIDE {
            self.planes
                .par_iter_mut()
                .enumerate()
                .map(solve_plane)
                .collect::<Result<_>>()?
        } else {
            self.planes
                .iter_mut()
                .enumerate()
                .map(solve_plane)
                .collect::<Result<_>>()?
        };

        let squares: Option<f64> = estimates
            .iter()
            .map(|plane| Some(plane.error_bound?.powi(2)))
            .sum();
        let traced = estimates.iter().all(|plane| plane.method == Method::Knots);
        Ok(Denoised {
            rho,
            objective: estimates.iter().map(|plane| plane.objective).sum(),
            error_bound: squares.map(|squares| (coverage * squares).sqrt()),
            converged: estimates.iter().all(|plane| plane.converged),
            method: if traced {
                Method::Knots
            } else {
                Method::Iterative
            },
            picture: denoiser.assemble(denoiser.shown, rho, || {
                estimates.into_iter().map(|plane| plane.image).collect()
            }),
        })
    }
}
