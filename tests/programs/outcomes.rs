//! Programs without an optimum, refused programs, limits and cancelling.

use std::ops::ControlFlow;
use std::time::Duration;

use tvpath::penalty::Relation::{AtLeast, AtMost, Equal};
use tvpath::penalty::{Error, Listener, Posynomial, Program, Quadratic, Settings, Status, solve};

use crate::{assert_near, at, optimum, program};

fn status(program: &Program) -> Status {
    solve(program, &Settings::default()).unwrap().status
}

#[track_caller]
fn assert_refused(program: &Program, words: &str) {
    let message = solve(program, &Settings::default())
        .unwrap_err()
        .to_string();
    assert!(message.contains(words), "{message}");
}

fn square(j: usize) -> Quadratic {
    Quadratic::default().product(j, j, 1.0)
}

#[test]
fn an_infeasible_path_ends_where_the_violation_is_least() {
    let mut crossed = program(1);
    crossed
        .minimize(Quadratic::distance(&[5.0]))
        .bound(0, 2.0, 1.0);
    let solution = solve(&crossed, &at(&[1.0, 100.0])).unwrap();
    assert_eq!(
        (solution.status, solution.max_violation),
        (Status::Infeasible, 1.0)
    );
    assert_near(
        &[solution.at[0].x[0], solution.at[1].x[0], solution.rho],
        &[4.0, 2.0, 3.0],
        0.0,
    );
}

#[test]
fn a_narrow_contradiction_is_still_infeasible() {
    for (level, gap) in [(0.0, 1e-12), (1.0, 1e-7), (1e6, 0.1)] {
        let mut narrow = program(2);
        narrow.minimize(Quadratic::distance(&[0.0, 0.0]));
        narrow.between("sum", level + gap, Quadratic::linear(&[1.0, 1.0]), level);
        assert_eq!(status(&narrow), Status::Infeasible, "{gap}");
    }
}

#[test]
fn a_constraint_without_variables_is_true_or_false() {
    for (bound, expected) in [(1.0, Status::Optimal), (-1.0, Status::Infeasible)] {
        let mut constant = program(1);
        constant.constrain("never", Quadratic::default(), AtMost, bound);
        assert_eq!(status(&constant), expected);
        assert_eq!(status(constant.ball("ball", &[3.0], 1.0)), expected);
    }
}

#[test]
fn discs_apart_are_infeasible() {
    let mut apart = program(2);
    apart.minimize(Quadratic::distance(&[0.0, 3.0]));
    apart
        .ball("left", &[-2.0, 0.0], 1.0)
        .ball("right", &[2.0, 0.0], 1.0);
    let solution = solve(&apart, &at(&[1e12])).unwrap();
    assert_eq!(solution.status, Status::Infeasible);
    assert_near(&solution.at[0].x, &[0.0, 3.0 / (1.0 + 2e12)], 1e-14);
    assert_eq!(
        status(program(2).ball("empty", &[0.0, 0.0], -1.0)),
        Status::Infeasible
    );
}

#[test]
fn discs_that_only_touch_are_not_called_infeasible() {
    let mut touching = program(2);
    touching.minimize(Quadratic::distance(&[0.0, 3.0]));
    touching
        .ball("left", &[-1.0, 0.0], 1.0)
        .ball("right", &[1.0, 0.0], 1.0);
    assert_near(&optimum(&touching, &[]).x, &[0.0, 0.0], 1e-6);
}

#[test]
fn unbounded_programs() {
    let mut ray = program(2);
    ray.minimize(Quadratic::linear(&[-1.0, 0.0]).product(1, 1, 1.0))
        .bound(0, 0.0, f64::INFINITY);
    assert_eq!(status(&ray), Status::Unbounded);

    // The objective improves along no ray, but along the parabola.
    for slope in [[1.0, 0.0], [0.0, 1.0]] {
        let mut parabola = program(2);
        parabola.maximize(Quadratic::linear(&slope));
        parabola.constrain(
            "above",
            Quadratic::linear(&[0.0, -1.0]).product(0, 0, 1.0),
            AtMost,
            0.0,
        );
        assert_eq!(status(&parabola), Status::Unbounded, "{slope:?}");
    }

    let mut vanishing = program(2);
    vanishing.minimize(Posynomial::monomial(1.0, [(0, 1.0)]).plus(1.0, [(1, 1.0)]));
    assert_eq!(status(&vanishing), Status::Unbounded);
}

#[test]
fn a_distant_optimum_is_not_called_unbounded() {
    let mut far = program(2);
    far.maximize(Quadratic::linear(&[1.0, 1.0]))
        .bound(0, -1.0, 1e12)
        .bound(1, -1.0, 1.0);
    assert_eq!(optimum(&far, &[]).x, [1e12, 1.0]);
    far.constrain("curved", square(1), AtMost, 0.25);
    assert_near(&optimum(&far, &[]).x, &[1e12, 0.5], 1e-6);
}

#[test]
fn huge_bounds_that_never_bind_change_nothing() {
    for huge in [1e8, 1e12, 1e30] {
        let mut plan = program(2);
        plan.maximize(Quadratic::linear(&[3.0, 5.0]));
        plan.constrain("a", Quadratic::linear(&[3.0, 2.0]), AtMost, 1.8);
        plan.constrain("b", Quadratic::linear(&[1.0, 7.0]), AtMost, 4.4);
        plan.bound(0, -huge, huge).bound(1, -huge, huge);
        assert_near(&optimum(&plan, &[]).x, &[0.2, 0.6], 1e-12);
        plan.ball("loose", &[0.0, 0.0], 2.0);
        assert_near(&optimum(&plan, &[]).x, &[0.2, 0.6], 1e-9);
    }
}

#[test]
fn an_infimum_that_is_not_attained_comes_with_a_warning() {
    let mut slope = program(2);
    slope
        .minimize(Posynomial::monomial(1.0, [(0, 1.0)]).plus(1.0, [(1, -1.0)]))
        .bound(1, 0.0, 2.0);
    let solution = optimum(&slope, &[]);
    assert_near(&[solution.objective], &[0.5], 1e-9);
    assert!(solution.warnings[0].contains("not attained"));
}

#[test]
fn programs_that_are_not_convex_are_refused_with_the_reason() {
    assert_refused(
        program(2).maximize(square(1)),
        "the objective curves the wrong way in x2",
    );
    let saddle = Quadratic::default().product(0, 1, 1.0);
    assert_refused(program(2).minimize(saddle), "has a saddle in x1 and x2");
    let pairs = [(0, 1), (1, 2), (0, 2)].into_iter();
    let hidden = pairs.fold(Quadratic::distance(&[0.0; 3]), |sum, (i, j)| {
        sum.product(i, j, -0.6)
    });
    assert_refused(program(3).minimize(hidden), "eigenvalue");
    assert_refused(
        program(1).constrain("outside", square(0), AtLeast, 1.0),
        "\"outside\" curves",
    );
    assert_refused(
        program(1).constrain("circle", square(0), Equal, 1.0),
        "not affine",
    );

    let sum = Posynomial::monomial(1.0, [(0, 1.0)]).plus(1.0, [(0, -1.0)]);
    assert_refused(program(1).maximize(sum.clone()), "several terms");
    assert_refused(
        program(1).minimize(sum.plus(-1.0, [(0, 2.0)])),
        "negative coefficient",
    );
}

#[test]
fn malformed_programs_are_refused_with_the_cause() {
    assert_refused(&program(0), "no variables");
    assert_refused(&Program::new(["x", "x"]), "two variables are called \"x\"");
    assert_refused(
        program(1).bound(0, 0.0, 1.0).bound(0, 0.0, 2.0),
        "two constraints",
    );
    assert_refused(program(1).minimize(square(1)), "uses variable 1");
    assert_refused(program(1).bound(0, f64::NAN, 1.0), "\"x1.lower\" holds NaN");
    assert_refused(program(1).minimize(Quadratic::linear(&[1e200])), "1e200");
    assert_refused(program(2).guess(&[1.0]), "the guess");
    assert_refused(&program(20_001), "the limit is 20000");
    assert_refused(program(1001).ball("ball", &[0.0], 1.0), "the limit is 1000");
    assert!(matches!(
        solve(&program(1), &at(&[-1.0])),
        Err(Error::Setting(_))
    ));
}

/// A path with knots at ρ = 1, 2, 3 and 4, straight or not.
fn staircase(curved: bool) -> Program {
    let mut stairs = program(4);
    stairs.minimize(Quadratic::distance(&[-1.0, -2.0, -3.0, -4.0]));
    (0..4).for_each(|j| _ = stairs.bound(j, 0.0, f64::INFINITY));
    if curved {
        stairs.ball("far", &[0.0; 4], 100.0);
    }
    stairs
}

#[test]
fn a_limit_keeps_the_path_so_far() {
    for curved in [false, true] {
        let mut settings = at(&[0.5, 10.0]);
        settings.max_knots = 2;
        let solution = solve(&staircase(curved), &settings).unwrap();
        assert_eq!(
            (solution.status, solution.knots.len(), solution.at.len()),
            (Status::Limit, 2, 1)
        );
        assert_near(&solution.at[0].x, &[-0.5, -1.5, -2.5, -3.5], 1e-14);
        settings.max_knots = 4;
        assert_eq!(
            solve(&staircase(curved), &settings).unwrap().status,
            Status::Optimal
        );
        settings.time_limit = Some(Duration::ZERO);
        assert_eq!(
            solve(&staircase(curved), &settings).unwrap().status,
            Status::Limit
        );
    }
}

#[test]
fn the_listener_can_cancel() {
    let mut settings = Settings::default();
    settings.listener = Listener::new(|progress| match progress.rho < 2.5 {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    });
    for curved in [false, true] {
        assert!(matches!(
            solve(&staircase(curved), &settings),
            Err(Error::Cancelled)
        ));
    }
}
