//! The quadratic terms of one row.

use std::collections::BTreeMap;

use super::card::Field;
use super::section::Listing;
use crate::penalty::Quadratic;
use crate::penalty::model::are_mirror_images;
use crate::text::{Fault, quoted};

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
        match self.entries.insert((i, j), (value.number()?, value)) {
            Some((_, first)) => {
                Err(value.fault(format!("line {} gave this entry already", first.line)))
            }
            None => Ok(()),
        }
    }

    /// Whether a section for one triangle has an entry in both.
    pub fn repeats_a_pair(&self) -> bool {
        let is_repeated = |&(i, j): &(usize, usize)| i < j && self.get(j, i).is_some();
        self.listing == Listing::Triangle && self.entries.keys().any(is_repeated)
    }

    pub fn add_to(&self, mut function: Quadratic) -> Result<Quadratic, Fault> {
        for (&(i, j), &(value, field)) in &self.entries {
            let (weight, mirror) = match (self.listing, self.get(j, i)) {
                (Listing::Triangle, None) => (1.0, value),
                (Listing::WholeUnhalved, mirror) => (1.0, mirror.unwrap_or(0.0)),
                (_, mirror) => (0.5, mirror.unwrap_or(0.0)),
            };
            let diagonal = [i, j].map(|k| self.get(k, k).unwrap_or(0.0));
            if !are_mirror_images(value, mirror, diagonal) {
                let entry = quoted(field.text);
                return Err(field.fault(format!(
                    "the matrix is not symmetric: the mirror image of {entry} is {mirror}"
                )));
            }
            function = function.product(i, j, weight * value);
        }
        Ok(function)
    }

    fn get(&self, i: usize, j: usize) -> Option<f64> {
        self.entries.get(&(i, j)).map(|entry| entry.0)
    }
}
