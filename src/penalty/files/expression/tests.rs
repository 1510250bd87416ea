use super::*;
use crate::penalty::Function;
use crate::text::fuzz::fuzz;

struct Xyz;

impl Scope for Xyz {
    fn resolve(&self, reference: Reference) -> Result<Signomial, String> {
        match reference {
            Reference::Scalar(name @ ("x" | "y" | "z")) => {
                Ok(Signomial::linear([("xyz".find(name).unwrap(), 1.0)]))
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

/// Formulas, with their values at x = 2, y = 3, z = 4.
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
        let value =
            Function::from(reader().formula(text).unwrap().to_posynomial()).value(&[2.0, 3.0, 4.0]);
        assert!((value - expected).abs() < 1e-13, "{text}: {value}");
    }
}

#[test]
fn slips_are_placed_and_named() {
    let deep = "(".repeat(100_000);
    for (text, offset, message) in [
        ("3x", 1, "expected `*`"),
        ("x + ", 4, "ends where a number"),
        ("(x + 1", 6, "`)`"),
        ("0,5*x", 1, "decimal point"),
        ("x < 1", 2, "write `<=`"),
        ("2^x", 1, "exponent"),
        ("1/(x + y)", 1, "divisor"),
        ("x/0", 1, "divides by zero"),
        ("sqrt(x^2)", 0, "sign"),
        ("exp(x)", 0, "no function"),
        ("1.2.3", 0, "not a finite number"),
        ("1e300*1e300", 0, "overflow"),
        ("(x + y + z)^99", 11, "multiply out"),
        ("(y - 1)^1e308", 7, "100 at most"),
        (&deep, 100, "nests"),
    ] {
        let slip = reader().comparison(text).unwrap_err();
        assert!(
            slip.offset == offset && slip.cause.contains(message),
            "{text}: {slip:?}"
        );
    }
}

#[test]
fn fuzzed_formulas_are_finite_or_errors() {
    let mut samples = VALUES.map(|each| each.0).to_vec();
    samples.push("0 <= tr(C*X) + X[1, 2] ≤ 1");
    fuzz(&samples, |text| match reader().comparison(&text.content) {
        Ok((sides, _)) => assert!(sides.iter().all(Signomial::is_finite)),
        Err(slip) => assert!(text.content.is_char_boundary(slip.offset)),
    });
}
