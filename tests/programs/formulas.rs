//! Programs that are written with `exp`, `log` and powers.

use tvpath::penalty::Status;

use crate::properties::{ends_as_clarabel_does, for_all_seeds};
use crate::random::Maker;
use crate::{assert_near, optimum, program, written};

#[test]
fn known_optima_are_found_from_a_start_inside_the_domain() {
    let (e, ln) = (std::f64::consts::E, f64::ln);
    let cases: [(&str, &[&str], [f64; 2]); 15] = [
        (
            "x*log(x) + 2*y*log(y)",
            &["x + 2*y = 1", "x >= 0.5"],
            [0.5, 0.25],
        ),
        (
            "x*log(x/0.1) + y*log(y/0.3)",
            &["x + y = 1", "x >= 0", "y >= 0"],
            [0.25, 0.75],
        ),
        (
            "-3*log(x) - log(1 - x) - 2*log(y) - 2*log(1e-6 - y)",
            &[],
            [0.75, 5e-7],
        ),
        (
            "exp(x) - 5*x + exp(x + y) - 2*(x + y)",
            &["y >= 0"],
            [ln(3.5), 0.0],
        ),
        (
            "3*log(1 + exp(-x)) + log(1 + exp(x)) + y^2",
            &["y >= x - 9"],
            [ln(3.0), 0.0],
        ),
        ("log(exp(x) + exp(y))", &["x + y = 2000"], [1000.0; 2]),
        (
            "(x - 2e9)*log(x - 2e9) + (y + 1e9)*log(y + 1e9)",
            &["x + y = 1e9 + 0.5"],
            [2e9 + 0.25, -1e9 + 0.25],
        ),
        ("-log(x) - log(y)", &["x + 4*y <= 8"], [4.0, 1.0]),
        ("x + y", &["log(x) + log(y) >= 2"], [e; 2]),
        ("-x - y", &["exp(x) + exp(y) <= 2"], [0.0; 2]),
        (
            "x/(2*exp(2)) - log(log(x)) + y - log(y - 1e6)",
            &[],
            [e * e, 1e6 + 1.0],
        ),
        (
            "exp(x - 1e9) + exp(1e9 - x) + (y - 2)^4",
            &["y <= 1"],
            [1e9, 1.0],
        ),
        ("1/x + x - 2*sqrt(y + 3) + y/2", &[], [1.0, 1.0]),
        ("sqrt(1 + x^2 + y^2)", &["x + y >= 2"], [1.0; 2]),
        ("(x - 3)^2/y + y", &["x <= 1"], [1.0, 2.0]),
    ];
    for (objective, constraints, expected) in cases {
        println!("{objective}");
        let solution = optimum(&written(&["x", "y"], objective, constraints), &[]);
        for (x, expected) in solution.x.iter().zip(expected) {
            assert_near(
                &[*x],
                &[expected],
                (1e-9 * expected.abs()).min(1e-5) + 1e-11,
            );
        }
    }
}

#[test]
fn variables_may_be_called_exp_and_log() {
    let program = written(
        &["exp", "log"],
        "(exp - 1)^2 + exp(log) - 2*log",
        &["exp <= log(1)"],
    );
    assert_near(&optimum(&program, &[]).x, &[0.0, 2f64.ln()], 1e-12);
}

#[test]
fn log_sums_end_as_clarabel_does() {
    for_all_seeds(|seed| {
        let case = Maker::new(seed).geometric();
        let program = case.written(program(case.size).variables(), || 1.0);
        let solution =
            tvpath::penalty::solve(&program, &crate::at(&[])).map_err(|error| error.to_string())?;
        match solution.status {
            Status::Optimal => ends_as_clarabel_does(&case, &solution.x),
            status => Err(format!("{status}: {:?}", solution.reason)),
        }
    });
}

#[test]
fn a_bound_below_an_asymptote_is_infeasible_and_one_just_above_is_met() {
    for row in ["exp(x) + exp(y) <= -1", "exp(x) + y^2 + 3 <= 2.5"] {
        let program = written(&["x", "y"], "x^2 + y^2", &[row]);
        let solution = tvpath::penalty::solve(&program, &crate::at(&[])).unwrap();
        assert_eq!(solution.status, Status::Infeasible, "{row}");
    }
    let program = written(&["x", "y"], "x^2 + y^2", &["exp(x) + exp(y) <= 2e-20"]);
    assert_near(&optimum(&program, &[]).x, &[1e-20f64.ln(); 2], 1e-8);
}
