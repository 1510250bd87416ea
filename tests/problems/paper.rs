//! The examples of Zhou and Lange, from the files that ship.

use std::f64::consts::SQRT_2;

use tvpath::penalty::{Block, Event, Status};

use crate::{assert_near, asset, parse, read, solved, solved_at};

#[test]
fn the_half_disc_is_reached_from_all_seven_starts() {
    let text = std::fs::read_to_string(asset("half-disc.toml")).unwrap();
    for (start, end) in [
        ([-1.0, 2.0], [0.0, 1.0]),
        ([-2.0, 0.5], [0.0, 0.5]),
        ([-2.0, 1.5], [0.0, 1.0]),
        ([2.0, 1.5], [0.8, 0.6]),
        ([2.0, 0.0], [1.0, 0.0]),
        ([1.0, 2.0], [0.2f64.sqrt(), 0.8f64.sqrt()]),
        ([-0.5, -2.0], [0.0, -1.0]),
    ] {
        let solution = solved(parse(
            "disc.toml",
            &text.replace("[-1, 2]", &format!("{start:?}")),
        ));
        assert_eq!(solution.status, Status::Optimal);
        assert_near(&solution.path[0].x, &start, 1e-12);
        assert_near(&solution.x, &end, 1e-8);
    }
}

#[test]
fn the_three_discs_end_where_the_paper_does() {
    let solution = solved(read(asset("three-discs.toml")));
    assert_eq!(solution.status, Status::Optimal);
    assert_near(&solution.path[0].x, &[1.0, 1.5], 1e-12);
    assert_near(&solution.x, &[0.0590131, 0.8291588], 1e-7);
    assert_near(&[solution.rho], &[0.241628], 1e-6);
}

#[test]
fn the_geometric_program_is_told_in_its_own_variables() {
    let solution = solved(read(asset("geometric.toml")));
    assert_eq!(solution.status, Status::Optimal);
    assert_near(&solution.path[0].x, &[6f64.powf(0.2); 2], 1e-9);
    assert_near(&solution.x, &[1.62669, 1.18115], 1e-5);
    assert_near(&[solution.objective], &[3.475611], 1e-6);
}

#[test]
fn the_semidefinite_path_runs_from_minus_c_to_the_optimum() {
    let report = solved_at(&read(asset("semidefinite.toml")), &[]);
    assert_eq!(report.solution.status, Status::Optimal);
    assert_near(&report.trace[0].x, &[0.0, -0.5, 0.0, -0.5], 1e-12);
    let [Block::Matrix(rows)] = &report.blocks[..] else {
        panic!("{:?}", report.blocks)
    };
    assert_near(&rows.concat(), &[1.0, -SQRT_2, -SQRT_2, 2.0], 1e-7);
    assert_near(&[report.solution.objective], &[-SQRT_2], 1e-7);
    assert_near(
        &report.solution.multipliers,
        &[SQRT_2 / 2.0, SQRT_2 / 4.0, 0.75 * SQRT_2],
        1e-6,
    );
}

fn smallest_eigenvalue([a, b, c]: [f64; 3]) -> f64 {
    (a + c) / 2.0 - ((a - c) / 2.0).hypot(b)
}

/// The minimiser of a convex function of one variable on [−4, 4], by golden sections.
fn least(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-4.0, 4.0);
    while high - low > 1e-10 {
        let step = 0.382 * (high - low);
        if function(low + step) < function(high - step) {
            high -= step
        } else {
            low += step
        }
    }
    low
}

/// The minimiser of the example's amended objective, by search alone.
fn searched(rho: f64) -> [f64; 3] {
    let objective = |x @ [a, b, c]: [f64; 3]| {
        let violation = (a - 1.0).abs() + (c - 2.0).abs() + (-smallest_eigenvalue(x)).max(0.0);
        b + (-rho).exp() / 2.0 * (a * a + 2.0 * b * b + c * c) + rho * violation
    };
    let given_two = |a, c| [a, least(|b| objective([a, b, c])), c];
    let given_one = |a| given_two(a, least(|c| objective(given_two(a, c))));
    given_one(least(|a| objective(given_one(a))))
}

#[test]
fn semidefinite_points_minimise_the_amended_objective() {
    let report = solved_at(
        &read(asset("semidefinite.toml")),
        &[0.9, 0.1, 0.3, 0.45, 0.6, 0.75, 1.0, 1.5, 3.0],
    );
    assert_eq!(report.solution.at.len(), 9);
    for point in &report.solution.at {
        assert_near(&point.x, &searched(point.rho), 1e-4);
    }
}

#[test]
fn semidefinite_knots_lie_where_a_constraint_changes_sides() {
    let problem = read(asset("semidefinite.toml"));
    let knots = solved_at(&problem, &[]).solution.knots;
    assert!(knots.iter().any(|knot| knot.event == Event::Escape));
    for knot in knots {
        let around = solved_at(
            &problem,
            &[knot.rho * (1.0 - 1e-6), knot.rho * (1.0 + 1e-6)],
        )
        .solution
        .at;
        let on_boundary = [0, 1].map(|side| {
            let x: [f64; 3] = around[side].x[..].try_into().unwrap();
            let value = match knot.constraint.as_str() {
                "first" => x[0] - 1.0,
                "second" => x[2] - 2.0,
                _ => smallest_eigenvalue(x),
            };
            value.abs() < 1e-10
        });
        assert_eq!(
            on_boundary,
            [knot.event == Event::Escape, knot.event == Event::Hit],
            "{knot:?}"
        );
    }
}
