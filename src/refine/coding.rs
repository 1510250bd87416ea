//! From a picture's planes to those that the filter works on, and back without the noise's biases.

use rayon::prelude::*;

use super::clipping::Clipping;
use super::curve::Curve;
use crate::grid::{Plane, Rows};
use crate::picture::ColorSpace::{self, Opponent, Rgb};

/// Planes, wherever their rows are kept.
pub(crate) type Planes<'a> = Vec<Box<dyn Rows + 'a>>;

#[derive(Clone)]
pub(super) struct Coding {
    /// The basis of the planes that come in and go out.
    pub space: ColorSpace,
    /// Whether the filter gets luma and chroma.
    pub opponent: bool,
    pub curves: Vec<Curve>,
    pub clipping: Clipping,
    /// The deviation of the noise that was clipped, in each colour, on the filter's scale.
    pub clipped_noise: Vec<f64>,
}

impl Coding {
    /// Each of `planes` is dropped as soon as it is read.
    pub fn encode(&self, planes: impl Iterator<Item = impl Rows>) -> Vec<Plane<f32>> {
        let mut planes: Vec<_> = planes
            .zip(&self.curves)
            .map(|(rows, curve)| bent(&rows, curve))
            .collect();
        if self.opponent && self.space == Rgb {
            mix(&mut planes, &|rgb| Opponent.analyse(rgb));
        }
        planes
    }

    /// The inverse, for `planes` that have lost the share `removed` of the noise's deviation.
    pub fn decode(&self, mut planes: Vec<Plane<f32>>, removed: f64) -> Planes<'static> {
        let unclip = |value, colour: usize| {
            self.clipping
                .undo(value, removed * self.clipped_noise[colour])
        };
        match (self.opponent, self.clipping == Clipping::NONE) {
            (true, true) if self.space == Rgb => {
                mix(&mut planes, &|planes| Opponent.synthesis(planes))
            }
            (true, false) => mix(&mut planes, &|planes| {
                Opponent.analyse(Opponent.synthesis(planes).map(|value| unclip(value, 0)))
            }),
            (false, false) => planes.iter_mut().enumerate().for_each(|(colour, plane)| {
                plane.for_each_row(|_, row| {
                    row.iter_mut()
                        .for_each(|value| *value = unclip(f64::from(*value), colour) as f32);
                });
            }),
            (_, true) => {}
        }
        let decoded = |(plane, &curve)| {
            Box::new(Decoded {
                plane,
                curve,
                removed,
            }) as _
        };
        planes.into_iter().zip(&self.curves).map(decoded).collect()
    }
}

fn bent(rows: &dyn Rows, curve: &Curve) -> Plane<f32> {
    let [width, height] = rows.size();
    let mut plane = Plane::filled(width, height, 0.0);
    plane.for_each_row(|y, levels| {
        let mut values = vec![0.0; width];
        rows.read(y, &mut values);
        levels
            .iter_mut()
            .zip(values)
            .for_each(|(level, value)| *level = curve.forward(value));
    });
    plane
}

/// A plane of the result, which leaves the filter's scale as it is read.
struct Decoded {
    plane: Plane<f32>,
    curve: Curve,
    removed: f64,
}

impl Rows for Decoded {
    fn size(&self) -> [usize; 2] {
        self.plane.size()
    }

    fn read(&self, y: usize, out: &mut [f64]) {
        for (value, &level) in out.iter_mut().zip(self.plane.row(y)) {
            *value = self.curve.backward(level, self.removed * self.removed);
        }
    }
}

/// Replaces the three values of each pixel.
fn mix(planes: &mut [Plane<f32>], change: &(impl Fn([f64; 3]) -> [f64; 3] + Sync)) {
    let [a, b, c] = planes else { return };
    let width = a.width();
    let [a, b, c] = [a, b, c].map(|plane| plane.values_mut().par_chunks_mut(width));
    (a, b, c).into_par_iter().for_each(|(a, b, c)| {
        for ((a, b), c) in a.iter_mut().zip(b).zip(c) {
            [*a, *b, *c] = change([*a, *b, *c].map(f64::from)).map(|value| value as f32);
        }
    });
}
