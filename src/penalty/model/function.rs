//! The functions that a program is made of.

use std::fmt;
use std::sync::Arc;

use super::{Formula, Posynomial, Quadratic};

/// A twice differentiable function that the caller evaluates.
///
/// It must be convex where it is minimised or bounded above, and concave where it is maximised or
/// bounded below.
pub trait Smooth: Send + Sync {
    /// The value at `x`. Outside the function's domain, anything that is not finite.
    fn value(&self, x: &[f64]) -> f64;

    /// Writes the gradient at `x` into `gradient`, which arrives as `n` zeros.
    fn gradient(&self, x: &[f64], gradient: &mut [f64]);

    /// Writes the whole Hessian at `x` into `hessian`, which arrives as `n · n` zeros.
    fn hessian(&self, x: &[f64], hessian: &mut [f64]);
}

/// An objective, or the left side of a constraint: a [`Quadratic`], a [`Posynomial`], or anything
/// [`Smooth`].
#[derive(Clone)]
pub struct Function(pub(crate) Kind);

#[derive(Clone)]
pub(crate) enum Kind {
    Quadratic(Quadratic),
    Posynomial(Posynomial),
    /// One that has been proven to curve the right way.
    Formula(Formula),
    Smooth(Arc<dyn Smooth>),
}

impl Function {
    /// The value at `x`, in the user's variables.
    ///
    /// # Panics
    ///
    /// If `x` lacks a variable that the function uses.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.excess(x, 0.0)
    }

    /// The gradient at `x`, in the user's variables.
    ///
    /// # Panics
    ///
    /// If `x` lacks a variable that the function uses.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        let mut add = |(j, part): (usize, f64)| gradient[j] += part;
        match &self.0 {
            Kind::Quadratic(function) => function.slope(x).into_iter().for_each(add),
            Kind::Posynomial(function) => function.slope(x).for_each(add),
            Kind::Formula(function) => function.gradient(x, 1.0, &mut |j, part| add((j, part))),
            Kind::Smooth(function) => function.gradient(x, &mut gradient),
        }
        gradient
    }

    /// The value less `bound`, rounded only after the two have cancelled.
    pub(crate) fn excess(&self, x: &[f64], bound: f64) -> f64 {
        let value = match &self.0 {
            Kind::Quadratic(function) => function.value(x),
            Kind::Posynomial(function) => function.value(x).into(),
            Kind::Formula(function) => function.precise_value(x),
            Kind::Smooth(function) => function.value(x).into(),
        };
        (value + -bound).rounded()
    }

    /// A formula in `size` variables, as a polynomial if it is one of degree two at most.
    pub(crate) fn of(formula: Formula, size: usize) -> Self {
        if formula.degree() <= 2.0 {
            Quadratic::multiplied_out(formula, size).into()
        } else {
            Self(Kind::Formula(formula))
        }
    }
}

impl From<Quadratic> for Function {
    fn from(function: Quadratic) -> Self {
        Self(Kind::Quadratic(function))
    }
}

impl From<Posynomial> for Function {
    fn from(function: Posynomial) -> Self {
        Self(Kind::Posynomial(function))
    }
}

impl<F: Smooth + 'static> From<F> for Function {
    fn from(function: F) -> Self {
        Self(Kind::Smooth(Arc::new(function)))
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Quadratic(function) => function.fmt(formatter),
            Kind::Posynomial(function) => function.fmt(formatter),
            Kind::Formula(function) => function.fmt(formatter),
            Kind::Smooth(_) => formatter.debug_struct("Smooth").finish_non_exhaustive(),
        }
    }
}
