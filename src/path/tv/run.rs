//! An engine at work, and the hand-over from one engine to the next.

use super::chains::Chains;
use super::engine::Engine;
use super::input::Input;
use super::norm::Norm;
use super::plan::{Kind, Precision, Stage};
use super::primal_dual::PrimalDual;
use super::spectral::Spectral;
use crate::path::Loss;

pub(super) struct Run {
    pub stage: Stage,
    pub engine: Box<dyn Engine>,
    /// The weight that the engine aims at, or 0 before the first.
    pub weight: f64,
    /// The steps that this engine took at its last weight.
    pub steps: usize,
}

impl Run {
    pub fn start<N: Norm>(stage: Stage, input: &Input, loss: &Loss) -> Self {
        let engine: Box<dyn Engine> = match (stage.kind, stage.precision) {
            (Kind::Chains, Precision::Single) => Box::new(Chains::<f32>::new(input)),
            (Kind::Chains, Precision::Double) => Box::new(Chains::<f64>::new(input)),
            (Kind::PrimalDual, Precision::Single) => Box::new(PrimalDual::<f32, N>::new(input)),
            (Kind::PrimalDual, Precision::Double) => Box::new(PrimalDual::<f64, N>::new(input)),
            (Kind::Spectral, Precision::Single) => Box::new(Spectral::<f32, N>::new(input, loss)),
            (Kind::Spectral, Precision::Double) => Box::new(Spectral::<f64, N>::new(input, loss)),
        };
        Self {
            stage,
            engine,
            weight: 0.0,
            steps: 0,
        }
    }

    /// Turns to `stage` and `weight`, from the point reached so far.
    pub fn enter<N: Norm>(&mut self, stage: Stage, weight: f64, input: &Input, loss: &Loss) {
        if (stage.kind, stage.precision) != (self.stage.kind, self.stage.precision) {
            let mut next = Self::start::<N>(stage, input, loss);
            next.engine.aim(self.engine.rho());
            let [mut image, mut across, mut down] = [(); 3].map(|()| vec![0.0; input.width()]);
            for y in 0..input.height() {
                self.engine.image(y, &mut image);
                self.engine.flow(y, &mut across, &mut down);
                next.engine.adopt(y, &image, &across, &down);
            }
            *self = next;
        }
        (self.stage, self.weight) = (stage, weight);
        self.engine.aim(weight);
    }
}
