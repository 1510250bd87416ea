//! The iteration, in one precision.

use super::flow::{Flow, Weights};
use super::loss_step::{AnyLoss, LossStep, Squares};
use super::penalty;
use super::stopping::{Status, Stopping};
use super::task::{Report, Task};
use crate::Result;
use crate::grid::{InverseLaplacian, Plane, Real, convert, vectorised};
use crate::linalg::vector::largest;
use crate::path::lasso::certificate::Certificate;
use crate::path::lasso::envelope::make_feasible;
use crate::path::{Estimate, Method};

pub(super) struct Admm<T> {
    pub flow: Flow<T>,
    loss_step: Box<dyn LossStep<T>>,
}

impl<T: Real> Admm<T> {
    pub fn new(task: &Task, flow: Flow<T>) -> Self {
        let Task { observed, loss, .. } = *task;
        let penalty = flow.weights.penalty;
        let loss_step: Box<dyn LossStep<T>> = if loss.is_squared_distance() {
            Box::new(Squares::new(observed, penalty))
        } else {
            let mut start = observed.clone();
            set_image(&mut start, &flow, observed.mean());
            Box::new(AnyLoss::new(observed, loss, &start, penalty))
        };
        Self { flow, loss_step }
    }

    /// Iterates until the tolerance is met, or all progress stops.
    pub fn solve(
        &mut self,
        task: &Task,
        stopping: &mut Stopping,
        report: Report,
    ) -> Result<(Plane, Estimate)> {
        let Task {
            observed,
            loss,
            rho,
            ..
        } = *task;
        if self.flow.weights.rho != rho {
            self.set_weights(rho, penalty::initial(task));
        }
        let [width, height] = observed.size();
        let mut potential = Plane::filled(width, height, T::zero());
        let [mut image, mut dual] = [(); 2].map(|()| Plane::filled(width, height, 0.0));
        loop {
            while !stopping.is_check_due() {
                self.loss_step.step(&self.flow, &mut potential);
                self.flow.step(&potential);
                report(stopping.count())?;
            }

            dual.for_each_row(|y, row| convert(potential.row(y), row));
            make_feasible(&mut dual, &mut image, rho);
            set_image(&mut image, &self.flow, self.loss_step.level());
            let x = (&self.flow.edges, self.flow.weights.coefficient());
            let certificate = Certificate::new(observed, loss, rho, x, &mut image, &dual);
            let magnitude = vectorised(
                #[inline(always)]
                || largest(dual.values()),
            );
            let floor = certificate.floor(T::epsilon().wide() * (magnitude + rho));
            let status = stopping.check(certificate.error(), floor);
            if status != Status::Continue {
                let converged = status == Status::Converged;
                return Ok((image, certificate.estimate(converged, Method::Iterative)));
            }
            let present = self.flow.weights.penalty;
            let wanted = penalty::adapted(
                task,
                (present, stopping.iterations),
                &certificate,
                (&image, &potential),
            );
            if wanted != present {
                self.set_weights(rho, wanted);
            }
        }
    }

    fn set_weights(&mut self, rho: f64, penalty: f64) {
        self.flow.set_weights(Weights { rho, penalty });
        self.loss_step.set_penalty(penalty);
    }
}

/// Sets `image` to `Bx`, with the mean `level`.
fn set_image<T: Real>(image: &mut Plane, flow: &Flow<T>, level: f64) {
    let sources = |y: usize, row: &mut [f64]| {
        vectorised(
            #[inline(always)]
            || flow.edges.adjoint_row(y, flow.weights.coefficient(), row),
        );
    };
    InverseLaplacian::new(image.width(), image.height(), &[0.0]).solve_for(&sources, image);
    image.for_each_row(|_, row| row.iter_mut().for_each(|u| *u += level));
}
