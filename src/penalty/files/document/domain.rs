//! A point at which every formula has a value, from which to seek the start of the path.

use super::node::Node;
use crate::penalty::model::Formula;
use crate::penalty::{Function, Program, Quadratic, Relation, Settings, Status, solve};
use crate::text::Fault;

/// Newton's method lowers an exponent by about 1 in a step, so it should not start with more.
const LARGE_EXPONENT: f64 = 30.0;
/// The arguments of logarithms and roots are asked to be at least 1, and then smaller by this
/// factor, so many times.
const MARGIN_FACTOR: f64 = 16.0;
const MARGINS: i32 = 14;

/// Each round moves to the nearest point at which every argument that has a value so far is
/// positive. Those around them then have a value for the next round.
pub(super) fn interior_point(
    formulas: &[(&Node, Formula)],
    variables: &[String],
) -> Result<Vec<f64>, Fault> {
    let mut x = moderate_exponents(formulas, variables);
    let arguments: Vec<(&Node, &Formula)> = (formulas.iter())
        .flat_map(|(node, formula)| {
            formula
                .domain()
                .into_iter()
                .map(|argument| (*node, argument))
        })
        .collect();
    while let Some(&(node, outside)) = arguments
        .iter()
        .find(|(_, argument)| argument.value(&x) <= 0.0)
    {
        let defined: Vec<_> = arguments
            .iter()
            .map(|each| each.1)
            .filter(|argument| argument.value(&x).is_finite())
            .collect();
        let nearest = |margin: f64| {
            let mut program = Program::new(variables);
            program.minimize(Quadratic::distance(&x)).guess(&x);
            for (index, &argument) in defined.iter().enumerate() {
                let argument = Function::of(argument.clone(), x.len());
                program.constrain(index.to_string(), argument, Relation::AtLeast, margin);
            }
            optimum(&program).filter(|x| {
                defined
                    .iter()
                    .chain([&outside])
                    .all(|argument| argument.value(x) > 0.0)
            })
        };
        let found = (0..MARGINS)
            .map(|k| MARGIN_FACTOR.powi(-k))
            .find_map(nearest);
        let cause = "must be positive, and no point makes it so along with the arguments of the other logarithms, roots and divisions";
        x = found.ok_or_else(|| node.blame(outside, cause))?;
    }
    Ok(x)
}

/// The origin, unless an exponent is large there: then the point where their squares are least.
fn moderate_exponents(formulas: &[(&Node, Formula)], variables: &[String]) -> Vec<f64> {
    let origin = vec![0.0; variables.len()];
    let exponents = || formulas.iter().flat_map(|(_, formula)| formula.exponents());
    if exponents().all(|exponent| exponent.value(&origin).abs() <= LARGE_EXPONENT) {
        return origin;
    }
    let squares = Formula::sum(exponents().map(|exponent| (1.0, exponent.clone().power(2.0))));
    let mut program = Program::new(variables);
    optimum(program.minimize(Function::of(squares, origin.len()))).unwrap_or(origin)
}

fn optimum(program: &Program) -> Option<Vec<f64>> {
    let solution = solve(program, &Settings::default()).ok()?;
    (solution.status == Status::Optimal).then_some(solution.x)
}
