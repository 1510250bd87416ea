//! A solve from end to end, told in the user's terms.

use std::time::Instant;

use serde::Serialize;

use super::data::Data;
use super::deadline::Deadline;
use super::dense::dot;
use super::follow::{Outcome, follow};
use super::model::{CONE, Entry, Semidefinite, Shape, Variable};
use super::sample::Sample;
use super::units;
use super::verdict::{Residuals, dual_infeasibility};
use crate::linalg::double::Double;
use crate::penalty::{Knot, Point, Result, Settings, Solution, Status};

/// The most entries whose paths are kept, which is about as many columns as a spreadsheet opens.
const MAX_TRACED: usize = 16_000;

/// The end of a semidefinite program's path, and the way there. It serialises to the report of
/// `tvpath solve --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SemidefiniteSolution {
    /// What every program reports. Its `x` lists the unknowns in the order of declaration, with each
    /// matrix's upper triangle row by row; from an SDPA file it is that format's `x`. The last
    /// constraint is `semidefinite`, which is `−ν₁ ≤ 0`.
    #[serde(flatten)]
    pub solution: Solution,
    /// The matrices at the end, in the order of declaration. From an SDPA file, the blocks of `Y`.
    pub blocks: Vec<Block>,
    /// How near the end is to an optimum.
    pub residuals: Residuals,
    /// The names of the values in `trace`: the unknowns, and last the smallest eigenvalue. Of more
    /// than 16,000 unknowns, only those on the diagonals are kept.
    #[serde(skip)]
    pub traced: Vec<String>,
    /// The path of those values, in rising order of ρ.
    #[serde(skip)]
    pub trace: Vec<Point>,
}

/// The value of a matrix variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Block {
    /// The rows of a symmetric matrix.
    Matrix(Vec<Vec<f64>>),
    /// The diagonal of a diagonal matrix.
    Diagonal(Vec<f64>),
}

impl Semidefinite {
    /// Follows the path of `tr(CX) + ε(ρ)‖X‖²/2 + ρ·(violations + max(0, −ν₁(X)))` from `X = −C/ε(0)`
    /// to the optimum, where `ν₁` is the smallest eigenvalue of all the matrices.
    ///
    /// ```
    /// use tvpath::penalty::{Relation, Semidefinite, Settings, Status};
    ///
    /// let mut program = Semidefinite::default();
    /// let x = program.matrix("X", 2);
    /// program
    ///     .minimize([(x.entry(0, 1), 1.0)], 0.0)
    ///     .constrain("first", [(x.entry(0, 0), 1.0)], Relation::Equal, 1.0)
    ///     .constrain("second", [(x.entry(1, 1), 1.0)], Relation::Equal, 2.0);
    /// let end = program.solve(&Settings::default())?.solution;
    /// assert_eq!(end.status, Status::Optimal);
    /// assert!((end.objective + 2f64.sqrt()).abs() < 1e-7);
    /// # Ok::<(), tvpath::penalty::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the program is malformed or too large, a setting is wrong, or the listener cancels.
    pub fn solve(&self, settings: &Settings) -> Result<SemidefiniteSolution> {
        let began = Instant::now();
        settings.validate()?;
        self.validate()?;
        self.ensure_memory()?;
        let data = &Data::new(self, Deadline::new(settings));
        let unknowns = self.unknowns();
        let mut traced = unknowns.clone();
        if traced.len() > MAX_TRACED {
            traced.retain(|entry| entry.row == entry.column);
            traced.truncate(MAX_TRACED);
        }
        let values = |entries: &[Entry], x: &[f64]| {
            entries
                .iter()
                .map(|&entry| x[data.position(entry)])
                .collect::<Vec<_>>()
        };
        let point = |sample: &Sample| Point {
            rho: sample.rho,
            x: if self.is_dual {
                sample.state.linear().to_vec()
            } else {
                values(&unknowns, &sample.x)
            },
        };

        let (mut trace, mut asked) = (Vec::new(), Vec::new());
        let drawn = |sample: &Sample| Point {
            rho: sample.rho,
            x: [
                values(&traced, &sample.x),
                vec![sample.state.smallest_eigenvalue()],
            ]
            .concat(),
        };
        let mut outcome = follow(data, self.decay, settings, &mut |sample| {
            trace.push(drawn(&sample));
            asked.extend(settings.at.contains(&sample.rho).then(|| point(&sample)));
        })?;
        trace.retain(|point| point.rho <= outcome.end.rho);
        outcome.knots.retain(|knot| knot.rho <= outcome.end.rho);
        let balanced = match outcome.status {
            Status::Limit if outcome.was_stopped => None,
            _ => units::confirm(data, &mut outcome, settings)?,
        };
        trace.extend(balanced.is_some().then(|| drawn(&outcome.end)));
        if self.is_dual {
            outcome = dualized(outcome, balanced.as_ref().unwrap_or(data), settings)?;
        }
        let (end, last) = (&outcome.end, point(&outcome.end));
        // Past an optimal end, the path stays within the tolerance of it.
        let beyond = |rho| {
            (outcome.status == Status::Optimal).then(|| Point {
                rho,
                x: last.x.clone(),
            })
        };
        let at = |&rho: &f64| {
            asked
                .iter()
                .find(|point| point.rho == rho)
                .cloned()
                .or_else(|| beyond(rho))
        };

        let names = |entries: &[Entry]| {
            entries
                .iter()
                .map(|&entry| self.name(entry))
                .collect::<Vec<_>>()
        };
        let solution = Solution {
            variables: if self.is_dual {
                (1..=last.x.len()).map(|i| format!("x{i}")).collect()
            } else {
                names(&unknowns)
            },
            at: settings.at.iter().filter_map(at).collect(),
            x: last.x,
            warnings: Vec::from_iter((traced.len() < unknowns.len()).then(|| {
                format!(
                    "of {} entries, the path is kept for {} on the diagonals",
                    unknowns.len(),
                    traced.len()
                )
            })),
            solve_seconds: began.elapsed().as_secs_f64(),
            ..self.outcome(data, &outcome)
        };
        let traced = [names(&traced), vec!["smallest eigenvalue".into()]].concat();
        Ok(SemidefiniteSolution {
            solution,
            blocks: self.blocks(data, &end.x),
            residuals: outcome.residuals,
            traced,
            trace,
        })
    }

    /// The part of the report that does not list the unknowns.
    fn outcome(&self, data: &Data, outcome: &Outcome) -> Solution {
        let end = &outcome.end;
        let constraints: Vec<String> = self
            .constraints
            .iter()
            .map(|row| row.name.clone())
            .chain([CONE.into()])
            .collect();
        let (objective, max_violation) = if self.is_dual {
            let slack = data.dual_matrix(end.state.linear());
            (
                dot(&data.bounds, end.state.linear()),
                dual_infeasibility(data, &slack).unwrap_or(f64::NAN),
            )
        } else {
            let excess = data.excess(&end.x);
            let misses = excess
                .iter()
                .zip(&data.is_equality)
                .map(|(&excess, &equal)| if equal { excess.abs() } else { excess });
            let sense = if self.maximizes { -1.0 } else { 1.0 };
            let cone = -data.smallest_eigenvalue(&end.x).unwrap_or(f64::NAN);
            (
                (data
                    .cost
                    .iter()
                    .zip(&end.x)
                    .map(|(&cost, &x)| Double::from(cost) * x)
                    .sum::<Double>()
                    * sense
                    + self.constant)
                    .rounded(),
                misses.fold(cone, f64::max).max(0.0),
            )
        };
        let Residuals { primal, dual, gap } = outcome.residuals;
        let reached = format!(
            "the residuals reached are {primal:.1e} (primal), {dual:.1e} (dual) and {gap:.1e} (gap)"
        );

        Solution {
            status: outcome.status,
            reason: outcome.reason.map(|reason| format!("{reason}; {reached}")),
            objective,
            max_violation,
            multipliers: end.state.multipliers.clone(),
            rho: end.rho,
            knots: outcome
                .knots
                .iter()
                .map(|knot| Knot {
                    rho: knot.rho,
                    event: knot.event,
                    constraint: constraints[knot.constraint].clone(),
                })
                .collect(),
            constraints,
            amended: Some(outcome.regularization.to_string()),
            ..Solution::default()
        }
    }

    fn blocks(&self, data: &Data, x: &[f64]) -> Vec<Block> {
        let block = |(index, variable): (usize, &Variable)| {
            let value = |row, column| {
                x[data.position(Entry {
                    variable: index,
                    row,
                    column,
                })]
            };
            let indices = || 0..variable.order;
            match variable.shape {
                Shape::Matrix => Some(Block::Matrix(
                    indices()
                        .map(|i| indices().map(|j| value(i, j)).collect())
                        .collect(),
                )),
                Shape::Diagonal => Some(Block::Diagonal(indices().map(|i| value(i, i)).collect())),
                Shape::Free => None,
            }
        };
        self.variables
            .iter()
            .enumerate()
            .filter_map(block)
            .collect()
    }
}

/// Tells the end of a path as the dual program sees it, which is the one that an SDPA file states.
fn dualized(outcome: Outcome, data: &Data, settings: &Settings) -> Result<Outcome> {
    let infeasible = (
        Status::Infeasible,
        Some("no x makes the matrix positive semidefinite"),
    );
    let (status, reason) = match outcome.status {
        Status::Unbounded => infeasible,
        // Then the dual is unbounded only if it is feasible, which the program with b = 0 decides.
        Status::Infeasible => {
            let settings = Settings {
                at: Vec::new(),
                ..settings.clone()
            };
            match follow(&data.homogeneous(), None, &settings, &mut drop)? {
                Outcome {
                    status: Status::Unbounded,
                    ..
                } => infeasible,
                Outcome {
                    status: Status::Optimal,
                    ..
                } => (
                    Status::Unbounded,
                    Some("the objective falls without end along x"),
                ),
                _ => (
                    Status::Limit,
                    Some("there is no optimum, but it is open whether any x is feasible"),
                ),
            }
        }
        status => (status, outcome.reason),
    };
    let Residuals { primal, dual, gap } = outcome.residuals;
    Ok(Outcome {
        status,
        reason,
        residuals: Residuals {
            primal: dual,
            dual: primal,
            gap,
        },
        ..outcome
    })
}
