use super::*;
use crate::penalty::{Program, Relation, Semidefinite};
use crate::text::fuzz::fuzz;

const TOML: &str = r#"format = 1
variables = ["x", "y"]
maximize = "x - (y - 1)^2"

[constraints]
zone = "2 >= x + 1 >= y"
disc = { center = [1, 0], radius = 2 }
"a line" = """
x = 3*y
  - 1"""
"#;

const JSON: &str = r#"{"format": 1, "variables": ["x", "y"],
 "maximize": "x - (y - 1)^2",
 "constraints": {"zone": "2 \u2265 x + 1 >= y",
   "disc": {"center": [1, 0], "radius": 2}, "a line": "x = 3*y - 1"}}"#;

const GEOMETRIC: &str = r#"format = 1
variables = ["x", "y"]
minimize = "1/x + y"
constraints = ["x + 1 <= 3", "x >= 0", "y - x^2 >= 1", "x*y >= 2", "x = 2*y"]
"#;

const SEMIDEFINITE: &str = r#"format = 1
variables = ["t"]
semidefinite = { X = 2, W = 1 }
minimize = "tr(C*X) + t + 4"
constraints = ["tr(X) + X[2,1] <= W[1,1] + 1"]
matrices.C = [[0, 0.5], [0.5, 3]]
"#;

fn program(file: Result<ProblemFile, Fault>) -> Program {
    match file.unwrap().problem {
        Problem::Program(program) => program,
        other => panic!("{other:?}"),
    }
}

fn violations<'a>(program: &'a Program, x: &[f64]) -> Vec<(&'a str, f64)> {
    program
        .constraints()
        .iter()
        .map(|each| (each.name.as_str(), each.violation(x)))
        .collect()
}

#[test]
fn toml_and_json_say_the_same_in_the_order_of_the_file() {
    for program in [program(parse_toml(TOML)), program(parse_json(JSON))] {
        let x = [4.0, 3.0];
        assert!(program.maximizes());
        assert_eq!(program.objective().value(&x), 0.0);
        assert_eq!(
            violations(&program, &x),
            [
                ("zone.lower", -2.0),
                ("zone.upper", 3.0),
                ("disc", 7.0),
                ("a line", 4.0)
            ]
        );
    }
}

#[test]
fn a_negative_power_makes_the_program_geometric() {
    let program = program(parse_toml(GEOMETRIC));
    assert!(program.is_geometric());
    assert_eq!(
        violations(&program, &[4.0, 2.0]),
        [("c1", 2.0), ("c3", 7.5), ("c4", -6.0), ("c5", 0.0)]
    );
    assert!(parse_toml(GEOMETRIC).unwrap().warnings[0].contains("`c2` is left out"));
}

#[test]
fn a_program_that_is_not_geometric_may_be_smooth() {
    let program = program(parse_toml(&GEOMETRIC.replace("x*y >=", "x + y >=")));
    assert!(!program.is_geometric());
    assert_eq!(program.objective().value(&[4.0, -2.0]), -1.75);
}

#[test]
fn traces_and_entries_name_the_same_unknowns() {
    let mut expected = Semidefinite::default();
    let (t, x, w) = (
        expected.scalar("t"),
        expected.matrix("X", 2),
        expected.matrix("W", 1),
    );
    let row = [
        (x.entry(0, 0), 1.0),
        (x.entry(0, 1), 1.0),
        (x.entry(1, 1), 1.0),
        (w.entry(0, 0), -1.0),
    ];
    expected
        .minimize([(t, 1.0), (x.entry(0, 1), 1.0), (x.entry(1, 1), 3.0)], 4.0)
        .constrain("c1", row, Relation::AtMost, 1.0);
    assert!(
        matches!(parse_toml(SEMIDEFINITE).unwrap().problem, Problem::Semidefinite(read) if read == expected)
    );
}

#[test]
fn faults_are_placed_and_named() {
    let deep = "[".repeat(100_000);
    for (sample, from, to, message) in [
        (TOML, "format = 1", "", "the key `format` is missing"),
        (
            TOML,
            "format = 1",
            "format = 2\nnovel = 1",
            "line 1, column 10: this release reads format 1",
        ),
        (
            TOML,
            "maximize",
            "maximise",
            "line 3, column 1: unknown key `maximise`: did you mean `maximize`?",
        ),
        (
            TOML,
            "center",
            "centre",
            "line 7, column 10: unknown key `centre`: did you mean `center`?",
        ),
        (
            TOML,
            "(y - 1)",
            "(Y - 1)",
            "line 3, column 18: `Y` is not declared: did you mean `y`?",
        ),
        (TOML, "  - 1", "  - 1 x", "line 10, column 7: expected `*`"),
        (
            TOML,
            "^2",
            "^3",
            "line 3, column 17: `(y - 1)^3` cannot be proven",
        ),
        (
            TOML,
            "2 >=",
            "2 <=",
            "line 6, column 8: a constraint has the form",
        ),
        (
            TOML,
            "[1, 0]",
            "[1]",
            "line 7, column 19: expected 2 numbers, not 1",
        ),
        (TOML, "3*y", "exp(y)", "`exp(y)` is not linear"),
        (
            TOML,
            "- (y - 1)^2",
            "+ log(y) + log(-y)",
            "`y` must be positive, and no point",
        ),
        (TOML, "[1, 0]", "[1, nan]", "expected a finite number"),
        (TOML, "[1, 0]", &deep, "line 7"),
        (
            TOML,
            "\"y\"]",
            "\"x\"]",
            "line 2, column 19: `x` is declared twice",
        ),
        (
            TOML,
            "a line",
            "zone.upper",
            "two constraints are called `zone.upper`",
        ),
        (
            JSON,
            "(y - 1)",
            "(z - 1)",
            "line 2, column 20: `z` is not declared",
        ),
        (
            JSON,
            ">= y",
            ">= $",
            "line 3, column 26: at character 14 of the formula",
        ),
        (
            JSON,
            "a line",
            "disc",
            "line 4, column 45: the key `disc` is given twice",
        ),
        (
            JSON,
            "[1, 0]",
            "[1, null]",
            "line 4, column 27: expected a finite number",
        ),
        (JSON, "[1, 0]", "[1, NaN]", "NaN is not JSON"),
        (JSON, "[1, 0]", "[-Infinity, 0]", "Infinity is not JSON"),
        (JSON, "[1, 0],", "[1, 0], // east", "no comments"),
        (JSON, "[1, 0]", "[1, 0] /* east */", "no comments"),
        (JSON, "[1, 0]", "[1, 0,]", "trailing comma"),
        (JSON, "[1, 0]", &deep, "recursion limit"),
        (
            GEOMETRIC,
            "1/x + y",
            "1/x - y",
            "line 3, column 12: in a geometric program",
        ),
        (
            GEOMETRIC,
            "x*y >=",
            "x*y + y >=",
            "the larger side must be one positive term",
        ),
        (
            SEMIDEFINITE,
            "[0.5, 3]",
            "[0.4, 3]",
            "line 6, column 26: `C` is not symmetric: [2,1] is 0.4",
        ),
        (
            SEMIDEFINITE,
            "X[2,1]",
            "X[3,1]",
            "line 5, column 25: [3,1] is out of range",
        ),
        (
            SEMIDEFINITE,
            "C*X",
            "C*W",
            "order 2 cannot multiply one of order 1",
        ),
        (SEMIDEFINITE, "+ t ", "+ t^2 ", "every formula is linear"),
    ] {
        let parse = if sample == JSON {
            parse_json
        } else {
            parse_toml
        };
        let fault = parse(&sample.replace(from, to)).unwrap_err().to_string();
        assert!(fault.contains(message), "{message}: {fault}");
    }
}

#[test]
fn fuzzed_files_are_programs_or_errors() {
    fuzz(&[TOML, JSON, GEOMETRIC, SEMIDEFINITE], |text| {
        let parse = if text.content.starts_with('{') {
            parse_json
        } else {
            parse_toml
        };
        match parse(&text.content).map(|file| file.problem) {
            Ok(Problem::Program(program)) => {
                // This panics if a function uses a variable that the program lacks.
                let x = vec![1.0; program.variables().len()];
                program
                    .functions()
                    .for_each(|function| _ = function.value(&x));
            }
            Ok(Problem::Semidefinite(program)) => {
                assert!(
                    !program
                        .validate()
                        .is_err_and(|error| error.to_string().contains("no entry"))
                );
            }
            Err(fault) => assert!(!fault.cause.contains('\n')),
        }
    });
}
