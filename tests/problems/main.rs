//! Problem files, semidefinite programs, and the commands that solve them.

#[cfg(feature = "cli")]
mod command;
mod paper;
mod qps;
mod sdplib;
mod semidefinite;

use std::path::{Path, PathBuf};

use tvpath::penalty::{Problem, ProblemFile, SemidefiniteSolution, Settings, Solution, solve};

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("assets/problems")
        .join(name)
}

fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/corpus")
        .join(name)
}

fn read(path: impl AsRef<Path>) -> Problem {
    ProblemFile::read(path).unwrap().problem
}

/// Reads `text` as if from a file called `name`.
fn parse(name: &str, text: &str) -> Problem {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    read(folder.path().join(name))
}

fn solved(problem: Problem) -> Solution {
    let Problem::Program(program) = problem else {
        panic!("not a plain program")
    };
    solve(&program, &Settings::default()).unwrap()
}

fn solved_at(problem: &Problem, weights: &[f64]) -> SemidefiniteSolution {
    let Problem::Semidefinite(program) = problem else {
        panic!("not a semidefinite program")
    };
    let mut settings = Settings::default();
    settings.at = weights.to_vec();
    program.solve(&settings).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "found {found:?}, expected {expected:?}");
}
