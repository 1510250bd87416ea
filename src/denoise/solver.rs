//! The solver of one plane, whatever its kind.

use super::Denoiser;
use crate::grid::{Plane, Rows};
use crate::path::{self, Estimate, Knot, Monitor, PlanePath, Problem, VolumePath};
use crate::{Depth, Error, Result};

/// The solver of one plane of a picture, or of every page of a volume.
pub(super) enum Solver<'a> {
    Picture(Box<dyn PlanePath + 'a>),
    Volume(Box<VolumePath<'a>>),
    /// Only its last image is left, to save memory.
    Released(Box<dyn Rows>),
}

impl<'a> Solver<'a> {
    /// Stands at the top of the path of plane `index`, or for the lasso's tracer at `start`.
    pub fn new(denoiser: &'a Denoiser, index: usize, start: Option<f64>) -> Self {
        match denoiser.volume_problem(index) {
            Some(volume) => {
                let shown = denoiser.shown..denoiser.shown + 1;
                Self::Volume(Box::new(VolumePath::new(volume, shown)))
            }
            None => Self::Picture(path::follow(Problem {
                start,
                ..denoiser.problem(index)
            })),
        }
    }

    /// See [`PlanePath::descend`].
    pub fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        match self {
            Self::Picture(path) => path.descend(rho, tolerance, monitor),
            Self::Volume(path) => path.descend(rho, tolerance, monitor),
            Self::Released(_) => Err(Error::Setting("a finished path cannot descend".into())),
        }
    }

    /// Frees what it can but the image. If that has to wait for other planes, a picture's is copied
    /// in the least precision that samples of the depth `waiting` need.
    pub fn finish(&mut self, waiting: Option<Depth>) {
        match self {
            Self::Picture(path) => path.finish(),
            Self::Volume(path) => path.finish(),
            Self::Released(_) => {}
        }
        if let (Self::Picture(path), Some(depth)) = (&self, waiting) {
            *self = Self::Released(match depth {
                Depth::Eight | Depth::Sixteen => Box::new(Plane::<f32>::of_rows(path.image())),
                _ => Box::new(Plane::<f64>::of_rows(path.image())),
            });
        }
    }

    pub fn knots(&self) -> &[Knot] {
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
