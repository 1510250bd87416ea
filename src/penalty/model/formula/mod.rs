//! A function as it was written, so that its value does not suffer from being multiplied out.

mod calculus;
mod convexity;

use std::ops::Range;

/// A tree of operations. Its constructors fold constants, and nothing else that could cancel.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    operation: Operation,
    /// The bytes of its text, by which a message names it.
    pub span: Range<usize>,
}

#[derive(Clone, Debug, PartialEq)]
enum Operation {
    /// The pairs `(j, aⱼ)` of `Σ aⱼxⱼ`, and a constant.
    Affine(Vec<(usize, f64)>, f64),
    /// Terms with their weights.
    Sum(Vec<(f64, Formula)>),
    /// Two or more factors, none of them constant.
    Product(Vec<Formula>),
    /// A negative or fractional power is defined for a positive base only.
    Power(Box<Formula>, f64),
    Exp(Box<Formula>),
    Log(Box<Formula>),
    LogSumExp(Vec<Formula>),
}

use Operation::{Affine, Exp, Log, LogSumExp, Power, Product, Sum};

impl From<Operation> for Formula {
    fn from(operation: Operation) -> Self {
        Self {
            operation,
            span: 0..0,
        }
    }
}

impl Formula {
    pub fn affine(terms: Vec<(usize, f64)>, constant: f64) -> Self {
        Affine(terms, constant).into()
    }

    pub fn constant(value: f64) -> Self {
        Self::affine(Vec::new(), value)
    }

    pub fn sum(terms: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let sum = Self::from(Sum(terms.into_iter().collect()));
        if sum.operands().all(|term| term.as_constant().is_some()) {
            Self::constant(sum.value(&[]))
        } else {
            sum
        }
    }

    /// Adds `weight · term`, without nesting any deeper than once.
    pub fn add(&mut self, weight: f64, term: Self) {
        match &mut self.operation {
            Sum(terms) => terms.push((weight, term)),
            _ => *self = Self::sum([(1.0, self.clone()), (weight, term)]),
        }
    }

    pub fn product(all: impl IntoIterator<Item = Self>) -> Self {
        let (mut weight, mut factors) = (1.0, Vec::new());
        for factor in all {
            match (factor.as_constant(), factor.operation) {
                (Some(value), _) => weight *= value,
                (None, Product(inner)) => factors.extend(inner),
                (None, operation) => factors.push(Self {
                    operation,
                    ..factor
                }),
            }
        }
        let product = match factors.len() {
            0 => return Self::constant(weight),
            1 => factors.remove(0),
            _ => Product(factors).into(),
        };
        if weight == 1.0 {
            product
        } else {
            Self::sum([(weight, product)])
        }
    }

    pub fn power(self, exponent: f64) -> Self {
        match self.as_constant() {
            Some(base) => Self::constant(base.powf(exponent)),
            None if exponent == 0.0 => Self::constant(1.0),
            None if exponent == 1.0 => self,
            None => Power(Box::new(self), exponent).into(),
        }
    }

    pub fn exp(self) -> Self {
        match self.as_constant() {
            Some(value) => Self::constant(value.exp()),
            None => Exp(Box::new(self)).into(),
        }
    }

    /// The natural logarithm. It is taken through products, powers and exponentials, which shows
    /// the curvature of a likelihood and keeps it from overflowing.
    pub fn log(self) -> Self {
        let scaled = |(weight, term): (f64, Self)| {
            Self::sum([(weight.ln(), Self::constant(1.0)), (1.0, term.log())])
        };
        if let Some(value) = self.as_constant() {
            return Self::constant(value.ln());
        }
        let is_positive = self.is_positive();
        match self.operation {
            Exp(exponent) => *exponent,
            Product(factors) => Self::sum(factors.into_iter().map(|factor| (1.0, factor.log()))),
            Power(base, exponent) if is_positive || !is_even(exponent) => {
                Self::sum([(exponent, base.log())])
            }
            Sum(mut terms) if terms.len() == 1 && terms[0].0 > 0.0 => scaled(terms.remove(0)),
            Sum(terms)
                if terms
                    .iter()
                    .all(|(weight, term)| *weight > 0.0 && term.is_exponential()) =>
            {
                LogSumExp(terms.into_iter().map(scaled).collect()).into()
            }
            operation => Log(Box::new(Self { operation, ..self })).into(),
        }
    }

    /// `ln Σ exp(termₖ)`.
    pub fn log_sum_exp(terms: Vec<Self>) -> Self {
        LogSumExp(terms).into()
    }

    /// Says where it was written. Parts that were not written as such get the same place.
    pub fn written_at(mut self, span: Range<usize>) -> Self {
        self.place(&span);
        Self { span, ..self }
    }

    fn place(&mut self, span: &Range<usize>) {
        self.span = span.clone();
        for operand in self
            .operands_mut()
            .filter(|operand| operand.span.is_empty())
        {
            operand.place(span);
        }
    }

    pub fn as_constant(&self) -> Option<f64> {
        match &self.operation {
            Affine(terms, constant) if terms.is_empty() => Some(*constant),
            _ => None,
        }
    }

    /// Its degree as it is written, which is infinite unless it is a polynomial.
    pub fn degree(&self) -> f64 {
        let degrees = self.operands().map(Self::degree);
        match &self.operation {
            Affine(terms, _) => f64::from(!terms.is_empty()),
            Sum(_) => degrees.fold(0.0, f64::max),
            Product(_) => degrees.sum(),
            Power(base, exponent) if is_natural(*exponent) => exponent * base.degree(),
            _ => f64::INFINITY,
        }
    }

    /// The same function of `x − origin`, with each affine part collected about that origin.
    pub fn about(mut self, origin: &[f64]) -> Self {
        self.move_to(origin);
        self
    }

    fn move_to(&mut self, origin: &[f64]) {
        if self.degree() <= 1.0 {
            self.operation = Affine(self.slope(origin), self.value(origin));
        }
        self.operands_mut()
            .for_each(|operand| operand.move_to(origin));
    }

    /// The parts that must be positive for it to have a value, inner ones first.
    pub fn domain(&self) -> Vec<&Self> {
        let own = match &self.operation {
            Log(argument) => Some(&**argument),
            Power(base, exponent) if !is_natural(*exponent) => Some(&**base),
            _ => None,
        };
        let inner = self.operands().flat_map(Self::domain);
        inner.chain(own.filter(|own| !own.is_positive())).collect()
    }

    /// The affine parts that are exponents.
    pub fn exponents(&self) -> Vec<&Self> {
        let raises = matches!(self.operation, Exp(_) | LogSumExp(_));
        let of = |operand| match raises && Self::degree(operand) <= 1.0 {
            true => vec![operand],
            false => operand.exponents(),
        };
        self.operands().flat_map(of).collect()
    }

    /// Whether its form shows it to be positive, or at least not negative, wherever it is defined.
    fn is_positive(&self) -> bool {
        match &self.operation {
            Affine(terms, constant) => terms.is_empty() && *constant > 0.0,
            Sum(_) => self.is_nonnegative() && self.operands().any(Self::is_positive),
            Product(_) => self.operands().all(Self::is_positive),
            Power(base, exponent) => !is_natural(*exponent) || base.is_positive(),
            Exp(_) => true,
            Log(_) | LogSumExp(_) => false,
        }
    }

    fn is_nonnegative(&self) -> bool {
        match &self.operation {
            Sum(terms) => terms
                .iter()
                .all(|(weight, term)| *weight > 0.0 && term.is_nonnegative()),
            Power(_, exponent) if is_even(*exponent) => true,
            LogSumExp(terms) => terms.iter().any(|term| term.as_constant() >= Some(0.0)),
            _ => self.is_positive(),
        }
    }

    /// Whether it is built from exponentials and positive numbers alone.
    fn is_exponential(&self) -> bool {
        matches!(self.operation, Exp(_))
            || (self.is_positive() && self.operands().all(Self::is_exponential))
    }

    fn operands(&self) -> impl Iterator<Item = &Self> {
        let (plain, weighted): (&[Self], &[(f64, Self)]) = match &self.operation {
            Affine(..) => (&[], &[]),
            Sum(terms) => (&[], terms),
            Product(all) | LogSumExp(all) => (all, &[]),
            Power(one, _) | Exp(one) | Log(one) => (std::slice::from_ref(one), &[]),
        };
        plain.iter().chain(weighted.iter().map(|term| &term.1))
    }

    fn operands_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        let (plain, weighted): (&mut [Self], &mut [(f64, Self)]) = match &mut self.operation {
            Affine(..) => (&mut [], &mut []),
            Sum(terms) => (&mut [], terms),
            Product(all) | LogSumExp(all) => (all, &mut []),
            Power(one, _) | Exp(one) | Log(one) => (std::slice::from_mut(one), &mut []),
        };
        plain
            .iter_mut()
            .chain(weighted.iter_mut().map(|term| &mut term.1))
    }
}

fn is_natural(exponent: f64) -> bool {
    exponent > 0.0 && exponent.fract() == 0.0
}

fn is_even(exponent: f64) -> bool {
    is_natural(0.5 * exponent)
}
