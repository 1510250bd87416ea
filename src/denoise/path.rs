//! The paths of a picture's planes, followed together.

use rayon::prelude::*;

use super::refine::GUIDE_SHARE;
use super::settings::not_negative;
use super::tally::Tally;
use super::{Denoised, Denoiser};
use crate::grid::{Plane, Rows};
use crate::path::{
    self, Estimate, Knot, Method, Monitor, PlanePath, Problem, Progress, VolumePath,
};
use crate::{Depth, Error, Result};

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

/// The solver of one plane of a picture, or of every page of a volume.
enum Solver<'a> {
    Picture(Box<dyn PlanePath + 'a>),
    Volume(Box<VolumePath<'a>>),
    /// Only its last image is left, to save memory.
    Released(Box<dyn Rows>),
}

impl Solver<'_> {
    fn knots(&self) -> &[Knot] {
        match self {
            Self::Picture(path) => path.knots(),
            Self::Volume(_) | Self::Released(_) => &[],
        }
    }

    fn image(&self) -> &dyn Rows {
        match self {
            Self::Picture(path) => path.image(),
            Self::Volume(path) => path.image(),
            Self::Released(image) => &**image,
        }
    }
}

impl Rows for Solver<'_> {
    fn size(&self) -> [usize; 2] {
        self.image().size()
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        self.image().read(y, out);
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
        let solve_plane = |(index, slot): (usize, &mut Option<Solver<'a>>), tolerance: f64| {
            let weigh = |rho: f64| (weights[index] * rho).min(f64::MAX);
            let listener = |progress: Progress| {
                tally.report(index, rho.max(progress.rho / weights[index]), progress)
            };
            let descend = |path: &mut dyn PlanePath| -> Result<Estimate> {
                let estimate = path.descend(weigh(rho), tolerance, Monitor(&listener))?;
                tally.finish(index, path.knots().len());
                Ok(estimate)
            };
            let (estimate, solver) = match (slot.take(), denoiser.volume_problem(index)) {
                (earlier, Some(volume)) => {
                    let mut path = match earlier {
                        Some(Solver::Volume(path)) => path,
                        _ => Box::new(VolumePath::new(volume, denoiser.shown..denoiser.shown + 1)),
                    };
                    let estimate = descend(&mut *path)?;
                    if !keep {
                        path.finish();
                    }
                    (estimate, Solver::Volume(path))
                }
                (earlier, None) => {
                    let mut path = match earlier {
                        Some(Solver::Picture(path)) => path,
                        _ => path::follow(Problem {
                            start: start.map(weigh),
                            ..denoiser.problem(index)
                        }),
                    };
                    let estimate = descend(&mut *path)?;
                    if !keep {
                        path.finish();
                    }
                    // The last plane to be solved is read straight from its solver.
                    match in_turns && !keep && index > 0 {
                        true => (estimate, Solver::Released(denoiser.copy(path.image()))),
                        false => (estimate, Solver::Picture(path)),
                    }
                }
            };
            *slot = Some(solver);
            Ok(estimate)
        };
        // Chroma goes first, since its larger weight may need the engine that takes more memory.
        let estimates: Vec<Estimate> = if in_turns {
            // What one plane leaves of its squared tolerance is shared by those that follow.
            let mut spare = 0.0f64;
            let in_turn = |(index, slot)| {
                let allowed = 1.0 + spare / (index + 1) as f64;
                let estimate = solve_plane((index, slot), tolerance * allowed.sqrt())?;
                let used = estimate.error_bound.filter(|_| sharing > 1.0);
                spare += 1.0 - used.map_or(1.0, |bound| (bound / tolerance).powi(2).min(allowed));
                Ok(estimate)
            };
            let planes = self.planes.iter_mut().enumerate().rev();
            planes.map(in_turn).collect::<Result<_>>()?
        } else {
            let planes = self.planes.par_iter_mut().enumerate().rev();
            planes
                .map(|plane| solve_plane(plane, tolerance))
                .collect::<Result<_>>()?
        };

        let squares: Option<f64> = estimates
            .iter()
            .map(|plane| Some(plane.error_bound?.powi(2)))
            .sum();
        let traced = estimates.iter().all(|plane| plane.method == Method::Knots);
        Ok(Estimate {
            objective: estimates.iter().map(|plane| plane.objective).sum(),
            error_bound: squares.map(|squares| (coverage * squares).sqrt()),
            converged: estimates.iter().all(|plane| plane.converged),
            method: if traced {
                Method::Knots
            } else {
                Method::Iterative
            },
        })
    }
}

impl Denoiser<'_> {
    /// A copy of a plane of the result, in the least precision that its samples need.
    fn copy(&self, image: &dyn Rows) -> Box<dyn Rows> {
        match self.settings.depth.unwrap_or(self.picture().depth()) {
            Depth::Eight | Depth::Sixteen => Box::new(Plane::<f32>::of_rows(image)),
            _ => Box::new(Plane::<f64>::of_rows(image)),
        }
    }
}
