//! The paths of a picture's planes, followed together.

use rayon::prelude::*;

use super::refine::GUIDE_SHARE;
use super::settings::not_negative;
use super::solver::Solver;
use super::tally::Tally;
use super::{Denoised, Denoiser};
use crate::grid::{Plane, Rows};
use crate::path::{Estimate, Knot, Method, Monitor, Progress};
use crate::{Error, Result};

/// The most pixels at which the planes are solved side by side. Larger planes keep every thread
/// busy by themselves, and take turns to save memory and cache.
const SIDE_BY_SIDE: usize = 1 << 19;

/// A walk down the regularization path, in which each picture starts from the one before.
pub struct Path<'a> {
    pub(super) denoiser: &'a Denoiser<'a>,
    /// Where the lasso's tracer starts.
    start: Option<f64>,
    /// The weight of the last picture.
    reached: f64,
    /// Each plane's solver, once it is needed.
    planes: Vec<Option<Solver<'a>>>,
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
            Solver::Picture(_) | Solver::Released(_) => None,
            Solver::Volume(path) => Some(path.page(z)),
        };
        self.planes.iter().flatten().filter_map(page).collect()
    }

    /// The minimiser's planes at the last weight. Without `keep`, each of a picture owns its solver,
    /// and so frees it once it has been read.
    fn images(&mut self, keep: bool) -> Vec<Box<dyn Rows + '_>> {
        let mut images: Vec<Box<dyn Rows>> = Vec::new();
        for slot in &mut self.planes {
            match slot.take_if(|solver| !keep && !matches!(solver, Solver::Volume(_))) {
                Some(solver) => images.push(Box::new(solver)),
                None => images.extend(slot.as_ref().map(|solver| Box::new(solver) as _)),
            }
        }
        images
    }

    /// Without `keep`, the walk cannot go on afterwards, and needs less memory.
    pub(super) fn solve(&mut self, rho: f64, keep: bool) -> Result<Denoised> {
        let (estimate, denoiser) = (self.solve_planes(rho, keep)?, self.denoiser);
        let refined = denoiser.settings.refine;
        Ok(Denoised {
            rho,
            refined,
            objective: if refined {
                f64::NAN
            } else {
                estimate.objective
            },
            error_bound: estimate.error_bound.filter(|_| !refined),
            converged: estimate.converged,
            method: estimate.method,
            picture: denoiser.assemble(denoiser.shown, rho, || self.images(keep))?,
        })
    }

    /// Moves every plane to `rho`, and sums up what is known of them.
    fn solve_planes(&mut self, rho: f64, keep: bool) -> Result<Estimate> {
        not_negative("ρ", rho)?;
        if rho > self.reached {
            let reached = self.reached;
            return Err(Error::Setting(format!(
                "a path only descends, and ρ = {rho} is above {reached}"
            )));
        }
        self.reached = rho;

        let (denoiser, start) = (self.denoiser, self.start);
        denoiser.seek_chroma(denoiser.monitor)?;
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
        let share = if denoiser.settings.refine {
            GUIDE_SHARE
        } else {
            1.0
        };
        let tally = Tally::new(denoiser.monitor, share, self.planes.iter().map(knots));

        let pixels = picture.width() * picture.height() * denoiser.pages.len();
        let in_turns = pixels > SIDE_BY_SIDE;
        let depth = denoiser.settings.depth.unwrap_or(picture.depth());
        let solve_plane = |index: usize, slot: &mut Option<Solver<'a>>, tolerance: f64| {
            let weigh = |rho: f64| (weights[index] * rho).min(f64::MAX);
            let listener = |progress: Progress| {
                tally.report(index, rho.max(progress.rho / weights[index]), progress)
            };
            // A cancelled solver is not put back.
            let mut solver =
                (slot.take()).unwrap_or_else(|| Solver::new(denoiser, index, start.map(weigh)));
            let estimate = solver.descend(weigh(rho), tolerance, Monitor(&listener))?;
            tally.finish(index, solver.knots().len());
            if !keep {
                // The last plane to be solved is read straight from its solver.
                solver.finish((in_turns && index > 0).then_some(depth));
            }
            *slot = Some(solver);
            Ok(estimate)
        };
        // Chroma goes first, since its larger weight may need the engine that takes more memory.
        let estimates: Vec<Estimate> = if in_turns {
            // What one plane leaves of its squared tolerance is shared by those that follow.
            let mut spare = 0.0f64;
            let in_turn = |(index, slot)| {
                let allowed = 1.0 + spare / (index + 1) as f64;
                let estimate = solve_plane(index, slot, tolerance * allowed.sqrt())?;
                let used = estimate.error_bound.filter(|_| sharing > 1.0);
                spare += 1.0 - used.map_or(1.0, |bound| (bound / tolerance).powi(2).min(allowed));
                Ok(estimate)
            };
            let planes = self.planes.iter_mut().enumerate().rev();
            planes.map(in_turn).collect::<Result<_>>()?
        } else {
            let planes = self.planes.par_iter_mut().enumerate().rev();
            planes
                .map(|(index, slot)| solve_plane(index, slot, tolerance))
                .collect::<Result<_>>()?
        };
        Ok(together(&estimates, coverage))
    }
}

/// What is known of a picture from the `estimates` of its planes. `coverage` is the share of a
/// plane's squared error that shows in the picture's samples.
fn together(estimates: &[Estimate], coverage: f64) -> Estimate {
    let square = |plane: &Estimate| Some(plane.error_bound?.powi(2));
    let squares: Option<f64> = estimates.iter().map(square).sum();
    let traced = estimates.iter().all(|plane| plane.method == Method::Knots);
    Estimate {
        objective: estimates.iter().map(|plane| plane.objective).sum(),
        error_bound: squares.map(|squares| (coverage * squares).sqrt()),
        converged: estimates.iter().all(|plane| plane.converged),
        method: if traced {
            Method::Knots
        } else {
            Method::Iterative
        },
    }
}
