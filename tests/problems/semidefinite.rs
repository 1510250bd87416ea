//! Semidefinite programs whose answers are known by construction.

use std::ops::ControlFlow;

use faer::{Mat, Side};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::penalty::{Block, Error, Listener, Problem, Relation, Semidefinite, Settings, Status};

use crate::{assert_near, asset, parse, read, solved_at};

/// A program made from its own optimum: `X` and `S` with `XS = 0`, and multipliers.
struct Planted {
    cost: Mat<f64>,
    constraints: Vec<(Mat<f64>, f64)>,
    optimum: f64,
}

fn trace(a: &Mat<f64>, b: &Mat<f64>) -> f64 {
    (a * b).diagonal().column_vector().sum()
}

fn eigenvalues(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.self_adjoint_eigenvalues(Side::Lower).unwrap()
}

fn upper_triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |i| (i..order).map(move |j| (i, j)))
}

impl Planted {
    /// `scales` are the sizes of `X` and of `S`.
    fn new(order: usize, rank: usize, count: usize, scales: [f64; 2], rng: &mut Pcg64) -> Self {
        let symmetric = |rng: &mut Pcg64| {
            let square = Mat::from_fn(order, order, |_, _| rng.random_range(-1.0..1.0));
            &square + square.transpose()
        };
        let basis = symmetric(rng).qr().compute_Q();
        let [x, mut cost] = [0, 1].map(|side| {
            let mut value = |i| {
                scales[side] * f64::from((i < rank) == (side == 0)) * rng.random_range(0.2..2.0)
            };
            &basis
                * Mat::from_fn(order, order, |i, j| if i == j { value(i) } else { 0.0 })
                * basis.transpose()
        });
        let mut constraints = Vec::new();
        for _ in 0..count {
            let matrix = symmetric(rng);
            cost -= scales[1] * rng.random_range(-1.0..1.0) * &matrix;
            constraints.push((matrix.clone(), trace(&matrix, &x)));
        }
        Self {
            optimum: trace(&cost, &x),
            cost,
            constraints,
        }
    }

    /// As an SDPA file, whose `x` are the multipliers and whose optimum has the other sign.
    fn sdpa(&self) -> Problem {
        let bounds: Vec<_> = self
            .constraints
            .iter()
            .map(|each| format!("{:e}", each.1))
            .collect();
        let mut text = format!(
            "{}\n1\n{}\n{}\n",
            bounds.len(),
            self.cost.nrows(),
            bounds.join(" ")
        );
        let matrices = [-&self.cost]
            .into_iter()
            .chain(self.constraints.iter().map(|each| each.0.clone()));
        for (index, matrix) in matrices.enumerate() {
            text.extend(
                upper_triangle(matrix.nrows())
                    .map(|(i, j)| format!("{index} 1 {} {} {:e}\n", i + 1, j + 1, matrix[(i, j)])),
            );
        }
        parse("planted.dat-s", &text)
    }

    /// The amended objective at `x`, less the lower bound that these multipliers give it.
    fn amended_gap(&self, x: &Mat<f64>, multipliers: &[f64], rho: f64, epsilon: f64) -> f64 {
        let misses: f64 = self
            .constraints
            .iter()
            .map(|(matrix, bound)| (trace(matrix, x) - bound).abs())
            .sum();
        let value = trace(&self.cost, x)
            + epsilon / 2.0 * trace(x, x)
            + rho * (misses + (-eigenvalues(x)[0]).max(0.0));
        let (mut force, mut bound) = (self.cost.clone(), 0.0);
        for ((matrix, side), &multiplier) in self.constraints.iter().zip(multipliers) {
            assert!(multiplier.abs() <= rho * (1.0 + 1e-12));
            force += multiplier * matrix;
            bound -= multiplier * side;
        }
        // Any S ⪰ 0 with tr S ≤ ρ gives a bound. This one is what `force` has above a level.
        let values = eigenvalues(&force);
        let (mut low, mut level) = (0.0, values[values.len() - 1].max(0.0));
        for _ in 0..100 {
            let middle = f64::midpoint(low, level);
            let fits = values
                .iter()
                .map(|value| (value - middle).max(0.0))
                .sum::<f64>()
                <= rho;
            *(if fits { &mut level } else { &mut low }) = middle;
        }
        value - bound
            + values
                .iter()
                .map(|value| value.min(level).powi(2))
                .sum::<f64>()
                / (2.0 * epsilon)
    }
}

#[test]
fn planted_optima_of_every_rank_are_found() {
    let rng = &mut Pcg64::seed_from_u64(1);
    for order in [2, 3, 5, 8, 12] {
        for rank in 1..order {
            // From far too few constraints to pin X down, to all that there is room for.
            for _ in 0..4 {
                let count = rng.random_range(1..=order * (order + 1) / 2);
                let scales = [0, 1].map(|_| 10f64.powi(rng.random_range(-3..=3)));
                let planted = Planted::new(order, rank, count, scales, rng);
                let solution = solved_at(&planted.sdpa(), &[]).solution;
                let case = format!(
                    "order {order}, rank {rank}, {count} constraints, {scales:?}: {:?}",
                    solution.reason
                );
                assert_eq!(solution.status, Status::Optimal, "{case}");
                let scale = planted.optimum.abs().max((scales[0] * scales[1]).min(1.0));
                assert!(
                    (solution.objective + planted.optimum).abs() <= 1e-6 * scale,
                    "{case}"
                );
            }
        }
    }
}

/// The default ε, from the formula in a report.
fn epsilon(amended: &str, rho: f64) -> f64 {
    let (start, until) = amended
        .split_once("= ")
        .unwrap()
        .1
        .split_once("·min(1, (")
        .unwrap();
    let until: f64 = until.strip_suffix("/ρ)²)").unwrap().parse().unwrap();
    start.parse::<f64>().unwrap() * (until / rho).min(1.0).powi(2)
}

#[test]
fn points_on_the_way_are_minimisers_also_where_eigenvalues_have_met() {
    let (rng, order) = (&mut Pcg64::seed_from_u64(2), 7);
    let weights = [0.01, 0.3, 1.0, 3.0, 10.0, 1e2, 1e3, 1e4];
    let mut met = 0;
    for rank in 1..order {
        let planted = Planted::new(order, rank, 12, [1.0, 1.0], rng);
        let report = solved_at(&planted.sdpa(), &weights);
        assert_eq!(report.solution.at.len(), weights.len());
        for asked in &report.solution.at {
            let entries = &report
                .trace
                .iter()
                .find(|point| point.rho == asked.rho)
                .unwrap()
                .x;
            let mut x = Mat::zeros(order, order);
            upper_triangle(order)
                .zip(entries)
                .for_each(|((i, j), &value)| (x[(i, j)], x[(j, i)]) = (value, value));
            let epsilon = epsilon(report.solution.amended.as_ref().unwrap(), asked.rho);
            let gap = planted.amended_gap(&x, &asked.x, asked.rho, epsilon);
            assert!(gap.abs() < 1e-7, "rank {rank}, ρ {}: {gap}", asked.rho);
            let values = eigenvalues(&x);
            assert_near(&entries[entries.len() - 1..], &values[..1], 1e-8);
            met += usize::from(values[0] < -1e-3 && values[1] - values[0] < 1e-9);
        }
    }
    assert!(
        met >= 5,
        "only {met} points have a negative eigenvalue twice"
    );
}

fn toml(objective: &str, constraints: &str) -> Problem {
    let header = "format = 1\nvariables = ['t']\nsemidefinite = { X = 2 }";
    parse(
        "program.toml",
        &format!("{header}\n{objective}\nconstraints = [{constraints}]"),
    )
}

#[test]
fn small_programs_end_as_they_must() {
    use Status::{Infeasible, Optimal, Unbounded};
    for (objective, constraints, status, value) in [
        // The largest t that leaves [[2, 1], [1, 2]] − tI semidefinite is its smallest eigenvalue.
        (
            "maximize = 't + 10'",
            "'X[1,1] = 2 - t', 'X[2,2] = 2 - t', 'X[1,2] = 1'",
            Optimal,
            11.0,
        ),
        (
            "minimize = 'tr(X)'",
            "'X[1,2] >= 3', 'X[1,1] <= 1', 'X[2,2] <= 1e9'",
            Optimal,
            10.0,
        ),
        (
            "minimize = 'X[1,2]'",
            "'tr(X) = 2', '2*tr(X) = 4', '0*t = 0'",
            Optimal,
            -1.0,
        ),
        ("minimize = 'tr(X)'", "", Optimal, 0.0),
        ("minimize = '0'", "'X[1,2] = 5'", Optimal, 0.0),
        (
            "minimize = 'X[2,2] + X[1,2]'",
            "'X[1,1] = 0', 'X[2,2] >= 1'",
            Optimal,
            1.0,
        ),
        (
            "minimize = 'tr(X)'",
            "'tr(X) = 1', 'X[1,2] = 1'",
            Infeasible,
            0.0,
        ),
        (
            "minimize = 'tr(X)'",
            "'tr(X) = 1', 'tr(X) = 1.001'",
            Infeasible,
            0.0,
        ),
        ("minimize = 't'", "'X[1,1] = -1'", Infeasible, 0.0),
        ("minimize = 't'", "'X[1,1] = 1'", Unbounded, 0.0),
        (
            "minimize = 'X[1,2]'",
            "'X[1,1] = X[2,2] + 1'",
            Unbounded,
            0.0,
        ),
    ] {
        let solution = solved_at(&toml(objective, constraints), &[]).solution;
        assert_eq!(
            solution.status, status,
            "{objective}, {constraints}: {:?}",
            solution.reason
        );
        if status == Optimal {
            assert_near(
                &[solution.objective, solution.max_violation],
                &[value, 0.0],
                1e-6 * f64::max(value, 1.0),
            );
        }
    }
}

#[test]
fn one_large_entry_hides_no_error_in_the_small_ones() {
    for large in ["1e3", "1e6", "1e9"] {
        for (small, status, expected) in [
            (
                "'X[1,1] = 0.01', 'X[2,2] = 0.04', 'X[1,2] = 0.01'",
                Status::Optimal,
                [0.01, 0.01],
            ),
            (
                "'X[1,1] = 0.01', 'X[2,2] = 0.04', 'X[1,2] >= 0.03'",
                Status::Infeasible,
                [0.0; 2],
            ),
        ] {
            let text = format!(
                "format = 1\nsemidefinite = {{ X = 3 }}\nminimize = 'tr(X)'\nconstraints = [{small}, 'X[3,3] = {large}']"
            );
            let solution = solved_at(&parse("mixed.toml", &text), &[]).solution;
            assert_eq!(
                solution.status, status,
                "{small}, {large}: {:?}",
                solution.reason
            );
            if status == Status::Optimal {
                assert_near(&solution.x[..2], &expected, 1e-8);
            }
        }
    }
}

#[test]
fn a_scalar_may_lie_far_from_zero() {
    for offset in [1e3, 1e6, 1e9] {
        let rows = format!(
            "'X[1,1] = 2 - (t - {offset:e})', 'X[2,2] = 2 - (t - {offset:e})', 'X[1,2] = 1'"
        );
        let solution =
            solved_at(&toml(&format!("maximize = 't - {offset:e}'"), &rows), &[]).solution;
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{offset}: {:?}",
            solution.reason
        );
        assert_near(
            &[&solution.x[1..], &[solution.objective]].concat(),
            &[1.0; 4],
            1e-5,
        );
    }
}

#[test]
fn planted_optima_are_found_in_any_units() {
    let rng = &mut Pcg64::seed_from_u64(3);
    for case in 0..30 {
        let order = 2 + case % 5;
        let count = rng.random_range(2..=order * (order + 1) / 2);
        let plain = Planted::new(order, 1 + case % (order - 1), count, [1.0, 1.0], rng);
        let mut unit = || 10f64.powf(rng.random_range(-3.0..3.0));
        let units: Vec<f64> = (0..order).map(|_| unit()).collect();
        let scaled = |matrix: &Mat<f64>, factor: f64| {
            Mat::from_fn(order, order, |i, j| {
                factor * units[i] * units[j] * matrix[(i, j)]
            })
        };
        let row = |(matrix, bound): &(Mat<f64>, f64)| {
            let factor = unit();
            (scaled(matrix, factor), factor * bound)
        };
        let constraints = plain.constraints.iter().map(row).collect();
        let planted = Planted {
            cost: scaled(&plain.cost, 1.0),
            constraints,
            optimum: plain.optimum,
        };
        let report = solved_at(&planted.sdpa(), &[]);
        assert_eq!(
            report.solution.status,
            Status::Optimal,
            "case {case}: {:?}",
            report.solution.reason
        );
        let Block::Matrix(rows) = &report.blocks[0] else {
            panic!()
        };
        let x = Mat::from_fn(order, order, |i, j| units[i] * units[j] * rows[i][j]);
        let misses = plain
            .constraints
            .iter()
            .map(|(matrix, bound)| trace(matrix, &x) - bound);
        let errors = [
            report.solution.objective + plain.optimum,
            eigenvalues(&x)[0].min(0.0),
        ];
        assert!(
            misses.chain(errors).all(|error| error.abs() < 1e-4),
            "case {case}: {errors:?}"
        );
    }
}

#[test]
fn the_time_limit_can_stop_the_first_step() {
    let Problem::Semidefinite(program) = read(asset("semidefinite.toml")) else {
        panic!()
    };
    let mut settings = Settings::default();
    settings.time_limit = Some(std::time::Duration::ZERO);
    let solution = program.solve(&settings).unwrap().solution;
    assert_eq!((solution.status, solution.rho), (Status::Limit, 0.0));
    assert!(solution.reason.unwrap().contains("time limit"));
}

#[test]
fn an_sdpa_file_has_the_status_of_its_own_side() {
    for (cost, entries, status) in [
        ("1", "0 1 1 1 1\n1 1 2 2 1\n", Status::Infeasible),
        ("-1", "0 1 1 1 -1\n1 1 2 2 1\n", Status::Unbounded),
        // Neither side is feasible.
        ("-1", "0 1 1 1 1\n1 1 2 2 1\n", Status::Infeasible),
    ] {
        let problem = parse("one.dat-s", &format!("1\n1\n2\n{cost}\n{entries}"));
        assert_eq!(
            solved_at(&problem, &[]).solution.status,
            status,
            "{cost}, {entries}"
        );
    }
}

#[test]
fn an_optimum_that_is_never_attained_is_approached() {
    let solution = solved_at(&toml("minimize = 'X[2,2] + 8'", "'X[1,2] = 2'"), &[]).solution;
    assert_near(&[solution.objective], &[8.0], 2e-4);
}

#[test]
fn a_duality_gap_is_never_called_optimal_at_a_wrong_value() {
    // The optimum is 0, and that of the dual is −1.
    let text = "format = 1\nsemidefinite = { X = 3 }\nminimize = '2*X[1,2]'\n\
                constraints = ['X[1,1] = 0', '2*X[1,2] + X[3,3] = 0', 'X[3,3] <= 1']";
    let solution = solved_at(&parse("gap.toml", text), &[]).solution;
    let right = solution.status == Status::Optimal && solution.objective.abs() < 1e-5;
    assert!(
        right || solution.status == Status::Limit,
        "{} at {}",
        solution.status,
        solution.objective
    );
}

#[test]
fn limits_stop_the_path_with_its_residuals() {
    let Problem::Semidefinite(mut program) = read(asset("semidefinite.toml")) else {
        panic!()
    };
    let mut settings = Settings::default();
    settings.max_knots = 2;
    let report = program.solve(&settings).unwrap();
    assert_eq!(report.solution.status, Status::Limit);
    assert!(report.solution.knots.len() <= 2 && report.residuals.worst() > 1e-2);

    let hasty = program
        .decay(1000.0)
        .solve(&Settings::default())
        .unwrap()
        .solution;
    assert_eq!(hasty.status, Status::Limit);
    assert!(hasty.reason.unwrap().contains("decay"));

    settings.listener = Listener::new(|_| ControlFlow::Break(()));
    assert!(matches!(program.solve(&settings), Err(Error::Cancelled)));
}

#[test]
fn a_malformed_program_is_refused() {
    let refusal = |row, column, bound| {
        let mut program = Semidefinite::default();
        let diagonal = program.diagonal("D", 2);
        program.constrain(
            "c",
            [(diagonal.entry(row, column), 1.0)],
            Relation::Equal,
            bound,
        );
        program.solve(&Settings::default()).unwrap_err().to_string()
    };
    assert!(refusal(0, 1, 1.0).contains("`c` uses (0, 1)"));
    assert!(refusal(2, 2, 1.0).contains("`c` uses (2, 2)"));
    assert!(refusal(0, 0, f64::NAN).contains("`c` holds NaN"));
}
