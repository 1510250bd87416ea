//! An engine at work, and the hand-over from one engine to the next.

use super::chains::Chains;
use super::deconvolution::Deconvolution;
use super::engine::Engine;
use super::input::Input;
use super::norm::Norm;
use super::plan::{Attempt, Kind, Precision};
use super::primal_dual::PrimalDual;
use super::sor::Sor;
use super::spectral::Spectral;
use crate::path::Loss;

pub(super) struct Run {
    pub attempt: Attempt,
    pub engine: Box<dyn Engine>,
    /// The weight that the engine works at, or 0 before the first.
    pub weight: f64,
    /// The steps that this engine needed at its last weight.
    pub steps: usize,
}

impl Run {
    pub fn start<N: Norm>(attempt: Attempt, input: &Input, loss: &Loss) -> Self {
        use Precision::{Double, Single};
        let engine: Box<dyn Engine> = match (attempt.kind, attempt.precision, &loss.blur) {
            (Kind::Sor, ..) => Box::new(Sor::new(input)),
            (Kind::Chains, Single, _) => Box::new(Chains::<f32>::new(input)),
            (Kind::Chains, Double, _) => Box::new(Chains::<f64>::new(input)),
            (Kind::PrimalDual, Single, _) => Box::new(PrimalDual::<f32, N>::new(input)),
            (Kind::PrimalDual, Double, _) => Box::new(PrimalDual::<f64, N>::new(input)),
            (Kind::Deconvolution, Single, Some(kernel)) => {
                Box::new(Deconvolution::<f32, N>::new(input, kernel))
            }
            (Kind::Deconvolution, Double, Some(kernel)) => {
                Box::new(Deconvolution::<f64, N>::new(input, kernel))
            }
            (_, Single, _) => Box::new(Spectral::<f32, N>::new(input, loss)),
            (_, Double, _) => Box::new(Spectral::<f64, N>::new(input, loss)),
        };
        Self {
            attempt,
            engine,
            weight: 0.0,
            steps: 0,
        }
    }

    /// Turns to `attempt` and `weight`, from the point reached so far.
    pub fn enter<N: Norm>(&mut self, attempt: Attempt, weight: f64, input: &Input, loss: &Loss) {
        if (attempt.kind, attempt.precision) != (self.attempt.kind, self.attempt.precision) {
            let mut next = Self::start::<N>(attempt, input, loss);
            next.engine.set_weight(self.engine.rho());
            let [mut image, mut across, mut down] = [(); 3].map(|()| vec![0.0; input.width()]);
            for y in 0..input.height() {
                self.engine.image(y, &mut image);
                self.engine.flow(y, &mut across, &mut down);
                next.engine.adopt(y, &image, &across, &down);
            }
            *self = next;
        }
        (self.attempt, self.weight) = (attempt, weight);
        self.engine.set_weight(weight);
    }
}
