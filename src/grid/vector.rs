//! Arithmetic on sixteen lanes, spelled out in vector instructions.
//!
//! The compiler vectorises a loop along a row by itself, but not a recurrence across lanes.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

use super::Real;
use super::lanes::{LANES, Lanes};

/// Sixteen numbers, in as many registers of the instruction set `S` as they need.
#[derive(Clone, Copy)]
pub(crate) struct Vector<S, T> {
    simd: S,
    pub lanes: Lanes<T>,
}

/// What is done to each lane of the operands `[a, b, c, d]`.
#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// The bits that `a` and `b` share.
    And,
    /// `a·b + c`
    MulAdd,
    /// `c − a·b`
    NegateMulAdd,
    /// `if a ≥ b { c } else { d }`
    Select,
}

/// A precision that has vector instructions.
pub(crate) trait Lanewise: Real {
    /// Every bit but the sign's.
    const UNSIGNED: Self;

    fn apply<S: Simd>(simd: S, operation: Operation, operands: [Lanes<Self>; 4]) -> Lanes<Self>;
}

macro_rules! lanewise {
    ($real:ty: $split:ident $split_mut:ident $add:ident $sub:ident $mul:ident $div:ident $min:ident $max:ident $and:ident $mul_add:ident $negate_mul_add:ident $at_least:ident $select:ident) => {
        impl Lanewise for $real {
            const UNSIGNED: Self = Self::from_bits(!0 >> 1);

            #[inline(always)]
            fn apply<S: Simd>(
                simd: S,
                operation: Operation,
                [a, b, c, d]: [Lanes<Self>; 4],
            ) -> Lanes<Self> {
                let (a, b) = (S::$split(&a).0, S::$split(&b).0);
                let (c, d) = (S::$split(&c).0, S::$split(&d).0);
                let mut out = [0.0; LANES];
                for (i, out) in S::$split_mut(&mut out).0.iter_mut().enumerate() {
                    *out = match operation {
                        Operation::Add => simd.$add(a[i], b[i]),
                        Operation::Sub => simd.$sub(a[i], b[i]),
                        Operation::Mul => simd.$mul(a[i], b[i]),
                        Operation::Div => simd.$div(a[i], b[i]),
                        Operation::Min => simd.$min(a[i], b[i]),
                        Operation::Max => simd.$max(a[i], b[i]),
                        Operation::And => simd.$and(a[i], b[i]),
                        Operation::MulAdd => simd.$mul_add(a[i], b[i], c[i]),
                        Operation::NegateMulAdd => simd.$negate_mul_add(a[i], b[i], c[i]),
                        Operation::Select => simd.$select(simd.$at_least(a[i], b[i]), c[i], d[i]),
                    };
                }
                out
            }
        }
    };
}

lanewise!(f32: as_simd_f32s as_mut_simd_f32s add_f32s sub_f32s mul_f32s div_f32s min_f32s max_f32s
    and_f32s mul_add_e_f32s negate_mul_add_e_f32s greater_than_or_equal_f32s select_f32s);
lanewise!(f64: as_simd_f64s as_mut_simd_f64s add_f64s sub_f64s mul_f64s div_f64s min_f64s max_f64s
    and_f64s mul_add_e_f64s negate_mul_add_e_f64s greater_than_or_equal_f64s select_f64s);

impl<S: Simd, T: Lanewise> Vector<S, T> {
    #[inline(always)]
    pub fn new(simd: S, lanes: Lanes<T>) -> Self {
        Self { simd, lanes }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: T) -> Self {
        Self::new(simd, [value; LANES])
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        // Not `pulp`'s own, which is a call that is not always inlined.
        self.with(Operation::And, Self::splat(self.simd, T::UNSIGNED))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(Operation::Min, other)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(Operation::Max, other)
    }

    /// `self·factor + term`, with one rounding where the processor has that.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        let operands = [self.lanes, factor.lanes, term.lanes, term.lanes];
        Self::new(self.simd, T::apply(self.simd, Operation::MulAdd, operands))
    }

    /// `term − self·factor`, in the same way.
    #[inline(always)]
    pub fn negate_mul_add(self, factor: Self, term: Self) -> Self {
        let operands = [self.lanes, factor.lanes, term.lanes, term.lanes];
        Self::new(
            self.simd,
            T::apply(self.simd, Operation::NegateMulAdd, operands),
        )
    }

    #[inline(always)]
    pub fn at_least(self, other: Self) -> Condition<S, T> {
        Condition(self, other)
    }

    #[inline(always)]
    fn with(self, operation: Operation, other: Self) -> Self {
        let (a, b) = (self.lanes, other.lanes);
        Self::new(self.simd, T::apply(self.simd, operation, [a, b, a, b]))
    }
}

/// The lanes in which one vector is at least another.
#[derive(Clone, Copy)]
pub(crate) struct Condition<S, T>(Vector<S, T>, Vector<S, T>);

impl<S: Simd, T: Lanewise> Condition<S, T> {
    #[inline(always)]
    pub fn select(self, yes: Vector<S, T>, no: Vector<S, T>) -> Vector<S, T> {
        let operands = [self.0.lanes, self.1.lanes, yes.lanes, no.lanes];
        Vector::new(yes.simd, T::apply(yes.simd, Operation::Select, operands))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd, T: Lanewise> $name for Vector<S, T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(Operation::$name, other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Lanewise> Neg for Vector<S, T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::splat(self.simd, T::zero()) - self
    }
}
