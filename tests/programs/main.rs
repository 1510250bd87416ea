//! The penalty path of convex programs, against Clarabel, known answers and published optima.

mod corpus;
mod factorization;
mod formulas;
mod least_squares;
mod matrices;
mod oracle;
mod outcomes;
mod paths;
mod properties;
mod random;
mod singular;
mod smooth;
mod units;

use tvpath::penalty::{Problem, ProblemFile, Program, Settings, Solution, Status, solve};

/// A program in the variables `x1` to `xN`.
fn program(size: usize) -> Program {
    Program::new((1..=size).map(|j| format!("x{j}")))
}

/// The program of a problem file, which minimises `objective`.
#[track_caller]
fn written(
    variables: &[impl serde::Serialize],
    objective: &str,
    constraints: &[impl serde::Serialize],
) -> Program {
    let text = serde_json::json!({"format": 1, "variables": variables, "minimize": objective, "constraints": constraints});
    let file = tempfile::NamedTempFile::with_suffix(".json").unwrap();
    std::fs::write(&file, text.to_string()).unwrap();
    match ProblemFile::read(&file).unwrap().problem {
        Problem::Program(program) => program,
        other => panic!("{other:?}"),
    }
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
