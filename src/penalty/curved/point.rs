//! A point on the path with its tangent, and how near it is to each event.

/// An event this near, relative to the time, is happening now.
const SIMULTANEOUS: f64 = 1e-12;
/// Before time zero, a slack counts as closed only if it would close in this share of what is left.
const FADING: f64 = 1e-6;
/// A step is searched for missed events at this many places.
const PROBES: u32 = 8;

#[derive(Clone)]
pub(super) struct PathPoint {
    pub time: f64,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The derivatives of `x` and of the multipliers.
    pub velocity: Vec<f64>,
    pub rates: Vec<f64>,
    /// The value of each row's function.
    pub values: Vec<f64>,
    /// For each row, the slacks below and above its multiplier if it is tight, or else its value.
    pub slacks: Vec<[Slack; 2]>,
    /// The largest term in the gradient of the Lagrangian.
    pub gradient_scale: f64,
}

/// How far a quantity can move before there is an event.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub size: f64,
    /// How fast the size shrinks.
    pub decrease: f64,
    /// The rounding error in the size.
    noise: f64,
}

impl Slack {
    pub const OPEN: Self = Self {
        size: f64::INFINITY,
        decrease: 0.0,
        noise: 0.0,
    };

    /// `noises` are the rounding errors in the size and in the rate.
    pub fn new(size: f64, decrease: f64, noises: (f64, f64)) -> Self {
        let decrease = if decrease.abs() > noises.1 {
            decrease
        } else {
            0.0
        };
        Self {
            size,
            decrease,
            noise: noises.0,
        }
    }

    pub fn is_closed(&self) -> bool {
        self.size <= self.noise
    }

    /// The fraction of a step at which this slack closed on its way to `next`, if it did, by the
    /// cubic that matches both ends.
    fn crossing(&self, next: &Self, step: f64) -> Option<f64> {
        let (base, noise) = (self.size.min(0.0), self.noise.max(next.noise));
        let size_at = |s: f64| {
            let (rise, t) = (next.size - self.size, 1.0 - s);
            self.size
                + rise * s * s * (3.0 - 2.0 * s)
                + step * s * t * (next.decrease * s - self.decrease * t)
        };
        let probes = (1..=PROBES).map(|probe| f64::from(probe) / f64::from(PROBES));
        let mut past = probes.into_iter().find(|&s| size_at(s) < base - noise)?;
        // A slack that starts closed is followed until it clearly closes further.
        let level = if self.is_closed() {
            base - 0.5 * noise
        } else {
            0.0
        };
        let mut before = 0.0;
        for _ in 0..60 {
            let middle = 0.5 * (before + past);
            *(if size_at(middle) < level {
                &mut past
            } else {
                &mut before
            }) = middle;
        }
        Some(past)
    }
}

impl PathPoint {
    /// The first row with an event now, and whether it is in the slack above. Taking the first, as
    /// Bland's rule does, keeps a tie from cycling.
    pub fn event(&self) -> Option<(usize, bool)> {
        let soon = SIMULTANEOUS * self.time.abs();
        let is_due = |slack: &Slack| {
            // While time runs towards zero, a slack may fade with it and never close.
            let fading = if self.time < 0.0 {
                FADING * -self.time * slack.decrease
            } else {
                slack.noise
            };
            slack.decrease > 0.0 && slack.size <= slack.noise.min(fading) + soon * slack.decrease
        };
        let index = self.slacks.as_flattened().iter().position(is_due)?;
        Some((index / 2, index % 2 == 1))
    }

    /// The time to the next event along the tangent. Stepping there is Newton's method for it.
    pub fn time_to_event(&self) -> f64 {
        let decrease = self
            .slacks
            .as_flattened()
            .iter()
            .filter(|slack| slack.decrease > 0.0);
        decrease
            .map(|slack| slack.size / slack.decrease)
            .fold(f64::INFINITY, f64::min)
    }

    /// The fraction of the step to `next` at which it first passed an event, if it did.
    pub fn crossing(&self, next: &Self) -> Option<f64> {
        let pairs = self
            .slacks
            .as_flattened()
            .iter()
            .zip(next.slacks.as_flattened());
        let step = next.time - self.time;
        let finite = pairs.filter(|(slack, _)| slack.size.is_finite());
        finite
            .filter_map(|(slack, next)| slack.crossing(next, step))
            .min_by(f64::total_cmp)
    }

    /// Whether either of a row's slacks is closed.
    pub fn touches(&self, row: usize) -> bool {
        self.slacks[row].iter().any(Slack::is_closed)
    }
}
