//! Random programs of each class, judged by Clarabel. `TVPATH_CASES` sets how many there are.

use clarabel::solver::SolverStatus;
use tvpath::penalty::{Event, Settings, Solution, Status, solve};

use crate::oracle::{Affine, Case, Convex};
use crate::random::{Maker, rescaled};

const AGREEMENT: f64 = 1e-6;

pub fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("TVPATH_CASES").map_or(60, |cases| cases.parse().unwrap())
}

/// Runs `check` on every seed, and reports all that fail.
pub fn for_all_seeds(check: impl Fn(u64) -> Result<(), String>) {
    let faults = seeds().filter_map(|seed| Some(format!("seed {seed}: {}", check(seed).err()?)));
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn agree(ours: f64, theirs: f64, what: &str) -> Result<(), String> {
    match (ours - theirs).abs() <= AGREEMENT * theirs.abs().max(1.0) {
        true => Ok(()),
        false => Err(format!("{what} is {ours}, and Clarabel's is {theirs}")),
    }
}

/// Where Clarabel has not converged, a lower value than its own is no fault.
pub fn is_least(ours: f64, theirs: f64, status: SolverStatus, what: &str) -> Result<(), String> {
    let beaten = status != SolverStatus::Solved && ours < theirs;
    agree(
        ours,
        if beaten { ours } else { theirs },
        &format!("{what} ({status:?})"),
    )
}

fn solved(case: &Case, settings: &Settings) -> Result<Solution, String> {
    let solution = solve(&case.program(), settings).map_err(|error| error.to_string())?;
    match solution.status {
        Status::Optimal => Ok(solution),
        status => Err(format!("{status}: {:?}", solution.reason)),
    }
}

pub fn ends_as_clarabel_does(case: &Case, x: &[f64]) -> Result<(), String> {
    let (status, theirs) = case.clarabel(None, None);
    let value = |rho| case.penalized(x, rho, None);
    is_least(value(0.0), case.objective.value(&theirs), status, "the end")?;
    agree(value(1.0) - value(0.0), 0.0, "the violation")
}

/// Each constraint hits and escapes in turn, and is on its boundary at those knots.
fn knots_are_true(case: &Case, solution: &Solution) -> Result<(), String> {
    let mut resting = vec![false; case.rows.len()];
    for knot in &solution.knots {
        let row: usize = knot.constraint.parse().unwrap();
        resting[row] ^= true;
        let points = solution.path.iter().filter(|point| point.rho == knot.rho);
        let mut values = points.map(|point| case.rows[row].0.value(&case.convex_point(&point.x)));
        if resting[row] != (knot.event == Event::Hit) || !values.any(|value| value.abs() < 1e-7) {
            return Err(format!("{knot:?} is not on the path"));
        }
    }
    let in_order = solution.knots.is_sorted_by_key(|knot| knot.rho)
        && solution.path.is_sorted_by_key(|point| point.rho);
    in_order
        .then_some(())
        .ok_or("the knots or the path are out of order".into())
}

pub fn follows_the_path(case: &Case) -> Result<(), String> {
    let end = solved(case, &Settings::default())?.rho;
    let solution = solved(
        case,
        &crate::at(&[0.03, 0.3, 0.8, 2.0].map(|share| share * end)),
    )?;
    ends_as_clarabel_does(case, &case.convex_point(&solution.x))?;
    knots_are_true(case, &solution)?;

    let drawn = &solution.path[solution.path.len() / 3];
    let drawn = (drawn.rho < solution.rho).then_some(drawn);
    assert_eq!(solution.at.len(), 4);
    for point in solution
        .at
        .iter()
        .chain(drawn)
        .filter(|point| point.rho > 0.0)
    {
        let proximal = solution
            .proximal
            .as_ref()
            .filter(|_| point.rho < solution.rho);
        let (status, theirs) = case.clarabel(Some(point.rho), proximal);
        let value = |x: &[f64]| case.penalized(x, point.rho, proximal);
        let what = format!("the value at ρ = {}", point.rho);
        is_least(
            value(&case.convex_point(&point.x)),
            value(&theirs),
            status,
            &what,
        )?;
    }
    Ok(())
}

#[test]
fn projections() {
    for_all_seeds(|seed| follows_the_path(&Maker::new(seed).projection()));
}

#[test]
fn linear_programs() {
    for_all_seeds(|seed| follows_the_path(&Maker::new(seed).linear()));
}

#[test]
fn quadratic_programs() {
    for_all_seeds(|seed| follows_the_path(&Maker::new(seed).quadratic()));
}

#[test]
fn quadratically_constrained_programs() {
    for_all_seeds(|seed| follows_the_path(&Maker::new(seed).quadratically_constrained()));
}

#[test]
fn geometric_programs() {
    for_all_seeds(|seed| follows_the_path(&Maker::new(seed).geometric()));
}

#[test]
fn larger_programs_of_each_class() {
    let classes = [
        Maker::projection,
        Maker::linear,
        Maker::quadratic,
        Maker::quadratically_constrained,
        Maker::geometric,
    ];
    // They are slow, so one seed in six is used.
    for_all_seeds(|seed| {
        if seed >= seeds().end / 6 {
            return Ok(());
        }
        let case = classes[seed as usize % classes.len()](Maker::sized(seed, 20..=30));
        let solution = solved(&case, &Settings::default())?;
        knots_are_true(&case, &solution)?;
        ends_as_clarabel_does(&case, &case.convex_point(&solution.x))
    });
}

fn has_clarabels_status(case: &Case) -> Result<(), String> {
    let ours = solve(&case.program(), &Settings::default()).map_err(|error| error.to_string())?;
    // A program can be both infeasible and open along a falling ray, so feasibility is asked alone.
    let mut feasibility = case.clone();
    feasibility.objective = Convex::Squares(Vec::new(), Affine::constant(0.0));
    use SolverStatus::{
        AlmostDualInfeasible, AlmostPrimalInfeasible, DualInfeasible, PrimalInfeasible,
    };
    let status_found = (
        feasibility.clarabel(None, None).0,
        case.clarabel(None, None).0,
    );
    let expected = match status_found {
        (PrimalInfeasible | AlmostPrimalInfeasible, _) => Status::Infeasible,
        (_, DualInfeasible | AlmostDualInfeasible) => Status::Unbounded,
        (_, SolverStatus::MaxIterations | SolverStatus::InsufficientProgress)
            if ours.status == Status::Unbounded =>
        {
            return Ok(());
        }
        _ => Status::Optimal,
    };
    match ours.status {
        Status::Optimal if expected == Status::Optimal => ends_as_clarabel_does(case, &ours.x),
        status if status == expected => Ok(()),
        status => Err(format!(
            "{status} ({:?}), and Clarabel says {status_found:?}",
            ours.reason
        )),
    }
}

#[test]
fn infeasible_and_unbounded_programs_are_named() {
    for_all_seeds(|seed| has_clarabels_status(&Maker::new(seed).unruly()));
}

#[test]
fn ellipsoids_that_do_not_meet_are_named() {
    for_all_seeds(|seed| has_clarabels_status(&Maker::new(seed).unruly_curved()));
}

/// Clarabel gets the program in its own units.
fn ignores_units(case: &Case, seed: u64, spread: f64) -> Result<(), String> {
    let (scaled, units) = rescaled(case.clone(), seed, spread);
    let x = solved(&scaled, &Settings::default())?.x;
    let x: Vec<f64> = x.iter().zip(&units).map(|(x, unit)| x * unit).collect();
    ends_as_clarabel_does(case, &x)
}

#[test]
fn badly_scaled_linear_programs() {
    for_all_seeds(|seed| ignores_units(&Maker::new(seed).linear(), seed, 1e5));
}

#[test]
fn badly_scaled_quadratic_programs() {
    for_all_seeds(|seed| ignores_units(&Maker::new(seed).quadratic(), seed, 1e5));
}

#[test]
fn badly_scaled_quadratically_constrained_programs() {
    for_all_seeds(|seed| ignores_units(&Maker::new(seed).quadratically_constrained(), seed, 1e5));
}
