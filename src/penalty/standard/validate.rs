//! Checks that a program is well formed, and within the limits on size.

use std::collections::HashSet;

use super::describe;
use crate::penalty::error::ensure_memory;
use crate::penalty::model::Kind;
use crate::penalty::{Error, Function, Program, Result};

/// A path has about as many knots as the program has constraints, and each knot touches them all.
/// Past these sizes it would take many minutes.
const MAX_VARIABLES: usize = 20_000;
const MAX_CONSTRAINTS: usize = 100_000;
/// A coefficient is kept by rows, by columns, scaled, and laid out for products and for elimination.
const BYTES_PER_COEFFICIENT: u64 = 160;
/// Larger numbers could overflow when they are multiplied with each other.
const MAX_MAGNITUDE: f64 = 1e100;

pub(super) fn validate(program: &Program) -> Result<()> {
    let (variables, constraints) = (program.variables(), program.constraints());
    if variables.is_empty() {
        return Err(Error::Invalid("the program has no variables".into()));
    }
    names("variables", variables.iter(), MAX_VARIABLES)?;
    names(
        "constraints",
        constraints.iter().map(|c| &c.name),
        MAX_CONSTRAINTS,
    )?;

    let blame = |row, fault| Error::Invalid(format!("{} {fault}", describe(program, row)));
    function(program.objective(), variables.len()).map_err(|fault| blame(None, fault))?;
    for (row, constraint) in constraints.iter().enumerate() {
        function(&constraint.function, variables.len())
            .and(number(constraint.bound))
            .map_err(|fault| blame(Some(row), fault))?;
    }

    let coefficients = |function: &Function| match &function.0 {
        Kind::Quadratic(quadratic) => quadratic.linear.len() + quadratic.products.len(),
        _ => 0,
    };
    ensure_memory(
        program.functions().map(coefficients).sum(),
        BYTES_PER_COEFFICIENT,
    )?;

    let Some(guess) = &program.guess else {
        return Ok(());
    };
    let least = if program.is_geometric() {
        0.0
    } else {
        f64::NEG_INFINITY
    };
    if guess.len() != variables.len() || guess.iter().any(|x| !x.is_finite() || *x <= least) {
        return Err(Error::Invalid(format!(
            "the guess must give a finite value for each of the {} variables, and a positive one \
             in a geometric program",
            variables.len()
        )));
    }
    Ok(())
}

fn names<'a>(
    kind: &str,
    mut names: impl ExactSizeIterator<Item = &'a String>,
    limit: usize,
) -> Result<()> {
    let count = names.len();
    if count > limit {
        let cause = format!("it has {count} {kind}, and the limit is {limit}");
        return Err(Error::TooLarge(cause));
    }
    let mut seen = HashSet::with_capacity(count);
    match names.find(|&name| !seen.insert(name)) {
        Some(name) => Err(Error::Invalid(format!("two {kind} are called \"{name}\""))),
        None => Ok(()),
    }
}

fn function(function: &Function, size: usize) -> Result<(), String> {
    let entry = |&(variable, value): &(usize, f64)| {
        if variable >= size {
            return Err(format!(
                "uses variable {variable}, but they run from 0 to {}",
                size - 1
            ));
        }
        number(value)
    };
    match &function.0 {
        Kind::Quadratic(quadratic) => {
            number(quadratic.constant)?;
            quadratic.linear.iter().try_for_each(entry)?;
            let mut products = quadratic.products.iter();
            products.try_for_each(|&(i, j, value)| entry(&(i.max(j), value)))
        }
        Kind::Posynomial(posynomial) => posynomial.terms.iter().try_for_each(|(factor, powers)| {
            number(*factor)?;
            powers.iter().try_for_each(entry)
        }),
        Kind::Formula(_) | Kind::Smooth(_) => Ok(()),
    }
}

fn number(value: f64) -> Result<(), String> {
    if value.abs() <= MAX_MAGNITUDE {
        return Ok(());
    }
    Err(format!(
        "holds {value:e}, but numbers must lie within ±{MAX_MAGNITUDE:e}"
    ))
}
