//! What each reader gives.

use crate::penalty::{Program, Semidefinite};

/// What a problem file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Problem {
    /// A program for [`solve`](crate::penalty::solve).
    Program(Program),
    /// A program for [`Semidefinite::solve`].
    Semidefinite(Semidefinite),
}

/// A problem as it was read, in one of the formats of `docs/problem-files.md`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProblemFile {
    /// The problem.
    pub problem: Problem,
    /// The name that the file gives it.
    pub title: Option<String>,
    /// What the reader assumed or passed over, for the user to check.
    pub warnings: Vec<String>,
}
