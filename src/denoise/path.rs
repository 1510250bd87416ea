//! The paths of a picture's planes, followed together.

use super::settings::not_negative;
use super::{Denoised, Denoiser};
use crate::Result;
use crate::path::{self, Knot, Method, PlanePath, Problem};

/// A walk down the regularization path, in which each picture starts from the one before.
pub struct Path<'a> {
    denoiser: &'a Denoiser<'a>,
    start: Option<f64>,
    planes: Vec<Box<dyn PlanePath>>,
}

impl<'a> Path<'a> {
    pub(super) fn new(denoiser: &'a Denoiser<'a>, start: Option<f64>) -> Self {
        Self {
            denoiser,
            start,
            planes: Vec::new(),
        }
    }

    /// The minimiser at `rho`, which may not exceed the weight of the call before.
    ///
    /// # Errors
    /// If `rho` is out of range, or the listener cancels.
    pub fn descend(&mut self, rho: f64) -> Result<Denoised> {
        not_negative("ρ", rho)?;
        let Denoiser {
            picture,
            settings,
            monitor,
            ..
        } = self.denoiser;
        let (low, high) = picture.range();
        let tolerance = settings
            .tolerance
            .unwrap_or(((high - low) / 512.0).min(rho / 16.0));
        let share = (picture.channels() as f64).sqrt();
        let mut estimates = Vec::new();
        for index in 0..picture.channels() {
            let weight = self.denoiser.weight(index);
            if index == self.planes.len() {
                let start = self.start.map(|start| weight * start);
                self.planes.push(path::follow(Problem {
                    start,
                    ..self.denoiser.problem(index)
                })?);
            }
            estimates.push(self.planes[index].descend(
                weight * rho,
                tolerance / share,
                *monitor,
            )?);
        }
        let objective = estimates.iter().map(|e| e.objective).sum();
        let squares: Option<f64> = estimates.iter().map(|e| e.error_bound.map(|b| b * b)).sum();
        let converged = estimates.iter().all(|e| e.converged);
        let traced = estimates.iter().all(|e| e.method == Method::Knots);
        let planes: Vec<_> = estimates.into_iter().map(|e| e.image).collect();
        Ok(Denoised {
            picture: picture.with_planes(&planes, settings.space(), settings.depth),
            rho,
            objective,
            error_bound: squares.map(f64::sqrt),
            converged,
            method: if traced {
                Method::Knots
            } else {
                Method::Iterative
            },
        })
    }

    /// The lasso's knots so far, each with the number of its plane, in falling order of ρ.
    pub fn knots(&self) -> Vec<(usize, Knot)> {
        let mut knots = Vec::new();
        for (index, plane) in self.planes.iter().enumerate() {
            let weight = self.denoiser.weight(index);
            knots.extend(plane.knots().iter().map(|knot| {
                (
                    index,
                    Knot {
                        rho: knot.rho / weight,
                        ..*knot
                    },
                )
            }));
        }
        knots.sort_by(|(_, a), (_, b)| b.rho.total_cmp(&a.rho));
        knots
    }
}
