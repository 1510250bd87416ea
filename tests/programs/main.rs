//! The penalty path of convex programs, against Clarabel, known answers and published optima.

mod corpus;
mod factorization;
mod least_squares;
mod matrices;
mod oracle;
mod outcomes;
mod paths;
mod properties;
mod random;
mod smooth;

use tvpath::penalty::{Program, Settings, Solution, Status, solve};

/// A program in the variables `x1` to `xN`.
fn program(size: usize) -> Program {
    Program::new((1..=size).map(|j| format!("x{j}")))
}

fn at(weights: &[f64]) -> Settings {
    let mut settings = Settings::default();
    settings.at = weights.to_vec();
    settings
}

/// The solution of a program that has an optimum.
#[track_caller]
fn optimum(program: &Program, weights: &[f64]) -> Solution {
    let solution = solve(program, &at(weights)).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{:?}", solution.reason);
    solution
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        near && found.len() == expected.len(),
        "found {found:?}, expected {expected:?}"
    );
}
