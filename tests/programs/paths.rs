//! Paths that are known in closed form.

use tvpath::penalty::Relation::{AtLeast, AtMost, Equal};
use tvpath::penalty::{Event, Posynomial, Quadratic, Solution};

use crate::{assert_near, optimum, program};

fn events(solution: &Solution) -> Vec<(Event, &str)> {
    solution
        .knots
        .iter()
        .map(|knot| (knot.event, knot.constraint.as_str()))
        .collect()
}

#[test]
fn redundant_equalities() {
    let mut fused = program(4);
    fused.minimize(Quadratic::distance(&[0.0, 1.0, 2.0, 3.0]));
    for (i, j) in (0..4).flat_map(|i| (i + 1..4).map(move |j| (i, j))) {
        let difference = Quadratic::affine([(i, 1.0), (j, -1.0)], 0.0);
        fused.constrain(format!("{i}={j}"), difference, Equal, 0.0);
    }
    let solution = optimum(&fused, &[0.25, 0.5, 1e9, 0.0]);
    assert_near(&solution.at[0].x, &[0.75, 1.25, 1.75, 2.25], 1e-14);
    assert_near(&solution.at[1].x, &[1.5; 4], 1e-14);
    assert_near(&solution.at[2].x, &[1.5; 4], 1e-14);
    assert_near(&solution.at[3].x, &[0.0, 1.0, 2.0, 3.0], 0.0);
    let weights: Vec<f64> = solution.knots.iter().map(|knot| knot.rho).collect();
    assert_near(&weights, &[0.5; 6], 1e-14);
    assert_near(&[solution.rho], &[0.5], 1e-14);
}

#[test]
fn bad_scaling() {
    for small in [1e-8, 1e-16] {
        let objective = Quadratic::affine([(0, -1.0), (1, -small)], 0.5 + 0.5 * small);
        let mut scaled = program(2);
        scaled.minimize(objective.product(0, 0, 0.5).product(1, 1, 0.5 * small));
        scaled
            .bound(0, f64::NEG_INFINITY, 0.0)
            .bound(1, f64::NEG_INFINITY, 0.0);
        let solution = optimum(&scaled, &[]);
        assert_eq!(
            events(&solution),
            [(Event::Hit, "x2.upper"), (Event::Hit, "x1.upper")]
        );
        assert_near(
            &[solution.knots[0].rho / small, solution.knots[1].rho],
            &[1.0; 2],
            1e-14,
        );
        assert_eq!((solution.x, solution.amended), (vec![0.0; 2], None));
    }
}

#[test]
fn a_constraint_is_penalised_as_it_was_written() {
    let mut steep = program(1);
    steep.minimize(Quadratic::distance(&[0.0]));
    steep.constrain("c", Quadratic::linear(&[1000.0]), AtLeast, 2000.0);
    let solution = optimum(&steep, &[0.001]);
    assert_near(&solution.at[0].x, &[1.0], 1e-14);
    assert_near(&[solution.rho, solution.multipliers[0]], &[0.002; 2], 1e-17);
}

#[test]
fn a_feasible_start_is_the_whole_path() {
    let mut inside = program(2);
    inside
        .minimize(Quadratic::distance(&[0.0, 0.5]))
        .bound(0, 0.0, 1.0);
    for curved in [false, true] {
        if curved {
            inside.ball("disc", &[0.0, 0.0], 1.0);
        }
        let solution = optimum(&inside, &[3.0]);
        assert_eq!(
            (solution.rho, solution.knots.len(), solution.path.len()),
            (0.0, 0, 1)
        );
        assert_near(&solution.at[0].x, &[0.0, 0.5], 1e-15);
    }
}

#[test]
fn a_point_falls_towards_a_ball_as_the_paper_says() {
    let mut ball = program(2);
    ball.minimize(Quadratic::distance(&[3.0, 4.0]))
        .ball("ball", &[0.0, 0.0], 1.0);
    let solution = optimum(&ball, &[1.0]);
    for point in solution.path.iter().chain(&solution.at) {
        assert_near(&point.x, &[3.0, 4.0].map(|x| x / (1.0 + point.rho)), 1e-12);
    }
    assert_near(&[solution.rho, solution.multipliers[0]], &[4.0; 2], 1e-10);
    assert_eq!(events(&solution), [(Event::Hit, "ball")]);
}

#[test]
fn the_path_slides_along_a_circle_as_its_equation_says() {
    // On the circle, x = (b + ρ·e₁) / ‖b + ρ·e₁‖.
    let mut half_disc = program(2);
    half_disc.minimize(Quadratic::distance(&[-2.0, 1.5]));
    half_disc
        .ball("disc", &[0.0, 0.0], 1.0)
        .bound(0, 0.0, f64::INFINITY);
    let solution = optimum(&half_disc, &[1.5]);
    let length = 0.5_f64.hypot(1.5);
    assert_near(&solution.at[0].x, &[-0.5 / length, 1.5 / length], 1e-12);
    assert_eq!(
        events(&solution),
        [(Event::Hit, "disc"), (Event::Hit, "x1.lower")]
    );
    assert_near(&[solution.knots[0].rho, solution.rho], &[0.875, 2.0], 1e-10);
    assert_near(&solution.multipliers, &[0.5, 2.0], 1e-10);
}

#[test]
fn a_linear_program_is_amended_and_ends_on_its_vertex() {
    let mut plan = program(2);
    plan.maximize(Quadratic::linear(&[3.0, 5.0]));
    plan.between("mix", 1.0, Quadratic::linear(&[3.0, 2.0]), 18.0);
    plan.bound(0, 0.0, 4.0).bound(1, 0.0, 6.0);
    let solution = optimum(&plan, &[1e6]);
    assert_near(&solution.x, &[2.0, 6.0], 1e-14);
    assert_near(&[solution.objective], &[36.0], 1e-13);
    assert_eq!(solution.at[0].x, solution.x);
    assert_eq!(solution.constraints[..2], ["mix.lower", "mix.upper"]);
    assert_near(
        &solution.multipliers,
        &[0.0, 1.0, 0.0, 0.0, 0.0, 3.0],
        1e-14,
    );
    assert!(solution.amended.unwrap().contains("proximal"));
}

#[test]
fn an_equality_has_a_signed_multiplier() {
    for (level, multiplier) in [(4.0, -2.0), (-4.0, 2.0)] {
        let mut line = program(2);
        line.minimize(Quadratic::distance(&[0.0, 0.0]));
        line.constrain("sum", Quadratic::linear(&[1.0, 1.0]), Equal, level);
        assert_near(&optimum(&line, &[]).multipliers, &[multiplier], 1e-14);
    }
}

#[test]
fn a_linear_objective_over_a_ball() {
    let mut ball = program(3);
    ball.maximize(Quadratic::linear(&[1.0, 2.0, 2.0]))
        .ball("ball", &[1.0, 0.0, 0.0], 3.0);
    assert_near(&optimum(&ball, &[]).x, &[2.0, 2.0, 2.0], 1e-10);
}

#[test]
fn the_largest_box_for_its_walls_and_floor() {
    let area = |factor, i, j| Posynomial::monomial(factor, [(i, 1.0), (j, 1.0)]);
    let mut carton = program(3);
    carton.maximize(Posynomial::monomial(1.0, [(0, 1.0), (1, 1.0), (2, 1.0)]));
    carton.constrain(
        "walls",
        area(2.0, 0, 1).plus(2.0, [(0, 1.0), (2, 1.0)]),
        AtMost,
        200.0,
    );
    carton.constrain("floor", area(1.0, 1, 2), AtMost, 25.0);
    carton.bound(0, 0.0, 100.0);
    let solution = optimum(&carton, &[]);
    assert_near(&solution.x, &[10.0, 5.0, 5.0], 1e-9);
    assert_near(&[solution.objective], &[250.0], 1e-8);
}

#[test]
fn beales_cycling_example() {
    let mut beale = program(4);
    beale.minimize(Quadratic::linear(&[-0.75, 150.0, -0.02, 6.0]));
    beale.constrain(
        "a",
        Quadratic::linear(&[0.25, -60.0, -0.04, 9.0]),
        AtMost,
        0.0,
    );
    beale.constrain(
        "b",
        Quadratic::linear(&[0.5, -90.0, -0.02, 3.0]),
        AtMost,
        0.0,
    );
    for j in 0..4 {
        beale.bound(j, 0.0, if j == 2 { 1.0 } else { f64::INFINITY });
    }
    assert_near(&optimum(&beale, &[]).x, &[0.04, 0.0, 1.0, 0.0], 1e-14);
}

#[test]
fn a_long_isotonic_regression_pools_adjacent_violators() {
    let data: Vec<f64> = (0..1500)
        .map(|i| f64::from(i / 100 + i * 7919 % 13))
        .collect();
    let mut isotonic = program(data.len());
    isotonic.minimize(Quadratic::distance(&data));
    for i in 1..data.len() {
        let step = Quadratic::affine([(i, 1.0), (i - 1, -1.0)], 0.0);
        isotonic.constrain(format!("step{i}"), step, AtLeast, 0.0);
    }
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in &data {
        let (mut sum, mut count) = (value, 1);
        while let Some(pool) = pools.pop_if(|pool| pool.0 * count as f64 > sum * pool.1 as f64) {
            (sum, count) = (sum + pool.0, count + pool.1);
        }
        pools.push((sum, count));
    }
    let means = pools
        .iter()
        .flat_map(|&(sum, count)| vec![sum / count as f64; count]);
    assert_near(
        &optimum(&isotonic, &[]).x,
        &means.collect::<Vec<_>>(),
        1e-11,
    );
}
