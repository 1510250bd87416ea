//! Whether a feasible program of quadratic functions is unbounded, however far out its optimum lies.
//!
//! No function rises along a direction of recession. If the objective falls along one, there is no
//! bound. A constraint that falls along one can be met from any point at no cost, so it is dropped,
//! which may open other directions (Terlaky; Luo and Zhang). Each question is a linear program.

use crate::penalty::ending::Halt;
use crate::penalty::recorder::Recorder;
use crate::penalty::standard::{Standard, Term};
use crate::penalty::{Program, Quadratic, Relation, straight};

/// A function as a direction of recession sees it.
struct Asymptote {
    slope: Vec<(usize, f64)>,
    /// The rows of its Hessian, to which such a direction is orthogonal.
    curvature: Vec<Quadratic>,
    relation: Relation,
}

/// The answer, unless a function is no polynomial. `x` is any point near the constraints.
pub(super) fn is_unbounded(
    standard: &Standard,
    x: &[f64],
    recorder: &Recorder,
) -> Result<Option<bool>, Halt> {
    let asymptote = |(row, term): (Option<usize>, &Term)| {
        let rows = term
            .polynomial()?
            .hessian
            .iter()
            .flat_map(|hessian| (0..x.len()).map(|j| hessian.row(j)));
        let mut slope = Vec::new();
        term.gradient(x, |j, part| slope.push((j, part)));
        let equality = row.is_some_and(|row| standard.rows[row].equality);
        Some(Asymptote {
            slope,
            curvature: rows
                .filter(|row| row.len() > 0)
                .map(|row| Quadratic::affine(row, 0.0))
                .collect(),
            relation: if equality {
                Relation::Equal
            } else {
                Relation::AtMost
            },
        })
    };
    let Some(mut functions) = standard.terms().map(asymptote).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    loop {
        let mut cone = Program::new(standard.program.variables());
        for function in &functions {
            let slope = (
                Quadratic::affine(function.slope.iter().copied(), 0.0),
                function.relation,
            );
            let flat = function
                .curvature
                .iter()
                .map(|row| (row.clone(), Relation::Equal));
            for (row, relation) in flat.chain([slope]) {
                cone.constrain(cone.constraints().len().to_string(), row, relation, 0.0);
            }
        }
        let mut falls = |indices: &[usize]| {
            let slopes = indices
                .iter()
                .flat_map(|&index| functions[index].slope.iter().copied());
            cone.minimize(Quadratic::affine(slopes, 0.0));
            let cone = Standard::about(&cone, vec![0.0; x.len()])?;
            match straight::follow(&cone, &mut recorder.beside(cone.rows.len())).outcome {
                Err(Halt::Unbounded(_)) => Ok(true),
                Err(halt @ (Halt::Error(_) | Halt::Limit(_))) => Err(halt),
                _ => Ok(false),
            }
        };
        if falls(&[0])? {
            return Ok(Some(true));
        }
        // Their sum falls if any one does, so one is found by bisection.
        let curved: Vec<usize> = (1..functions.len())
            .filter(|&index| !functions[index].curvature.is_empty())
            .collect();
        let mut suspects = &curved[..];
        if suspects.is_empty() || !falls(suspects)? {
            return Ok(Some(false));
        }
        while suspects.len() > 1 {
            let (first, second) = suspects.split_at(suspects.len() / 2);
            suspects = if falls(first)? { first } else { second };
        }
        functions.remove(suspects[0]);
    }
}
