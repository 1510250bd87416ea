//! Verdicts that depend neither on the origin nor on the units.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::{Quadratic, Settings, Status, solve};

use crate::oracle::Case;
use crate::properties::for_all_seeds;
use crate::random::Maker;
use crate::{assert_near, optimum, program, written};

/// At an offset of 1e9, a variable has steps of 1e-7, and a condition number multiplies those.
const AGREEMENT: f64 = 1e-4;

/// Solves a program as it is, and again in variables that are up to 1e9 of their own units from
/// the origin, with every unit up to 1e4 larger or smaller.
fn is_invariant(case: &Case, seed: u64, has_one_optimum: bool) -> Result<(), String> {
    let mut rng = Pcg64::seed_from_u64(seed);
    let distance = 10f64.powi(9 - (seed % 7) as i32);
    let mut unit = || 10f64.powf(rng.random_range(-4.0..4.0) * f64::from(!seed.is_multiple_of(3)));
    let units: Vec<f64> = (0..case.size).map(|_| unit()).collect();
    let origin: Vec<f64> = (0..case.size)
        .map(|j| distance * (j as f64 + seed as f64).cos() / units[j])
        .collect();
    let variable = |j: usize| format!("({:e}*(x{} - {:e}))", units[j], j + 1, origin[j]);
    let moved = case.written(&(0..case.size).map(variable).collect::<Vec<_>>(), unit);
    let plain = case.written(program(case.size).variables(), || 1.0);
    let [plain, moved] = [plain, moved]
        .map(|program| solve(&program, &Settings::default()).map_err(|error| error.to_string()));
    let (plain, moved) = (plain?, moved?);
    if plain.status != moved.status || plain.status == Status::Failed {
        return Err(format!(
            "{} became {}: {:?}",
            plain.status, moved.status, moved.reason
        ));
    }
    let x: Vec<f64> = (0..case.size)
        .map(|j| units[j] * (moved.x[j] - origin[j]))
        .collect();
    let differences =
        [0.0, 1.0].map(|rho| case.penalized(&x, rho, None) - case.penalized(&plain.x, rho, None));
    let steps = x
        .iter()
        .zip(&plain.x)
        .map(|(a, b)| a - b)
        .filter(|_| has_one_optimum);
    let tolerance = AGREEMENT * plain.objective.abs().max(1.0);
    match steps
        .chain(differences)
        .find(|difference| difference.abs() > tolerance)
    {
        Some(difference) if plain.status == Status::Optimal => {
            Err(format!("the end is off by {difference:e}"))
        }
        _ => Ok(()),
    }
}

#[test]
fn projections() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).projection(), seed, true));
}

#[test]
fn linear_programs() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).linear(), seed, false));
}

#[test]
fn quadratic_programs() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).quadratic(), seed, false));
}

#[test]
fn quadratically_constrained_programs() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).quadratically_constrained(), seed, false));
}

#[test]
fn programs_of_exponentials() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).geometric(), seed, false));
}

#[test]
fn programs_without_an_optimum() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).unruly(), seed, false));
}

#[test]
fn ellipsoids_that_may_not_meet() {
    for_all_seeds(|seed| is_invariant(&Maker::new(seed).unruly_curved(), seed, false));
}

#[test]
fn a_geometric_program_in_any_units() {
    for unit in [1e-9, 1.0, 1e9] {
        let objective = format!("{unit:e}/x + x*y/{unit:e}^2");
        let solution = optimum(
            &written(&["x", "y"], &objective, &[format!("y >= 4*{unit:e}")]),
            &[],
        );
        assert_near(
            &[
                solution.x[0] / unit,
                solution.x[1] / unit,
                solution.objective,
            ],
            &[0.5, 4.0, 4.0],
            1e-9,
        );
    }
}

#[test]
fn a_small_disc_at_map_coordinates() {
    let (centre, step) = ([5e5, 4e6], 0.1 * 0.5f64.sqrt());
    for from in [1.0, 1e6] {
        let point = centre.map(|c| c + from);
        let mut built = program(2);
        built
            .minimize(Quadratic::distance(&point))
            .ball("disc", &centre, 0.1);
        let objective = format!("(x - {})^2/2 + (y - {})^2/2", point[0], point[1]);
        let typed = written(
            &["x", "y"],
            &objective,
            &["(x - 5e5)^2 + (y - 4e6)^2 <= 0.1^2"],
        );
        for program in [built, typed] {
            let solution = optimum(&program, &[]);
            assert_near(&solution.x, &centre.map(|c| c + step), 1e-8);
            assert_near(&[solution.objective.sqrt()], &[from - step], 1e-8);
            assert!(solution.max_violation < 1e-9);
        }
    }
}

#[test]
fn a_contradiction_far_away_is_one_unless_it_is_rounding() {
    for (gap, status) in [
        (1e-4, Status::Infeasible),
        (1.2e-7, Status::Optimal),
        (-1e-4, Status::Optimal),
    ] {
        for objective in ["x", "x^2", "exp(x - 1e9)"] {
            let bounds = [
                format!("x >= 1e9 + {gap:e}"),
                "x <= 1e9".into(),
                "x >= 0".into(),
            ];
            let solution =
                solve(&written(&["x"], objective, &bounds), &Settings::default()).unwrap();
            assert_eq!(
                solution.status, status,
                "{objective}, {gap}: {:?}",
                solution.reason
            );
        }
    }
}

#[test]
fn a_far_optimum_is_no_ray() {
    for size in [1e3, 1e6, 1e9, 1e12f64] {
        for (objective, constraint, x) in [
            (format!("y - 2*{size:e}*x"), "x^2 <= y".into(), size),
            (format!("y - {size:e}*x"), "exp(x) <= y".into(), size.ln()),
            (format!("x/{size:e} - log(x) + y^2"), "y <= 1".into(), size),
            (
                "x^2 + y".into(),
                format!("(x - {size:e})^2 <= y"),
                size / 2.0,
            ),
            (format!("y - {size:e}*x"), format!("{size:e}*x^2 <= y"), 0.5),
        ] {
            let solution = optimum(&written(&["x", "y"], &objective, &[constraint]), &[]);
            assert_near(&[solution.x[0] / x], &[1.0], 1e-7);
        }
        let far = written(
            &["x", "y"],
            "x^2 + y^2",
            &["x^2 <= y".into(), format!("x >= {size:e}")],
        );
        let solution = solve(&far, &Settings::default()).unwrap();
        match solution.status {
            Status::Optimal => assert_near(&[solution.x[0] / size], &[1.0], 1e-7),
            // The variables are then twelve orders of magnitude apart, under one square.
            status => assert_eq!((status, size), (Status::Failed, 1e12)),
        }
    }
}
