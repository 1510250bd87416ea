//! A point on the path with its tangent, and how near it is to each event.

/// An event this near, relative to the time, is happening now.
const SIMULTANEOUS: f64 = 1e-12;
/// Before time zero, a room counts as closed only if it would close in this share of what is left.
const FADING: f64 = 1e-6;
/// A step is searched for missed events at this many places.
const PROBES: u32 = 8;

#[derive(Clone)]
pub(super) struct Station {
    pub time: f64,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The derivatives of `x` and of the multipliers.
    pub velocity: Vec<f64>,
    pub rates: Vec<f64>,
    /// The value of each row's function.
    pub values: Vec<f64>,
    /// For each row, the rooms below and above its multiplier if it is tight, or else its value.
    pub rooms: Vec<[Room; 2]>,
    /// The largest term in the gradient of the Lagrangian.
    pub forces: f64,
}

/// How far a quantity can move before there is an event.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub size: f64,
    /// How fast the size shrinks.
    pub closing: f64,
    /// The rounding error in the size.
    noise: f64,
}

impl Room {
    pub const OPEN: Self = Self {
        size: f64::INFINITY,
        closing: 0.0,
        noise: 0.0,
    };

    /// `noises` are the rounding errors in the size and in the rate.
    pub fn new(size: f64, closing: f64, noises: (f64, f64)) -> Self {
        let closing = if closing.abs() > noises.1 {
            closing
        } else {
            0.0
        };
        Self {
            size,
            closing,
            noise: noises.0,
        }
    }

    pub fn is_closed(&self) -> bool {
        self.size <= self.noise
    }

    /// The fraction of a step at which this room closed on its way to `next`, if it did, by the
    /// cubic that matches both ends.
    fn crossing(&self, next: &Self, step: f64) -> Option<f64> {
        let (base, noise) = (self.size.min(0.0), self.noise.max(next.noise));
        let size_at = |s: f64| {
            let (rise, t) = (next.size - self.size, 1.0 - s);
            self.size
                + rise * s * s * (3.0 - 2.0 * s)
                + step * s * t * (next.closing * s - self.closing * t)
        };
        let probes = (1..=PROBES).map(|probe| f64::from(probe) / f64::from(PROBES));
        let mut past = probes.into_iter().find(|&s| size_at(s) < base - noise)?;
        // A room that starts closed is followed until it clearly closes further.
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

impl Station {
    /// The first row with an event now, and whether it is in the room above. Taking the first, as
    /// Bland's rule does, keeps a tie from cycling.
    pub fn event(&self) -> Option<(usize, bool)> {
        let soon = SIMULTANEOUS * self.time.abs();
        let is_due = |room: &Room| {
            // While time runs towards zero, a room may fade with it and never close.
            let fading = if self.time < 0.0 {
                FADING * -self.time * room.closing
            } else {
                room.noise
            };
            room.closing > 0.0 && room.size <= room.noise.min(fading) + soon * room.closing
        };
        let index = self.rooms.as_flattened().iter().position(is_due)?;
        Some((index / 2, index % 2 == 1))
    }

    /// The time to the next event along the tangent. Stepping there is Newton's method for it.
    pub fn time_to_event(&self) -> f64 {
        let closing = self
            .rooms
            .as_flattened()
            .iter()
            .filter(|room| room.closing > 0.0);
        closing
            .map(|room| room.size / room.closing)
            .fold(f64::INFINITY, f64::min)
    }

    /// The fraction of the step to `next` at which it first passed an event, if it did.
    pub fn crossing(&self, next: &Self) -> Option<f64> {
        let pairs = self
            .rooms
            .as_flattened()
            .iter()
            .zip(next.rooms.as_flattened());
        let step = next.time - self.time;
        let finite = pairs.filter(|(room, _)| room.size.is_finite());
        finite
            .filter_map(|(room, next)| room.crossing(next, step))
            .min_by(f64::total_cmp)
    }

    /// Whether either of a row's rooms is closed.
    pub fn touches(&self, row: usize) -> bool {
        self.rooms[row].iter().any(Room::is_closed)
    }
}
