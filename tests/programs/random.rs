//! Seeded programs of each class. Half have small whole numbers, and so abound in ties.

use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::Relation;

use crate::oracle::{Affine, Case, Convex};

pub struct Maker {
    rng: Pcg64,
    whole: bool,
    size: usize,
    /// A point that meets every constraint, strictly if the constraint is curved.
    inside: Vec<f64>,
    rows: Vec<(Convex, Relation)>,
}

impl Maker {
    pub fn new(seed: u64) -> Self {
        Self::sized(seed, 1..=9)
    }

    pub fn sized(seed: u64, sizes: RangeInclusive<usize>) -> Self {
        let mut rng = Pcg64::seed_from_u64(seed);
        let size = rng.random_range(sizes);
        let mut maker = Self {
            rng,
            whole: seed.is_multiple_of(2),
            size,
            inside: Vec::new(),
            rows: Vec::new(),
        };
        maker.inside = maker.vector(0.5);
        maker
    }

    pub fn projection(mut self) -> Case {
        self.half_spaces();
        for _ in 0..self.count(0, 3) {
            let centre = self.vector(1.0);
            self.curved(Convex::Squares(self.identity(), Affine(centre, 0.0)));
        }
        let objective = Convex::Squares(self.identity(), Affine(self.vector(3.0), 0.0));
        self.case(objective)
    }

    pub fn linear(mut self) -> Case {
        self.half_spaces();
        self.enclose();
        let objective = self.squares(0);
        self.case(objective)
    }

    /// The Hessian may have any rank.
    pub fn quadratic(mut self) -> Case {
        self.half_spaces();
        self.enclose();
        let rank = self.count(1, 2 * self.size);
        let objective = self.squares(rank);
        self.case(objective)
    }

    /// A quadratic or linear program that may well be infeasible or unbounded.
    pub fn unruly(mut self) -> Case {
        self.half_spaces();
        self.inside = self.vector(1.0);
        if self.rng.random_bool(0.6) {
            self.half_spaces();
        }
        let rank = self.count(0, self.size);
        let objective = self.squares(rank);
        self.case(objective)
    }

    pub fn quadratically_constrained(mut self) -> Case {
        self.half_spaces();
        self.curved(Convex::Squares(self.identity(), Affine::constant(0.0)));
        for _ in 0..self.count(0, 4) {
            let rank = self.count(1, self.size + 1);
            let row = self.squares(rank);
            self.curved(row);
        }
        let rank = self.count(0, 2 * self.size);
        let objective = self.squares(rank);
        self.case(objective)
    }

    /// Two sets of ellipsoids and half-spaces, which may well not meet.
    pub fn unruly_curved(mut self) -> Case {
        let centre = self.vector(2.0);
        self.curved(Convex::Squares(self.identity(), Affine(centre, 0.0)));
        self.inside = self.vector(2.0);
        self.quadratically_constrained()
    }

    pub fn geometric(mut self) -> Case {
        self.half_spaces();
        self.enclose();
        for (row, _) in &mut self.rows {
            if let Convex::Squares(_, affine) = row {
                *row = Convex::LogSum(vec![affine.clone()]);
            }
        }
        for _ in 0..self.count(0, 4) {
            let row = self.log_sum(4);
            self.curved(row);
        }
        let objective = self.log_sum(4 * self.size);
        self.case(objective)
    }

    fn case(self, objective: Convex) -> Case {
        Case {
            size: self.size,
            objective,
            rows: self.rows,
        }
    }

    fn count(&mut self, least: usize, most: usize) -> usize {
        self.rng.random_range(least..=most)
    }

    fn number(&mut self, scale: f64) -> f64 {
        let number = self.rng.random_range(-2.0..2.0) * scale;
        if self.whole { number.round() } else { number }
    }

    fn vector(&mut self, scale: f64) -> Vec<f64> {
        (0..self.size).map(|_| self.number(scale)).collect()
    }

    fn identity(&self) -> Vec<Vec<f64>> {
        (0..self.size).map(|j| Affine::variable(j, 1.0).0).collect()
    }

    fn squares(&mut self, rank: usize) -> Convex {
        let factors = (0..rank).map(|_| self.vector(0.7)).collect();
        Convex::Squares(factors, Affine(self.vector(2.0), 0.0))
    }

    fn log_sum(&mut self, most: usize) -> Convex {
        let terms = (0..self.count(1, most)).map(|_| Affine(self.vector(0.7), self.number(0.5)));
        Convex::LogSum(terms.collect())
    }

    /// Adds a row, moved to have the value `-slack` at the inside point. Some come twice.
    fn add(&mut self, mut row: Convex, relation: Relation, slack: f64) {
        let excess = row.value(&self.inside) + slack;
        match &mut row {
            Convex::Squares(_, affine) => affine.1 -= excess,
            Convex::LogSum(terms) => terms.iter_mut().for_each(|term| term.1 -= excess),
        }
        if self.rng.random_bool(0.1) {
            self.rows.push((row.clone(), relation));
        }
        self.rows.push((row, relation));
    }

    fn curved(&mut self, row: Convex) {
        let slack = 0.5 + self.number(0.5).abs();
        self.add(row, Relation::AtMost, slack);
    }

    fn half_spaces(&mut self) {
        for _ in 0..self.count(1, 2 * self.size) {
            let row = Convex::Squares(Vec::new(), Affine(self.vector(0.6), 0.0));
            let slack = self.number(0.5).abs();
            match self.rng.random_bool(0.15) {
                true => self.add(row, Relation::Equal, 0.0),
                false => self.add(row, Relation::AtMost, slack),
            }
        }
    }

    fn enclose(&mut self) {
        for (j, sign) in (0..self.size).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let slack = self.number(1.0).abs();
            self.add(
                Convex::Squares(Vec::new(), Affine::variable(j, sign)),
                Relation::AtMost,
                slack,
            );
        }
    }
}

/// The same program with its variables, and its rows, in units up to `spread` apart either way.
/// Also returns the variables' units.
pub fn rescaled(mut case: Case, seed: u64, spread: f64) -> (Case, Vec<f64>) {
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut unit = || spread.powf(rng.random_range(-1.0..1.0));
    let units: Vec<f64> = (0..case.size).map(|_| unit()).collect();
    let functions = case
        .rows
        .iter_mut()
        .map(|row| &mut row.0)
        .chain([&mut case.objective]);
    for function in functions {
        let Convex::Squares(factors, affine) = function else {
            continue;
        };
        let gain = unit();
        let scale = |entries: &mut Vec<f64>, gain: f64| {
            entries
                .iter_mut()
                .zip(&units)
                .for_each(|(entry, unit)| *entry *= gain * unit);
        };
        factors
            .iter_mut()
            .for_each(|factor| scale(factor, gain.sqrt()));
        scale(&mut affine.0, gain);
        affine.1 *= gain;
    }
    (case, units)
}
