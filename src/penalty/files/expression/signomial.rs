//! Sums of products of powers: formulas multiplied out.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::penalty::{Posynomial, Quadratic};

/// The factors that a file may multiply out. It is enough to square a sum of 2,000 variables, or
/// 800 sums of 70.
pub(super) const MAX_WORK: usize = 16_000_000;

const TOO_MUCH_WORK: &str = "the formulas multiply out to more than 16 million factors";

/// A product of two variables is counted twice, and takes a node of a tree and a list.
const BYTES_PER_FACTOR: u64 = 40;

/// The highest power of a sum. A higher one is refused at once, and not after seconds of work.
const MAX_POWER: f64 = 100.0;

/// The pairs `(i, aᵢ)` of `Π xᵢ^aᵢ`, by rising `i`. An exponent is held as its bits, to have an order.
type Powers = Vec<(usize, u64)>;

const ONE: u64 = 1f64.to_bits();
const TWO: u64 = 2f64.to_bits();

/// `Σ c · Π xᵢ^aᵢ`, with like terms collected and no `c` or `aᵢ` that is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::penalty::files) struct Signomial(BTreeMap<Powers, f64>);

impl Signomial {
    pub fn constant(value: f64) -> Self {
        Self::from_terms([(Vec::new(), value)])
    }

    /// `Σ aᵢxᵢ`, from the pairs `(i, aᵢ)`.
    pub fn linear(terms: impl IntoIterator<Item = (usize, f64)>) -> Self {
        Self::from_terms(
            terms
                .into_iter()
                .map(|(variable, factor)| (vec![(variable, ONE)], factor)),
        )
    }

    fn from_terms(terms: impl IntoIterator<Item = (Powers, f64)>) -> Self {
        let mut sum = Self::default();
        terms
            .into_iter()
            .for_each(|(powers, coefficient)| sum.add_term(powers, coefficient));
        sum
    }

    fn add_term(&mut self, powers: Powers, coefficient: f64) {
        match self.0.entry(powers) {
            Entry::Occupied(term) if *term.get() == -coefficient => drop(term.remove()),
            Entry::Occupied(mut term) => *term.get_mut() += coefficient,
            Entry::Vacant(term) if coefficient != 0.0 => drop(term.insert(coefficient)),
            Entry::Vacant(_) => {}
        }
    }

    /// Adds `factor · other`.
    pub fn add(&mut self, other: Self, factor: f64) {
        other
            .0
            .into_iter()
            .for_each(|(powers, coefficient)| self.add_term(powers, factor * coefficient));
    }

    pub fn negated(mut self) -> Self {
        self.0
            .values_mut()
            .for_each(|coefficient| *coefficient = -*coefficient);
        self
    }

    pub(super) fn times(&self, other: &Self, budget: &mut usize) -> Result<Self, String> {
        let work = (self.0.len().saturating_mul(other.size()))
            .saturating_add(other.0.len().saturating_mul(self.size()));
        spend(budget, work)?;
        Ok(self.product(other))
    }

    fn product(&self, other: &Self) -> Self {
        Self::from_terms(self.0.iter().flat_map(|(left, a)| {
            other
                .0
                .iter()
                .map(move |(right, b)| (merged(left, right), a * b))
        }))
    }

    pub(super) fn power(&self, exponent: f64, budget: &mut usize) -> Result<Self, String> {
        let whole = exponent.fract() == 0.0;
        self.charge(budget)?;
        match self.0.first_key_value() {
            _ if exponent == 0.0 => Ok(Self::constant(1.0)),
            None if exponent < 0.0 => Err("this divides by zero".into()),
            None => Ok(Self::default()),
            Some(_) if self.0.len() > 1 && exponent > MAX_POWER => Err(format!("a sum's power may be {MAX_POWER} at most")),
            Some(_) if self.0.len() > 1 && whole && exponent > 0.0 => {
                (1..exponent as usize).try_fold(self.clone(), |product, _| product.times(self, budget))
            }
            Some(_) if self.0.len() > 1 => Err("a sum cannot be a divisor, or have a root or a negative power".into()),
            Some((_, &coefficient)) if coefficient < 0.0 && !whole => Err("a negative term has no root".into()),
            // Over all the reals, `sqrt(x^2)` is not `x`.
            Some((powers, _)) if !whole && powers.iter().any(|&(_, bits)| hides_root(bits, exponent)) => {
                Err("this root of a power would drop the variable's sign: write the power that is meant".into())
            }
            Some((powers, coefficient)) => {
                let raised = powers.iter().map(|&(variable, bits)| (variable, (f64::from_bits(bits) * exponent).to_bits()));
                Ok(Self::from_terms([(raised.collect(), coefficient.powf(exponent))]))
            }
        }
    }

    /// Counts this formula against the budget of work.
    pub(super) fn charge(&self, budget: &mut usize) -> Result<(), String> {
        spend(budget, self.size())
    }

    /// The number of factors in all the terms, where a constant counts as one.
    fn size(&self) -> usize {
        self.0.keys().map(|powers| powers.len().max(1)).sum()
    }

    fn exponents(&self) -> impl Iterator<Item = f64> {
        self.0
            .keys()
            .flatten()
            .map(|&(_, bits)| f64::from_bits(bits))
    }

    pub fn is_finite(&self) -> bool {
        self.exponents()
            .chain(self.0.values().copied())
            .all(f64::is_finite)
    }

    /// Whether it has a negative or fractional power, and so makes sense for positive variables only.
    pub fn needs_positive_variables(&self) -> bool {
        self.exponents()
            .any(|exponent| exponent < 0.0 || exponent.fract() != 0.0)
    }

    pub fn terms(&self) -> usize {
        self.0.len()
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.0
            .keys()
            .all(Vec::is_empty)
            .then(|| self.0.values().sum::<f64>() + 0.0)
    }

    pub fn constant_term(&self) -> f64 {
        self.0.get(&Vec::new()).copied().unwrap_or(0.0)
    }

    pub fn is_affine(&self) -> bool {
        self.0
            .keys()
            .all(|powers| matches!(powers[..], [] | [(_, ONE)]))
    }

    /// The positive terms, and the negative ones with their signs turned.
    pub fn split(self) -> (Self, Self) {
        let (positive, negative) = self.0.into_iter().partition(|term| term.1 > 0.0);
        (Self(positive), Self(negative).negated())
    }

    /// The quotient by a single term.
    pub fn over(&self, monomial: &Self) -> Self {
        let inverse = monomial.0.iter().map(|(powers, coefficient)| {
            let turned = powers
                .iter()
                .map(|&(variable, bits)| (variable, (-f64::from_bits(bits)).to_bits()));
            (turned.collect(), coefficient.recip())
        });
        self.product(&Self::from_terms(inverse))
    }

    pub fn as_quadratic(&self) -> Option<Quadratic> {
        let mut quadratic = Quadratic::default();
        for (powers, &coefficient) in &self.0 {
            match powers[..] {
                [] => quadratic.constant = coefficient,
                [(i, ONE)] => quadratic.linear.push((i, coefficient)),
                [(i, TWO)] => quadratic.products.push((i, i, coefficient)),
                [(i, ONE), (j, ONE)] => quadratic.products.push((i, j, coefficient)),
                _ => return None,
            }
        }
        Some(quadratic)
    }

    pub fn is_posynomial(&self) -> bool {
        !self.0.is_empty() && self.0.values().all(|&coefficient| coefficient > 0.0)
    }

    /// The same terms, whose coefficients the caller has found to be positive.
    pub fn to_posynomial(&self) -> Posynomial {
        self.0
            .iter()
            .fold(Posynomial::default(), |sum, (powers, &coefficient)| {
                sum.plus(
                    coefficient,
                    powers
                        .iter()
                        .map(|&(variable, bits)| (variable, f64::from_bits(bits))),
                )
            })
    }
}

/// Whether an even power, raised to the fraction `exponent`, becomes an odd one.
fn hides_root(bits: u64, exponent: f64) -> bool {
    let power = f64::from_bits(bits);
    power % 2.0 == 0.0 && power * exponent % 2.0 == 1.0
}

fn merged(left: &Powers, right: &Powers) -> Powers {
    let mut powers = [left.as_slice(), right].concat();
    powers.sort_by_key(|power| power.0);
    powers.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 = (f64::from_bits(earlier.1) + f64::from_bits(later.1)).to_bits();
        }
        same
    });
    powers.retain(|&(_, bits)| f64::from_bits(bits) != 0.0);
    powers
}

fn spend(budget: &mut usize, work: usize) -> Result<(), String> {
    *budget = budget.checked_sub(work).ok_or(TOO_MUCH_WORK)?;
    crate::memory::ensure(work as u64 * BYTES_PER_FACTOR).map_err(|error| error.to_string())
}
