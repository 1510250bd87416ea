//! Functions that the caller evaluates.

use tvpath::penalty::Relation::{AtLeast, Equal};
use tvpath::penalty::{Error, Quadratic, Settings, Smooth, Status, solve};

use crate::{assert_near, optimum, program};

/// `Σ φ(xⱼ)`, from a function that gives φ and its two derivatives.
struct Separable(fn(f64) -> [f64; 3]);

impl Smooth for Separable {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|&x| self.0(x)[0]).sum()
    }

    fn gradient(&self, x: &[f64], gradient: &mut [f64]) {
        (0..x.len()).for_each(|j| gradient[j] = self.0(x[j])[1]);
    }

    fn hessian(&self, x: &[f64], hessian: &mut [f64]) {
        (0..x.len()).for_each(|j| hessian[j * x.len() + j] = self.0(x[j])[2]);
    }
}

const ENTROPY: Separable = Separable(|x| [-x * x.ln(), -x.ln() - 1.0, -1.0 / x]);
const LOGARITHM: Separable = Separable(|x| [x.ln(), 1.0 / x, -1.0 / (x * x)]);
const EXPONENTIAL: Separable = Separable(|x| [x.exp(); 3]);

#[test]
fn the_die_of_greatest_entropy_is_geometric() {
    let mut die = program(6);
    die.maximize(ENTROPY).guess(&[0.5; 6]);
    die.constrain("total", Quadratic::linear(&[1.0; 6]), Equal, 1.0);
    die.constrain(
        "mean",
        Quadratic::linear(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        Equal,
        4.5,
    );
    let solution = optimum(&die, &[0.0]);
    assert_near(&solution.at[0].x, &[(-1.0_f64).exp(); 6], 1e-14);
    let (total, mean) = (solution.multipliers[0], solution.multipliers[1]);
    let gibbs = (1..=6).map(|face| (-1.0 - total - mean * f64::from(face)).exp());
    assert_near(&solution.x, &gibbs.collect::<Vec<_>>(), 1e-12);
    assert!(solution.max_violation < 1e-12 && solution.amended.is_none());
}

#[test]
fn an_objective_without_a_minimum_is_amended() {
    let mut budget = program(2);
    budget.maximize(LOGARITHM).guess(&[1.0, 1.0]);
    budget.between(
        "cost",
        f64::NEG_INFINITY,
        Quadratic::linear(&[1.0, 4.0]),
        8.0,
    );
    let solution = optimum(&budget, &[]);
    assert_near(&solution.x, &[4.0, 1.0], 1e-10);
    assert_eq!(solution.proximal.unwrap().centre, [1.0, 1.0]);

    let mut floor = program(1);
    floor.minimize(EXPONENTIAL).bound(0, 2.0, f64::INFINITY);
    assert_near(&optimum(&floor, &[]).multipliers, &[2.0_f64.exp()], 1e-10);
}

#[test]
fn a_minimum_without_curvature() {
    let mut quartic = program(2);
    quartic.minimize(Separable(|x| [x.powi(4), 4.0 * x.powi(3), 12.0 * x * x]));
    quartic.bound(0, 1.0, f64::INFINITY);
    for guess in [[0.0, 0.0], [2.0, 1.0]] {
        let solution = optimum(quartic.guess(&guess), &[]);
        assert_near(
            &[solution.objective, solution.multipliers[0]],
            &[1.0, 4.0],
            1e-10,
        );
    }
}

#[test]
fn a_constraint_may_be_undefined_at_the_unconstrained_minimum() {
    let mut hyperbola = program(2);
    hyperbola
        .minimize(Quadratic::distance(&[-1.0, -1.0]))
        .guess(&[2.0, 3.0]);
    hyperbola.constrain("product", LOGARITHM, AtLeast, 0.0);
    assert_near(&optimum(&hyperbola, &[]).x, &[1.0, 1.0], 1e-10);
}

#[test]
fn an_objective_that_improves_for_ever_is_unbounded() {
    let settings = Settings::default();
    let status = |program: &mut _| solve(program, &settings).unwrap().status;
    assert_eq!(status(program(1).minimize(EXPONENTIAL)), Status::Unbounded);
    assert_eq!(
        status(program(1).maximize(LOGARITHM).guess(&[1.0])),
        Status::Unbounded
    );
}

#[test]
fn faults_in_a_function_are_named() {
    let settings = Settings::default();
    let error = |program: &mut _| solve(program, &settings).unwrap_err();
    assert!(matches!(
        error(program(1).maximize(EXPONENTIAL)),
        Error::NotConvex(_)
    ));
    assert!(
        error(program(1).maximize(LOGARITHM))
            .to_string()
            .contains("at the guess")
    );
    let wrong_slope = Separable(|x| [x * x, 1.0 - 2.0 * x, 2.0]);
    assert!(
        error(program(1).minimize(wrong_slope))
            .to_string()
            .contains("does not fit its values")
    );
}
