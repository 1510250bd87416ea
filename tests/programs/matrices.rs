//! Programs from matrices, and their points at any weight.

use tvpath::penalty::{Matrix, Polyline, Program, Result, SparseMatrix, solve};

use crate::properties::seeds;
use crate::random::Maker;
use crate::{assert_near, at, optimum};

fn dense(rows: usize, values: &[f64]) -> SparseMatrix {
    (&Matrix::new(rows, values.len() / rows, values.to_vec()).unwrap()).into()
}

#[test]
fn every_block_of_a_program_has_its_meaning() -> Result<()> {
    let p = SparseMatrix::new(3, 3, [(0, 0, 1.0), (1, 1, 2.0), (2, 2, 2.0), (0, 0, 1.0)])?;
    let mut program = Program::quadratic(&p, &[-8.0, -8.0, 2.0])?;
    program
        .inequalities(
            &dense(2, &[1.0, 1.0, 1.0, 1.0, 0.0, 0.0]),
            &[f64::INFINITY, 1.0],
        )?
        .equalities(&dense(1, &[1.0, 1.0, 0.0]), &[3.0])?
        .bounds(Some(&[f64::NEG_INFINITY, f64::NEG_INFINITY, 0.0]), None)?;
    let solution = optimum(&program, &[]);
    assert_eq!(solution.constraints, ["G2", "A1", "x3.lower"]);
    assert_near(&solution.x, &[1.0, 2.0, 0.0], 1e-14);
    assert_near(&solution.multipliers, &[2.0, 4.0, 2.0], 1e-14);
    assert_near(&[solution.objective], &[-19.0], 1e-14);
    Ok(())
}

#[test]
fn matrices_that_do_not_fit_are_named() {
    let message = |p: &SparseMatrix, q: &[f64]| Program::quadratic(p, q).unwrap_err().to_string();
    let triangle = dense(2, &[2.0, 1.0, 0.0, 2.0]);
    assert!(message(&triangle, &[0.0; 2]).contains("row 1, column 2 is 1, but"));
    assert_eq!(
        message(&triangle, &[0.0]),
        "P has 2 rows, but q has 1 entries"
    );
    assert!(SparseMatrix::new(2, 2, [(2, 0, 1.0)]).is_err());

    let rounded = dense(2, &[2.0, 1.0 + 1e-12, 1.0, 2.0]);
    let mut program = Program::quadratic(&rounded, &[0.0; 2]).unwrap();
    let narrow = program.equalities(&dense(1, &[1.0]), &[0.0]).unwrap_err();
    assert_eq!(
        narrow.to_string(),
        "A has 1 columns, but there are 2 variables"
    );
    assert!(program.bounds(None, Some(&[1.0])).is_err());
}

#[test]
fn the_polyline_passes_through_the_points_asked_for() {
    for seed in seeds() {
        for case in [Maker::new(seed).quadratic(), Maker::new(seed).unruly()] {
            let weights = [0.0, 0.013, 0.17, 0.71, 2.3, 1e3];
            let solution = solve(&case.program(), &at(&weights)).unwrap();
            let stored = serde_json::to_string(&solution.polyline().unwrap()).unwrap();
            let polyline: Polyline = serde_json::from_str(&stored).unwrap();
            assert_eq!(
                (solution.at.len(), polyline.at(-1.0)),
                (weights.len(), None)
            );
            for point in &solution.at {
                assert_near(&polyline.at(point.rho).unwrap(), &point.x, 1e-7);
            }
        }
    }
    let curved = Maker::new(0).quadratically_constrained().program();
    assert_eq!(optimum(&curved, &[]).polyline(), None);
}
