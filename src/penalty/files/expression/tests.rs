use super::*;
use crate::penalty::Function;
use crate::text::fuzz::fuzz;

struct Xyz;

impl Scope for Xyz {
    fn resolve(&self, reference: Reference) -> Result<Vec<(usize, f64)>, String> {
        match reference {
            Reference::Scalar(name @ ("x" | "y" | "z")) => {
                Ok(vec![("xyz".find(name).unwrap(), 1.0)])
            }
            _ => Err("unknown".into()),
        }
    }
}

/// A reader that meets its limit on work soon.
fn reader() -> Reader<'static> {
    Reader {
        scope: &Xyz,
        budget: 10_000,
    }
}

const POINT: [f64; 3] = [2.0, 3.0, 4.0];

/// Formulas, with their values at that point.
const VALUES: [(&str, f64); 10] = [
    ("x^-3 + 3*x^-1*y^-2 + x*y", 0.125 + 1.0 / 6.0 + 6.0),
    ("-x^2", -4.0),
    ("2^3^2", 512.0),
    ("x - y - z", -5.0),
    ("z/x/2*y", 3.0),
    ("1/2*(x − 1.5e0)² + y·z", 12.125),
    ("(x + y)**3 - - 1", 126.0),
    ("sqrt(4*z) + z^(1/2)", 6.0),
    ("x*-y + .5E+1", -1.0),
    ("(x - x)^2 + (x + y)^0", 1.0),
];

#[test]
fn formulas_have_their_usual_values() {
    for (text, expected) in VALUES {
        let Expression { written, expanded } = reader().formula(text).unwrap();
        let expanded = Function::from(expanded.unwrap().to_posynomial());
        for value in [written.value(&POINT), expanded.value(&POINT)] {
            assert!((value - expected).abs() < 1e-13, "{text}: {value}");
        }
    }
}

fn names() -> [String; 3] {
    ["x", "y", "z"].map(String::from)
}

const CONVEX: [&str; 14] = [
    "2*x*log(x) - y*(1 - ln(y/0.3))/2",
    "(5 - x)*log(10 - 2*x)",
    "x*log(x/y) - z*log(sqrt(y)/z)",
    "log(1 + exp(x - 2*y)) + log(exp(x) + 3*exp(y^2)*exp(-z))",
    "-log(1/(1 + exp(-x))) - log(exp(y)/(exp(y) + exp(z)))",
    "exp(x + y) - 3*(x + y) + 2^z + 1/exp(x)",
    "x^2 - x*y + y^2 + exp(z)",
    "(x - y)^4 + (x^2 + y^2)^2",
    "1/(x + y) + z^-2 + x^1.5",
    "-sqrt(x + log(y)) - log(x*y)",
    "sqrt(1 + x^2 + 2*(y - z)^2)",
    "(x - 1)^2/y",
    "-log(30 - x^2 - y^2) - log(log(z))",
    "log(1 + exp(x))^2",
];

#[test]
fn the_rules_prove_what_is_convex_and_the_derivatives_fit() {
    const STEP: f64 = 1e-6;
    for text in CONVEX {
        let formula = reader().formula(text).unwrap().written;
        assert_eq!(formula.unproven_term(1.0, &names()), None, "{text}");
        assert!(formula.unproven_term(-1.0, &names()).is_some(), "{text}");
        let gradient = |x: &[f64]| Function::of(formula.clone(), 3).gradient(x);
        let mut hessian = [[0.0; 3]; 3];
        formula.hessian(&POINT, 1.0, &mut |i, j, part| hessian[i][j] += part);
        for (j, row) in hessian.iter().enumerate() {
            let [back, ahead] =
                [-STEP, STEP].map(|step| [0, 1, 2].map(|k| POINT[k] + f64::from(k == j) * step));
            let fits = |back: f64, ahead: f64, slope: f64| {
                ((ahead - back) / (2.0 * STEP) - slope).abs() < 1e-6
            };
            assert!(
                fits(
                    formula.value(&back),
                    formula.value(&ahead),
                    gradient(&POINT)[j]
                ),
                "{text}"
            );
            assert!(
                (0..3).all(|i| fits(gradient(&back)[i], gradient(&ahead)[i], row[i])),
                "{text}"
            );
        }
    }
}

#[test]
fn logarithms_of_exponentials_do_not_overflow() {
    let value = |text| reader().formula(text).unwrap().written.value(&POINT);
    assert_eq!(value("log(1 + exp(500*x))"), 1000.0);
    assert_eq!(value("-log(1/(1 + exp(-30*x)))"), (-60f64).exp());
}

#[test]
fn the_term_that_is_not_proven_convex_is_named() {
    for (text, term) in [
        ("exp(y) + x*exp(x)", "x*exp(x)"),
        ("x + log(y)", "log(y)"),
        ("x^3 + exp(y)", "x^3"),
        ("exp(-x^2)", "exp(-x^2)"),
        ("exp(z) + x^2 - 3*x*y + y^2", "- 3*x*y"),
        ("y*log(x)", "y*log(x)"),
        ("x*log(x/y^2)", "x*log(x/y^2)"),
        ("x*log(x*y)", "x*log(x*y)"),
        ("(x^2 - 1)^2", "(x^2 - 1)^2"),
        ("sqrt(x^2 + y^2)", "sqrt(x^2 + y^2)"),
        ("-log(x^2)", "log(x^2)"),
        ("log(x + exp(y))", "log(x + exp(y))"),
        ("1/(1 + exp(x))", "1/(1 + exp(x))"),
    ] {
        let formula = reader().formula(text).unwrap().written;
        let blamed = formula.unproven_term(1.0, &names()).expect(text);
        assert_eq!(&text[blamed.span.clone()], term);
    }
}

#[test]
fn errors_are_placed_and_named() {
    let deep = "(".repeat(100_000);
    for (text, offset, message) in [
        ("3x", 1, "expected `*`"),
        ("x + ", 4, "ends where a number"),
        ("(x + 1", 6, "`)`"),
        ("0,5*x", 1, "decimal point"),
        ("x < 1", 2, "write `<=`"),
        ("y^x", 1, "exponent"),
        ("x + log(0)", 4, "no finite value"),
        ("1/(x + y)", 1, "divisor"),
        ("x/0", 1, "divides by zero"),
        ("sqrt(x^2)", 0, "sign"),
        ("sin(x)", 0, "no function"),
        ("1.2.3", 0, "not a finite number"),
        ("1e300*1e300", 0, "overflow"),
        ("(x + y + z)^99", 11, "multiply out"),
        ("(y - 1)^1e308", 7, "100 at most"),
        (&deep, 100, "nests"),
    ] {
        let first_side = |(mut sides, _): (Vec<Expression>, _)| sides.remove(0).expanded;
        let error = reader().comparison(text).and_then(first_side).unwrap_err();
        assert!(
            error.offset == offset && error.cause.contains(message),
            "{text}: {error:?}"
        );
    }
}

#[test]
fn fuzzed_formulas_are_finite_or_errors() {
    let mut samples = VALUES.map(|each| each.0).to_vec();
    samples.extend(CONVEX);
    samples.push("0 <= tr(C*X) + X[1, 2] ≤ 1");
    fuzz(&samples, |text| match reader().comparison(&text.content) {
        Ok((sides, _)) => {
            for side in sides {
                assert!(side.expanded.iter().all(Signomial::is_finite));
                let blamed = side.written.unproven_term(1.0, &names());
                assert!(blamed.is_none_or(|term| text.content.get(term.span.clone()).is_some()));
            }
        }
        Err(error) => assert!(text.content.is_char_boundary(error.offset)),
    });
}
