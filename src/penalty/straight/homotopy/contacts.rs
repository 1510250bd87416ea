//! The boundaries on which the point lies.

use super::Homotopy;
use crate::linalg::blas::wide;
use crate::penalty::side::Side;

/// A flag for each row. They are wanted at every knot, so one loop without branches finds them all.
pub(in crate::penalty::straight) struct Contacts {
    /// As [`Homotopy::touches`].
    pub touching: Vec<bool>,
    /// Whether the point also moves along the boundary.
    pub active: Vec<bool>,
}

impl Contacts {
    pub fn new(homotopy: &Homotopy) -> Self {
        Self {
            touching: vec![false; homotopy.sides.len()],
            active: vec![false; homotopy.sides.len()],
        }
    }

    pub fn update(&mut self, Homotopy { sides, slacks, .. }: &Homotopy) {
        let flags = self.touching.iter_mut().zip(&mut self.active);
        let rows = sides.iter().zip(slacks.closed().zip(&slacks.decrease));
        wide(
            sides.len(),
            #[inline(always)]
            move || {
                for ((touching, active), (&side, (is_closed, decrease))) in flags.zip(rows) {
                    *touching = (side == Side::Tight) | is_closed;
                    *active = (side == Side::Tight) | (is_closed & (decrease[0] == 0.0));
                }
            },
        );
    }
}
