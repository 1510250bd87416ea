//! The paper's algorithm: the exact path, from knot to knot.
//!
//! At the minimiser, each correlation `c = −Bᵀ∇f(Bx)` lies within `±ρ`, and equals `ρ·sign(x)` where
//! `x` is not zero. As ρ falls, the tracer moves `x` so that this stays true, until a correlation
//! reaches its bound and its difference enters the support, or a coefficient reaches zero and leaves.

mod conditions;
mod curve;
mod design;
mod event;
mod support;
mod warm_start;

use super::certificate::Certificate;
use super::edges::{Edges, ends};
use super::envelope::make_feasible;
use crate::grid::Plane;
use crate::linalg::vector::{add_scaled, largest};
use crate::path::{Estimate, Knot, KnotEvent, Loss, Method};
use design::{Design, Products};
use event::Event;
use support::Support;

/// After this many linear steps the point is recomputed, so that rounding never adds up.
const STEPS_PER_CORRECTION: usize = 32;
/// A curve that yields no knot in this many steps is nearing a jump of the path.
const STEPS_PER_KNOT: usize = 200;

/// The path cannot be traced further: it jumps, meets `u ≥ 0`, or is lost in rounding.
#[derive(Debug)]
pub(super) struct Breakdown;

pub(super) struct Tracer {
    observed: Plane,
    loss: Loss,
    design: Design,
    support: Support,
    point: Point,
    /// Slots that may not enter: the members, and those found to depend on them.
    ineligible: Vec<bool>,
    /// The latter.
    dependent: Vec<usize>,
    /// The size of the terms that a correlation is summed from.
    correlation_scale: f64,
    /// The steps since the last correction of a line, or since the last knot of a curve.
    steps: usize,
    /// The events since ρ last fell.
    ties: usize,
}

/// Where the tracer stands.
#[derive(Clone)]
struct Point {
    rho: f64,
    /// `x`, for each member of the support.
    coefficients: Vec<f64>,
    correlations: Edges,
    /// `Bx` at the last correction.
    image: Plane,
    /// The loss's curvature there, unless it is constant.
    curvature: Option<Plane>,
}

/// The change of a point for each unit that ρ falls.
struct Tangent {
    /// What the coefficients gain.
    coefficients: Vec<f64>,
    /// What the correlations lose.
    correlations: Products,
}

impl Tracer {
    /// Stands at the blank image, at the first knot. `observed` is not constant.
    pub fn new(observed: Plane, loss: Loss) -> Result<Self, Breakdown> {
        let design = Design::new(observed.width(), observed.height(), loss.blur.as_ref());
        let image = loss.blank(&observed);
        let correlations = design.correlations(loss.blank_gradient(&observed).map(|slope| -slope));
        let curvature = (!loss.noise.traits().quadratic).then(|| loss.curvature(&observed, &image));
        let mut ineligible = vec![false; correlations.values().len()];
        ineligible[design.level()] = true;
        let rho = largest(&correlations.values()[..design.level()]);
        let level = observed.mean() * design.root_of_pixels();
        let slope = match loss.noise.traits().quadratic {
            true => level.abs(),
            false => design.root_of_pixels(),
        };
        Ok(Self {
            support: Support::new(&design, curvature.clone())?,
            point: Point {
                rho,
                coefficients: vec![level],
                correlations,
                image,
                curvature,
            },
            correlation_scale: rho + slope,
            observed,
            loss,
            design,
            ineligible,
            dependent: Vec::new(),
            steps: 0,
            ties: 0,
        })
    }

    pub fn rho(&self) -> f64 {
        self.point.rho
    }

    /// Moves towards `goal`. If it meets a knot first, it stops there, and passes it if `may_pass`.
    pub fn step(&mut self, goal: f64, may_pass: bool) -> Result<Option<Knot>, Breakdown> {
        let tangent = self.tangent()?;
        let next = self.next_event(&tangent);
        let next = next.map(|(distance, event)| (self.point.rho - distance, event));
        let next = next.filter(|&(rho, _)| rho > goal.max(self.floor()));
        let stop = next.map_or(goal, |(rho, _)| rho);

        self.steps += 1;
        self.ties = if stop < self.point.rho {
            0
        } else {
            self.ties + 1
        };
        if self.ties > STEPS_PER_KNOT + 4 * self.ineligible.len() || self.steps > STEPS_PER_KNOT {
            return Err(Breakdown);
        }
        if self.point.curvature.is_none() {
            self.advance(&tangent, stop);
            if self.steps >= STEPS_PER_CORRECTION {
                self.polish()?;
            }
        } else if stop < self.point.rho {
            return self.predict_and_correct(&tangent, stop).map(|()| None);
        } else {
            self.steps = 0;
        }
        match next {
            Some((_, event)) if may_pass => Ok(self.change_support(event)),
            Some(_) => Err(Breakdown),
            None => Ok(None),
        }
    }

    /// The minimiser at the present ρ.
    pub fn estimate(&mut self, tolerance: f64) -> Result<(Plane, Estimate), Breakdown> {
        self.polish()?;
        let Point { rho, image, .. } = &self.point;
        let x = self.coefficients();
        let descent = self
            .loss
            .gradient(&self.observed, image)
            .map(|slope| -slope);
        let (mut spare, mut potential) = (image.clone(), self.design.potential(descent));
        make_feasible(&mut potential, &mut spare, *rho);
        let mut image = image.clone();
        let certificate = Certificate::new(
            &self.observed,
            &self.loss,
            *rho,
            (&x, |x| x),
            &mut image,
            &potential,
        );
        Ok((
            image,
            certificate.estimate(certificate.error() <= tolerance, Method::Knots),
        ))
    }

    /// The penalised coefficients.
    pub fn coefficients(&self) -> Edges {
        let mut x = Edges::zeros(self.observed.width(), self.observed.height());
        for (slot, value) in self.support.extend(&self.point.coefficients).skip(1) {
            x.values_mut()[slot] = value;
        }
        x
    }

    /// Their correlations, as shares of ρ.
    pub fn shares(&self) -> Edges {
        let (mut shares, rho) = (
            self.point.correlations.clone(),
            self.point.rho.max(self.floor()),
        );
        shares
            .values_mut()
            .iter_mut()
            .for_each(|share| *share /= rho);
        shares.values_mut()[self.design.level()] = 0.0;
        shares
    }

    fn tangent(&mut self) -> Result<Tangent, Breakdown> {
        let curvature = self.point.curvature.as_ref();
        let coefficients = self.support.solve_signs(&self.design, curvature)?;
        let correlations =
            self.design
                .hessian_times(self.support.extend(&coefficients), curvature, None);
        Ok(Tangent {
            coefficients,
            correlations,
        })
    }

    fn advance(&mut self, tangent: &Tangent, rho: f64) {
        let (distance, point) = (self.point.rho - rho, &mut self.point);
        add_scaled(&mut point.coefficients, distance, &tangent.coefficients);
        let Products { potential, level } = &tangent.correlations;
        (point.correlations).update(potential, move |value, fall| value - distance * fall);
        point.correlations.values_mut()[self.design.level()] -= distance * level;
        point.rho = rho;
    }

    /// Changes the support. A column that depends on it is no knot: it waits until a member leaves.
    fn change_support(&mut self, event: Event) -> Option<Knot> {
        let (slot, event) = match event {
            Event::Enter { slot, sign } => {
                self.ineligible[slot] = true;
                if self.support.insert(&self.design, slot, sign).is_err() {
                    self.dependent.push(slot);
                    return None;
                }
                self.point.coefficients.push(0.0);
                (slot, KnotEvent::Enter)
            }
            Event::Leave { member } => (self.release(member), KnotEvent::Leave),
        };
        let [from, to] = ends(slot, self.observed.width());
        Some(Knot {
            rho: self.point.rho,
            event,
            from,
            to,
            support: self.support.slots.len() - 1,
        })
    }

    /// Takes a member out of the support, and gives its slot.
    fn release(&mut self, member: usize) -> usize {
        let slot = self.support.slots[member];
        self.support.remove(member);
        self.point.coefficients.remove(member);
        for slot in self.dependent.drain(..).chain([slot]) {
            self.ineligible[slot] = false;
        }
        slot
    }

    /// Corrects the point, and checks that it is optimal.
    fn polish(&mut self) -> Result<(), Breakdown> {
        self.steps = 0;
        self.correct()?;
        self.is_optimal().then_some(()).ok_or(Breakdown)
    }
}
