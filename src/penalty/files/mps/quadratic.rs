//! The quadratic terms of one row.

use std::collections::BTreeMap;

use super::card::Field;
use crate::penalty::Quadratic;
use crate::text::{Fault, quoted};

/// How a section lists a symmetric matrix Q.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    /// QUADOBJ and QSECTION: `½xᵀQx`, with each pair of variables once, in either order.
    Triangle,
    /// QMATRIX: `½xᵀQx`, with every entry.
    Whole,
    /// QCMATRIX: `xᵀQx`, with every entry.
    WholeUnhalved,
}

pub(super) struct Products<'a> {
    listing: Listing,
    entries: BTreeMap<(usize, usize), (f64, Field<'a>)>,
}

impl<'a> Products<'a> {
    pub fn new(listing: Listing) -> Self {
        Self {
            listing,
            entries: BTreeMap::new(),
        }
    }

    pub fn insert(&mut self, i: usize, j: usize, value: Field<'a>) -> Result<(), Fault> {
        let (key, hint) = match self.listing {
            Listing::Triangle => (
                (i.min(j), i.max(j)),
                ": this section lists one triangle, and QMATRIX both",
            ),
            _ => ((i, j), ""),
        };
        match self.entries.insert(key, (value.number()?, value)) {
            Some((_, first)) => {
                Err(value.fault(format!("line {} gave this entry already{hint}", first.line)))
            }
            None => Ok(()),
        }
    }

    pub fn add_to(&self, mut function: Quadratic) -> Result<Quadratic, Fault> {
        for (&(i, j), &(value, field)) in &self.entries {
            let mirror = self.entries.get(&(j, i)).map_or(0.0, |entry| entry.0);
            if self.listing != Listing::Triangle && mirror != value {
                let entry = quoted(field.text);
                return Err(field.fault(format!(
                    "the matrix is not symmetric: the mirror image of {entry} is {mirror}"
                )));
            }
            let weight = match self.listing {
                Listing::Triangle if i != j => 1.0,
                Listing::Triangle | Listing::Whole => 0.5,
                Listing::WholeUnhalved => 1.0,
            };
            function = function.product(i, j, weight * value);
        }
        Ok(function)
    }
}
