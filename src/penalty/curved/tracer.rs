//! Predictor and corrector, with steps that adapt to the curvature and end exactly at the events.

use super::curve::{Curve, Phase};
use super::forms::Singular;
use super::point::PathPoint;
use super::start::Start;
use crate::linalg::blas::add_scaled;
use crate::penalty::ending::Halt;
use crate::penalty::side::Side;
use crate::penalty::standard::Standard;

/// The corrector may move a prediction by this fraction of the step. A path in the plane is drawn,
/// so it gets steps short enough to look smooth.
const STEP_ERROR: f64 = 0.2;
const DRAWN_STEP_ERROR: f64 = 0.03;
/// Corrections below this fraction of the point never shorten a step.
const NEGLIGIBLE_CORRECTION: f64 = 1e-6;
/// An event may move the point by this fraction of itself.
const JUMP: f64 = 1e-5;
/// A step is at most this many times the last.
const GROWTH: f64 = 8.0;
/// No real path takes this many steps from one knot to the next.
pub(super) const MAX_STEPS: usize = 5000;
/// Each failed attempt shortens the step severalfold, so this many exhaust its precision.
const MAX_ATTEMPTS: usize = 80;
/// Errors in `x` are judged against no less than this fraction of the largest point so far.
const LEAST_SHARE_OF_EXTENT: f64 = 1e-3;
/// The next step aims at this share of the allowed error, and is cut to no less than the second.
const SAFETY: f64 = 0.7;
const LEAST_CUT: f64 = 0.1;
/// A tie that takes more changes of side than this for each row is cycling.
pub(super) const EVENTS_PER_ROW: usize = 50;

pub(super) struct Tracer<'a> {
    pub curve: Curve<'a>,
    pub here: PathPoint,
    /// The step that the last step's error suggests.
    step: f64,
}

impl<'a> Tracer<'a> {
    /// Stands at the start, ready to raise ρ from zero.
    pub fn new(standard: &'a Standard<'a>, start: Start) -> Result<Self, Halt> {
        let (x, count) = (start.x.clone(), standard.rows.len());
        let extent = start.length(&x).max(start.length(&start.centre));
        let mut curve = Curve {
            standard,
            start,
            phase: Phase::Raise,
            sides: vec![Side::Below; count],
            least_length: (LEAST_SHARE_OF_EXTENT * extent).max(standard.least_size()),
        };
        // At ρ = 0 the sides do not move the point, so they are read off once it is exact.
        let exact = curve
            .correct(0.0, x, vec![0.0; count], 0.0)
            .map_err(breakdown)?;
        let side = |&value: &f64| {
            if value > 0.0 {
                Side::Above
            } else {
                Side::Below
            }
        };
        curve.sides = exact.values.iter().map(side).collect();
        let here = curve
            .correct(0.0, exact.x, exact.multipliers, 0.0)
            .map_err(breakdown)?;
        Ok(Self {
            curve,
            here,
            step: f64::INFINITY,
        })
    }

    /// Stays at the same point, and gives time its second meaning.
    pub fn begin_relaxing(&mut self) -> Result<(), Halt> {
        (self.curve.phase, self.here.time, self.step) = (Phase::Relax, -1.0, f64::INFINITY);
        self.here = self.correct_in_place().map_err(breakdown)?;
        Ok(())
    }

    /// Moves rows between sides until the tangent leads away from every event.
    pub fn pass_events(&mut self) -> Result<(), Halt> {
        let mut dependent = Vec::new();
        for _ in 0..EVENTS_PER_ROW * (self.curve.sides.len() + 2) {
            let Some((row, rising)) = self.here.event() else {
                return Ok(());
            };
            let before = self.curve.sides[row];
            self.curve.sides[row] = match before {
                Side::Tight if rising => Side::Above,
                Side::Tight => Side::Below,
                _ => Side::Tight,
            };
            if before == Side::Tight {
                self.here.multipliers[row] = self.curve.slope(row) * self.here.time;
                dependent.clear();
            }
            match self.correct_in_place() {
                Ok(point) if self.curve.phase == Phase::Relax && self.is_far_from(&point) => {
                    return Err(Halt::Numerical(
                        "the proximal term is lost in rounding".into(),
                    ));
                }
                Ok(point) => {
                    self.here = point;
                    // In exact arithmetic, a row moves away from the event that it has just had.
                    let behind = &mut self.here.slacks[row][usize::from(!rising)];
                    behind.decrease = behind.decrease.min(0.0);
                }
                Err(Singular::Dependent) if before != Side::Tight => {
                    self.curve.sides[row] = before;
                    dependent.push(row);
                }
                Err(singular) => return Err(breakdown(singular)),
            }
            // A row in the span of the tight ones cannot really move.
            for &row in &dependent {
                self.here.slacks[row]
                    .iter_mut()
                    .for_each(|slack| slack.decrease = 0.0);
            }
        }
        Err(Halt::Numerical(
            "a tie between constraints could not be resolved".into(),
        ))
    }

    /// Takes one step, which passes neither an event nor `limit`. Returns the point left behind.
    pub fn step(&mut self, limit: f64) -> Result<PathPoint, Halt> {
        let (here, start) = (&self.here, &self.curve.start);
        let drawn = here.x.len() <= 2 && self.curve.phase == Phase::Raise;
        let deviation = if drawn { DRAWN_STEP_ERROR } else { STEP_ERROR };
        let mut step = self.step.min(here.time_to_event()).min(limit - here.time);
        if step.is_infinite() {
            step = GROWTH * here.time.max(1.0);
        }
        for _ in 0..MAX_ATTEMPTS {
            let time = if step >= limit - here.time {
                limit
            } else {
                here.time + step
            };
            let (mut x, mut multipliers) = (here.x.clone(), here.multipliers.clone());
            add_scaled(&mut x, step, &here.velocity);
            add_scaled(&mut multipliers, step, &here.rates);
            let step_length = step * start.length(&here.velocity);
            let Ok(next) = self
                .curve
                .correct(time, x.clone(), multipliers, step_length)
            else {
                step /= 4.0;
                self.step = step;
                continue;
            };
            add_scaled(&mut x, -1.0, &next.x);
            let allowed = deviation * step_length
                + NEGLIGIBLE_CORRECTION * self.curve.length(&next.x)
                + f64::MIN_POSITIVE;
            let error_ratio = start.length(&x) / allowed;
            if error_ratio > 1.0 {
                step *= (SAFETY / error_ratio).max(LEAST_CUT);
                self.step = step;
            } else if let Some(fraction) = here.crossing(&next) {
                step *= fraction;
            } else if time > here.time {
                // A step that an event cut short says nothing against the longer one.
                let longest = if self.step.is_finite() {
                    self.step
                } else {
                    0.0
                };
                self.step = (SAFETY * step / error_ratio).min(longest.max(GROWTH * step));
                self.curve.least_length = self
                    .curve
                    .least_length
                    .max(LEAST_SHARE_OF_EXTENT * start.length(&next.x));
                return Ok(std::mem::replace(&mut self.here, next));
            }
        }
        Err(breakdown(Singular::Flat))
    }

    /// Whether the point lies on a row's boundary.
    pub fn touches(&self, row: usize) -> bool {
        self.curve.sides[row] == Side::Tight || self.here.touches(row)
    }

    /// Magnitudes that the variables could plausibly have.
    pub fn sizes(&self) -> Vec<f64> {
        let length = self
            .curve
            .length(&self.here.x)
            .max(f64::MIN_POSITIVE.sqrt());
        self.curve
            .start
            .units
            .iter()
            .map(|unit| unit * length)
            .collect()
    }

    /// The path is continuous, so an event that moves the point was only rounding.
    fn is_far_from(&self, point: &PathPoint) -> bool {
        let mut jump = point.x.clone();
        add_scaled(&mut jump, -1.0, &self.here.x);
        self.curve.start.length(&jump) > JUMP * self.curve.length(&self.here.x)
    }

    fn correct_in_place(&self) -> Result<PathPoint, Singular> {
        let PathPoint {
            time,
            x,
            multipliers,
            ..
        } = &self.here;
        self.curve
            .correct(*time, x.clone(), multipliers.clone(), self.curve.length(x))
    }
}

fn breakdown(singular: Singular) -> Halt {
    Halt::Numerical(match singular {
        Singular::Dependent => {
            "the gradients of the tight constraints have become dependent".into()
        }
        Singular::Flat => "Newton's method no longer converges to the path".into(),
    })
}
