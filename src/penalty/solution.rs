//! The end of a path, and the way there.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The Karush-Kuhn-Tucker conditions of the original program hold at `x`.
    Optimal,
    /// No point meets the constraints. `x` makes the total violation least.
    Infeasible,
    /// The objective improves without end among the points that meet the constraints.
    Unbounded,
    /// A limit in the [`Settings`](super::Settings) was reached first.
    Limit,
    /// The path could not be followed, or its end failed the check.
    #[default]
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::Limit => "limit",
            Self::Failed => "failed",
        })
    }
}

/// What happens to a constraint at a knot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Event {
    /// The path reaches the constraint's boundary, from either side.
    Hit,
    /// The path leaves the constraint's boundary, to either side.
    Escape,
}

impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Hit => "hit",
            Self::Escape => "escape",
        })
    }
}

/// A weight at which the path has a kink.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Knot {
    /// The weight.
    pub rho: f64,
    /// What happens there.
    pub event: Event,
    /// The name of the constraint that it happens to.
    pub constraint: String,
}

/// A point of the path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The weight.
    pub rho: f64,
    /// The minimiser at that weight, in the user's variables.
    pub x: Vec<f64>,
}

/// The term `½ Σ weightⱼ·(xⱼ − centreⱼ)²`, which gives a path to an objective that has no unique
/// minimum. In a geometric program, `x` and the centre are logarithms.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Proximal {
    /// A weight for each variable.
    pub weights: Vec<f64>,
    /// The point that the term pulls towards.
    pub centre: Vec<f64>,
}

impl Proximal {
    pub(crate) fn describe(&self, logarithmic: bool) -> String {
        let x = if logarithmic { "ln x" } else { "x" };
        let centred = self.centre.iter().any(|&value| value != 0.0);
        let shift = if centred { " − centre" } else { "" };
        let least = self.weights.iter().copied().fold(f64::INFINITY, f64::min);
        let most = self.weights.iter().copied().fold(0.0, f64::max);
        let term = if least == most {
            format!("½·ε·‖{x}{shift}‖² with ε = {most:e}")
        } else {
            format!("½·Σ εᵢ·({x}{shift})ᵢ² with εᵢ from {least:.2e} to {most:.2e}")
        };
        format!("the proximal term {term}, which is dropped at the end of the path")
    }
}

/// The end of a path, and the way there. It serialises to the report of `tvpath solve --json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// Why, in a sentence, unless the status is [`Status::Optimal`].
    pub reason: Option<String>,
    /// The objective at `x`, as the user wrote it.
    pub objective: f64,
    /// The names of the entries of `x`.
    pub variables: Vec<String>,
    /// The last point of the path.
    pub x: Vec<f64>,
    /// The names of the entries of `multipliers`.
    pub constraints: Vec<String>,
    /// λ and μ of the Lagrangian `f + λᵀg + μᵀh`, where `g = 0`, `h ≤ 0` and `f` is minimised.
    pub multipliers: Vec<f64>,
    /// The most by which `x` misses a constraint, as the user wrote it.
    pub max_violation: f64,
    /// The weight at which the path stopped moving.
    pub rho: f64,
    /// Every hit and escape, in order.
    pub knots: Vec<Knot>,
    /// The minimisers at the weights asked for, in the order asked. Those that an unfinished path
    /// did not reach are left out.
    pub at: Vec<Point>,
    /// The term that was added to the objective to make the path exist, if any.
    pub amended: Option<String>,
    /// That term in numbers, if it is a proximal term. Below [`Self::rho`], the points of the path
    /// minimise the penalised objective with it; from there on, without it.
    pub proximal: Option<Proximal>,
    /// Doubts about the input that did not stop the solve.
    pub warnings: Vec<String>,
    /// The time taken, without reading and writing.
    pub solve_seconds: f64,
    /// Points in rising order of ρ, for drawing: the start, every knot, the end, and enough
    /// between them where the path is curved. They are thinned evenly past four million numbers in
    /// all, and are not part of the report.
    #[serde(skip)]
    pub path: Vec<Point>,
    #[serde(skip)]
    pub(crate) is_polyline: bool,
}
