//! The models `tv` and `isotropic` in three dimensions: `f(u) + ρ TV(u)`, with the differences
//! between pages weighted by `z`.
//!
//! One engine serves, the primal-dual method, with the steps, the wavefront and the measure of
//! optimality of a plane. So the time grows in proportion to ρ.

mod certificate;
mod state;
mod stencil;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::norm::{Anisotropic, Isotropic, Norm, within};
use super::optimality::{Distance, Measure};
use super::plan::{Attempt, Kind, Precision};
use super::result::Page;
use super::scale::{Scale, Summary};
use super::stopping::Stopping;
use crate::Result;
use crate::grid::holes::{self, Holes};
use crate::grid::{Plane, Rows};
use crate::path::blank::Blank;
use crate::path::{Estimate, Loss, Method, Model, Monitor, PlanePath};
use state::{Engine, State};

/// From this weight on the engine's scale, a solve costs far more than asking for `ρ_max`.
const BLANK_WEIGHT: f64 = 1.0;

/// Makes the input's pages as they are needed. Held together, they would take half as much memory
/// as the solver.
pub(crate) trait Source: Sync {
    /// Page `z` of one of its planes, as [`Problem::observed`](crate::path::Problem::observed) is.
    fn page(&self, plane: usize, z: usize) -> Plane;
}

/// One volume's problem. The loss has no blur.
pub(crate) struct Volume<'a> {
    pub source: &'a dyn Source,
    pub plane: usize,
    pub width: usize,
    pub height: usize,
    /// One entry for each page.
    pub holes: Vec<Option<Arc<Holes>>>,
    pub z_weight: f64,
    pub model: Model,
    pub loss: Loss,
}

impl Volume<'_> {
    /// A weight from which on the minimiser is blank. It is that of a flow that evens out each page
    /// by itself, and carries the pages' means from one to the next.
    pub fn rho_max(&self) -> f64 {
        let blank = self.blank();
        let (mut carried, mut largest) = (0.0, 0.0f64);
        for (z, holes) in self.holes.iter().enumerate() {
            let (page, holes) = (self.page(z), holes.as_deref());
            carried += blank.gradient(&page, holes).mean() / self.z_weight;
            let flow = [blank.weight(&page, holes, self.model), carried];
            largest = largest.max(self.model.dual_norm(flow));
        }
        largest
    }

    fn page(&self, z: usize) -> Plane {
        self.source.page(self.plane, z)
    }

    fn pages(&self) -> usize {
        self.holes.len()
    }

    fn blank(&self) -> Blank<'_> {
        let data =
            |z: usize| -> Vec<_> { holes::data(&self.page(z), self.holes[z].as_deref()).collect() };
        Blank::new(&self.loss, || (0..self.pages()).flat_map(data))
    }
}

/// A walk down the path of a volume.
pub(crate) struct VolumePath<'a> {
    volume: Volume<'a>,
    scale: Scale,
    /// The pages that [`PlanePath::image`] shows, one below the other.
    shown: Range<usize>,
    image: Plane,
    /// The blank image's level and `ρ_max`, once they are needed.
    blank: Option<(f64, f64)>,
    point: Point,
    /// The steps taken at the last weight.
    steps: usize,
}

/// The minimiser at the last weight.
enum Point {
    Input,
    Blank(f64),
    Solved(Box<dyn Engine>),
}

impl PlanePath for VolumePath<'_> {
    fn descend(&mut self, rho: f64, tolerance: f64, monitor: Monitor) -> Result<Estimate> {
        // Inside the pool, so that the many short parallel loops need not wake this thread.
        rayon::scope(|_| match self.volume.model {
            Model::Isotropic => self.estimate::<Isotropic>(rho, tolerance, monitor),
            _ => self.estimate::<Anisotropic>(rho, tolerance, monitor),
        })
    }

    fn image(&self) -> &dyn Rows {
        &self.image
    }

    /// Every page can still be read.
    fn finish(&mut self) {
        if let Point::Solved(engine) = &mut self.point {
            engine.keep_only_image();
        }
    }
}

impl<'a> VolumePath<'a> {
    /// Stands at the top of the path. `shown` holds at least one page.
    pub fn new(volume: Volume<'a>, shown: Range<usize>) -> Self {
        let summarise = |(z, holes): (usize, &Option<Arc<Holes>>)| {
            let page = volume.page(z);
            // A page without data is filled with zeros, which must not widen the range.
            match holes.as_deref() {
                Some(holes) if holes.data() == 0 => Summary {
                    pixels: page.pixels(),
                    ..Summary::EMPTY
                },
                _ => Summary::of(page.values()),
            }
            .with_holes(holes.as_deref())
        };
        let pages: Vec<_> = volume.holes.par_iter().enumerate().map(summarise).collect();
        let summary = pages.into_iter().fold(Summary::EMPTY, Summary::join);
        Self {
            scale: Scale::new(volume.loss.noise, summary),
            volume,
            shown,
            image: Plane::filled(1, 1, 0.0),
            blank: None,
            point: Point::Input,
            steps: 0,
        }
    }

    /// Page `z` of the minimiser at the last weight.
    pub fn page(&self, z: usize) -> Plane {
        let (Volume { width, height, .. }, scale) = (&self.volume, &self.scale);
        match &self.point {
            Point::Input => self.volume.page(z),
            Point::Blank(level) => Plane::filled(*width, *height, *level),
            Point::Solved(engine) => {
                let mut page = Plane::filled(*width, *height, 0.0);
                for (y, row) in page.rows_mut().enumerate() {
                    engine.image(y, z, row);
                    for value in row {
                        *value = within(scale.origin + scale.unit * *value, scale.range());
                    }
                }
                page
            }
        }
    }

    fn estimate<N: Norm>(
        &mut self,
        rho: f64,
        tolerance: f64,
        monitor: Monitor,
    ) -> Result<Estimate> {
        let goal = tolerance / self.scale.unit;
        let (distance, converged) = match self.closed_form(rho) {
            Some(point) => {
                self.point = point;
                (0.0, true)
            }
            None => {
                let distance = self.solve::<N>(rho, goal, monitor)?;
                (distance.total, distance.towards(goal) <= goal)
            }
        };
        let mut values = Vec::new();
        for z in self.shown.clone() {
            values.extend(self.page(z).values());
        }
        let Volume { width, height, .. } = self.volume;
        self.image = Plane::new(width, self.shown.len() * height, values);
        Ok(Estimate {
            objective: self.objective::<N>(rho),
            error_bound: (self.volume.loss.proves_distance()).then_some(self.scale.unit * distance),
            converged,
            method: Method::Iterative,
        })
    }

    /// The minimiser at either end of the path, on the same terms as in a plane.
    fn closed_form(&mut self, rho: f64) -> Option<Point> {
        let (volume, summary) = (&self.volume, &self.scale.summary);
        if summary.data() == 0 || (summary.masked == 0 && (rho == 0.0 || summary.is_flat())) {
            return Some(Point::Input);
        }
        if summary.is_flat() {
            return Some(Point::Blank(summary.low));
        }
        if self.scale.weight(rho) < BLANK_WEIGHT || summary.missing > 0 {
            return None;
        }
        let (level, rho_max) =
            *(self.blank).get_or_insert_with(|| (volume.blank().level, volume.rho_max()));
        (rho >= rho_max).then_some(Point::Blank(level))
    }

    /// Iterates in single precision, and from where that stalls in double.
    fn solve<N: Norm>(&mut self, rho: f64, goal: f64, monitor: Monitor) -> Result<Distance> {
        let (volume, scale) = (&self.volume, &self.scale);
        let mut engine = match std::mem::replace(&mut self.point, Point::Input) {
            Point::Solved(engine) => engine,
            _ => Box::new(State::<f32, N>::new(volume, scale)),
        };
        let measure = Measure {
            scale,
            loss: &volume.loss,
            rho: scale.weight(rho),
        };
        let mut distance = Distance::UNKNOWN;
        for attempt in
            [Attempt::single, Attempt::double].map(|attempt| attempt(Kind::PrimalDual, goal))
        {
            if attempt.precision == Precision::Double {
                engine = engine.in_double_precision(volume, scale);
            }
            engine.set_weight(measure.rho);
            let mut stopping = Stopping::new(attempt, self.steps);
            loop {
                let report = |done| monitor.report(rho, 0, done);
                stopping.advance(|steps| engine.advance(steps), report)?;
                distance = engine.distance(measure);
                if !stopping.goes_on(distance.towards(attempt.goal)) {
                    break;
                }
            }
            self.steps = stopping.steps;
            if distance.towards(goal) <= goal {
                break;
            }
        }
        self.point = Point::Solved(engine);
        Ok(distance)
    }

    fn objective<N: Norm>(&self, rho: f64) -> f64 {
        let volume = &self.volume;
        let of_page = |z: usize| {
            let next = (z + 1).min(volume.pages() - 1);
            let images = [z, next].map(|z| (self.page(z), volume.holes[z].as_deref()));
            let [page, next] = images.each_ref().map(|(image, holes)| Page {
                image,
                holes: *holes,
            });
            page.objective::<N>(
                &volume.page(z),
                &volume.loss,
                rho,
                Some((next, volume.z_weight)),
            )
        };
        let pages: Vec<_> = (0..volume.pages()).into_par_iter().map(of_page).collect();
        pages.iter().sum()
    }
}
