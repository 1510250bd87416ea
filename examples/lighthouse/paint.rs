//! Colours, soft steps and random textures.

use std::array::from_fn;
use std::ops::{Add, Mul};

/// Red, green and blue, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Colour(pub [f64; 3]);

/// The colour written as `0xRRGGBB`.
pub fn hex(code: u32) -> Colour {
    Colour([16, 8, 0].map(|shift| f64::from((code >> shift) & 255) / 255.0))
}

impl Colour {
    pub const BLACK: Self = Self([0.0; 3]);

    /// This colour, with a `share` of the `other`.
    pub fn mix(self, other: Self, share: f64) -> Self {
        let share = share.clamp(0.0, 1.0);
        self * (1.0 - share) + other * share
    }

    /// This surface in a coloured `light`.
    pub fn lit(self, light: Self) -> Self {
        Self(from_fn(|channel| self.0[channel] * light.0[channel]))
    }

    pub fn luma(self) -> f64 {
        0.3 * self.0[0] + 0.59 * self.0[1] + 0.11 * self.0[2]
    }
}

impl Add for Colour {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(from_fn(|channel| self.0[channel] + other.0[channel]))
    }
}

impl Mul<f64> for Colour {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }
}

/// Rises smoothly from 0 at `from` to 1 at `to`.
pub fn ramp(from: f64, to: f64, at: f64) -> f64 {
    let t = ((at - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// 1 at the origin, and falling off like a Gaussian.
pub fn glow(x: f64, y: f64) -> f64 {
    (-x * x - y * y).exp()
}

/// A number between 0 and 1 that looks random, for each cell of the unit grid.
pub fn chance(x: f64, y: f64) -> f64 {
    let mut bits = (x.floor() as i64 * 73_856_093 + y.floor() as i64 * 19_349_663) as u64;
    for _ in 0..2 {
        bits = (bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    (bits >> 40) as f64 / f64::from(1 << 24)
}

/// Hills and hollows around 0, about one unit across, with so many `octaves` of finer ones.
pub fn billows(mut x: f64, mut y: f64, octaves: i32) -> f64 {
    let mut sum = 0.0;
    for octave in 0..octaves {
        let (across, down) = (ramp(0.0, 1.0, x - x.floor()), ramp(0.0, 1.0, y - y.floor()));
        let row = |y| chance(x, y) * (1.0 - across) + chance(x + 1.0, y) * across;
        sum += (row(y) * (1.0 - down) + row(y + 1.0) * down - 0.5) * 0.55_f64.powi(octave);
        // A turn hides the grid.
        (x, y) = (1.9 * x + 0.7 * y + 17.0, 1.9 * y - 0.7 * x + 5.0);
    }
    sum
}

/// The stone of a random paving that covers a point.
pub struct Stone {
    /// From its centre to the point.
    pub offset: (f64, f64),
    /// The distance to its edge, roughly.
    pub margin: f64,
    /// A random number of its own.
    pub tint: f64,
}

pub fn stone(x: f64, y: f64) -> Stone {
    let mut near: [_; 9] = from_fn(|index| {
        let (i, j) = (
            x.floor() + (index % 3) as f64 - 1.0,
            y.floor() + (index / 3) as f64 - 1.0,
        );
        let offset = (x - i - chance(i, j), y - j - chance(i + 91.0, j));
        (offset.0.hypot(offset.1), offset, chance(i, j + 57.0))
    });
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    Stone {
        offset: near[0].1,
        margin: near[1].0 - near[0].0,
        tint: near[0].2,
    }
}
