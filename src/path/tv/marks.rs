//! Holes, as the kernels see them: marks in the observed values, so that they need no array of
//! their own. A missing pixel is NaN, and a masked one is infinite.

use std::borrow::Cow;

use crate::grid::holes::{Holes, Role};
use crate::grid::{Plane, Real};

/// Marks the holes in a row of observed `values`.
#[inline(always)]
pub(super) fn mark<T: Real>(values: &mut [T], roles: &[Role]) {
    for (value, &role) in values.iter_mut().zip(roles) {
        let mark = if role == Role::Missing {
            T::nan()
        } else {
            T::infinity()
        };
        *value = if role == Role::Data { *value } else { mark };
    }
}

/// Marks only the missing pixels, in a row of an image whose [`difference`]s are to be taken.
#[inline(always)]
pub(super) fn mark_missing<T: Real>(values: &mut [T], roles: &[Role]) {
    for (value, &role) in values.iter_mut().zip(roles) {
        *value = if role == Role::Missing {
            T::nan()
        } else {
            *value
        };
    }
}

/// Row `y` of `image`, with its missing pixels marked.
pub(super) fn shown<'a, T: Real>(
    image: &'a Plane<T>,
    holes: Option<&Holes>,
    y: usize,
) -> Cow<'a, [T]> {
    let mut row = Cow::Borrowed(image.row(y));
    if let Some(holes) = holes.filter(|holes| holes.missing > 0) {
        mark_missing(row.to_mut(), holes.roles().row(y));
    }
    row
}

#[inline(always)]
pub(super) fn is_data<T: Real>(observed: T) -> bool {
    observed.abs() < T::infinity()
}

#[inline(always)]
pub(super) fn is_missing<T: Real>(observed: T) -> bool {
    observed.is_nan()
}

#[inline(always)]
pub(super) fn is_masked<T: Real>(observed: T) -> bool {
    observed == T::infinity()
}

/// `next − here`, or 0 if either is missing.
#[inline(always)]
pub(super) fn difference<T: Real>(here: T, next: T) -> T {
    let difference = next - here;
    if is_missing(difference) {
        T::zero()
    } else {
        difference
    }
}
