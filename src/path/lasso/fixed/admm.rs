//! The iteration, in one precision.

use super::flow::{Flow, Weights};
use super::pace::{Pace, Verdict};
use super::pixels::{AnyLoss, Pixels, Squares};
use super::{Report, Task, penalty};
use crate::Result;
use crate::grid::cosine::Cosine;
use crate::grid::{Plane, Real};
use crate::linalg::vector::largest;
use crate::path::Estimate;
use crate::path::Method;
use crate::path::lasso::certificate::Certificate;
use crate::path::lasso::edges::for_each_row;

pub(super) struct Admm<T> {
    pub flow: Flow<T>,
    pixels: Box<dyn Pixels<T>>,
}

impl<T: Real> Admm<T> {
    pub fn new(task: &Task, flow: Flow<T>) -> Self {
        let Task { observed, loss, .. } = *task;
        let penalty = flow.weights.penalty;
        let pixels: Box<dyn Pixels<T>> = if loss.is_squared_distance() {
            Box::new(Squares::new(observed, penalty))
        } else {
            let start = image_of(&flow, observed, observed.mean());
            Box::new(AnyLoss::new(observed, loss, &start, penalty))
        };
        Self { flow, pixels }
    }

    /// Iterates until the tolerance is met, or all progress stops.
    pub fn solve(&mut self, task: &Task, pace: &mut Pace, report: Report) -> Result<Estimate> {
        let Task {
            observed,
            loss,
            rho,
            ..
        } = *task;
        if self.flow.weights.rho != rho {
            self.reweigh(rho, penalty::initial(task));
        }
        let mut potential = Plane::filled(observed.width(), observed.height(), T::zero());
        loop {
            for _ in 0..pace.stride() {
                self.pixels.step(&self.flow, &mut potential);
                self.flow.approach(&potential);
                report(pace.count())?;
            }

            let mut image = image_of(&self.flow, observed, self.pixels.level());
            let potential = potential.map(T::wide);
            let rounding = T::epsilon().wide() * (largest(potential.values()) + rho);
            let x = (&self.flow.edges, self.flow.weights.coefficient());
            let proof = Certificate::new(observed, loss, rho, x, &mut image, potential);
            let verdict = pace.judge(proof.error(), proof.floor(rounding));
            if verdict != Verdict::Continue {
                return Ok(proof.estimate(image, verdict == Verdict::Converged, Method::Iterative));
            }
            let present = self.flow.weights.penalty;
            let wanted = penalty::adapted(task, present, &proof, pace.iterations);
            if wanted != present {
                self.reweigh(rho, wanted);
            }
        }
    }

    fn reweigh(&mut self, rho: f64, penalty: f64) {
        self.flow.reweigh(Weights { rho, penalty });
        self.pixels.tune(penalty);
    }
}

/// `Bx` with the mean `level`, in double precision and in the size of `like`.
fn image_of<T: Real>(flow: &Flow<T>, like: &Plane, level: f64) -> Plane {
    let mut image = Plane::filled(like.width(), like.height(), 0.0);
    flow.edges
        .spread(flow.weights.coefficient(), None, &mut image);
    Cosine::new(like.width(), like.height()).solve_laplacian(&mut image);
    for_each_row(&mut image, |_, row| {
        row.iter_mut().for_each(|u| *u += level)
    });
    image
}
