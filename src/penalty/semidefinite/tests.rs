//! The two correctors share no algebra but [`Jacobian`], so each checks the other.

use faer::Mat;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::corrector::Corrector;
use super::data::Data;
use super::dense::{combine, dot, eigen, norm};
use super::interior::{self, Iterate};
use super::jacobian::Jacobian;
use super::regularization::Regularization;
use super::*;
use crate::penalty::{Relation, Settings};

/// A program with every kind of unknown and of constraint.
fn mixed(rng: &mut Pcg64) -> Data {
    let mut program = Semidefinite::default();
    program.matrix("X", 5);
    program.scalar("t");
    program.diagonal("D", 2);
    program.matrix("W", 2);
    let unknowns = program.unknowns();
    let mut terms = || {
        unknowns
            .iter()
            .map(|&entry| (entry, rng.random_range(-1.0..1.0)))
            .collect::<Vec<_>>()
    };
    program.maximize(terms(), 0.0);
    for (index, relation) in [Relation::Equal, Relation::AtMost, Relation::AtLeast]
        .repeat(3)
        .into_iter()
        .enumerate()
    {
        program.constrain(index.to_string(), terms(), relation, index as f64 - 4.0);
    }
    Data::new(&program, deadline::Deadline::new(&Settings::default()))
}

#[test]
fn both_correctors_find_the_same_points() {
    for seed in 0..10 {
        let data = &mixed(&mut Pcg64::seed_from_u64(seed));
        let corrector = Corrector {
            data,
            regularization: Regularization::Exponential { rate: 0.1 },
        };
        let mut point = corrector.start().unwrap();
        for rho in [0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0] {
            point = corrector.advance(&point, rho).unwrap();
            assert!(!point.is_interior, "seed {seed}, ρ {rho}");
            let inside = interior::correct(data, Iterate::cold(data, rho, 1.0, 1.0), point.weights);
            let difference = combine([(1.0, &point.x), (-1.0, &inside.unwrap().end.matrix(data))]);
            assert!(
                norm(&difference) < 1e-4,
                "seed {seed}, ρ {rho}: {}",
                norm(&difference)
            );
        }
    }
}

#[test]
fn both_schur_matrices_agree_with_the_plain_map() {
    let data = &mixed(&mut Pcg64::seed_from_u64(0));
    let block = |block: &data::Block| {
        let kept = block.order / 2;
        let weight = |i: usize, j: usize| {
            if i.max(j) < kept {
                1.0
            } else if i.min(j) < kept {
                1.0 / (i + j + 1) as f64
            } else {
                0.0
            }
        };
        (
            eigen(block.of(&data.cost)).unwrap().1,
            Mat::from_fn(block.order, block.order, weight),
        )
    };
    let jacobian = Jacobian {
        blocks: data.blocks.iter().map(block).collect(),
    };
    let matrix = |i: usize| {
        data.adjoint(
            &(0..data.constraints())
                .map(|k| f64::from(k == i))
                .collect::<Vec<_>>(),
        )
    };
    let plain = Mat::from_fn(data.constraints(), data.constraints(), |i, j| {
        dot(&matrix(i), &jacobian.apply(data, &matrix(j)))
    });
    for schur in [jacobian.schur(data), jacobian.schur_by_complement(data)] {
        assert!((schur - &plain).norm_max() < 1e-13);
    }
}
