//! From formulas to a program of each class.

use super::domain::interior_point;
use super::names::Names;
use super::node::Node;
use super::statement::{Condition, Constraint, Goal, Objective, Statement};
use crate::penalty::files::expression::{Expression, Signomial, TRANSCENDENTAL};
use crate::penalty::model::Formula;
use crate::penalty::standard::Standard;
use crate::penalty::{Function, Program, Quadratic, Relation, Semidefinite};
use crate::text::{Fault, quoted};

/// The first class that fits: a program of degree two, a geometric one if a power needs positive
/// variables and `may_be_geometric`, or any that the rules of composition prove convex.
pub(super) fn program(
    statement: &Statement,
    names: &Names,
    may_be_geometric: bool,
    warnings: &mut Vec<String>,
) -> Result<Program, Fault> {
    let expansions: Option<Vec<_>> = statement
        .expressions()
        .map(|(_, each)| each.expanded.as_ref().ok())
        .collect();
    let is_geometric =
        expansions.is_some_and(|all| all.into_iter().any(Signomial::needs_positive_variables));
    if !(may_be_geometric && is_geometric) {
        return convex(statement, names);
    }
    geometric(statement, names, warnings).or_else(|fault| {
        warnings.clear();
        let smooth = convex(statement, names).ok();
        smooth
            .filter(|program| Standard::new(program).is_ok())
            .ok_or(fault)
    })
}

fn convex(statement: &Statement, names: &Names) -> Result<Program, Fault> {
    let variables = names.scalars();
    let mut program = Program::new(variables);
    let mut smooth = Vec::new();
    // A function that must be convex for each of the `signs`. The solver judges a quadratic one.
    let mut function = |expression: Expression, node, signs: &[f64]| {
        let Expression { written, expanded } = expression;
        let is_quadratic = written.degree() <= 2.0;
        match expanded.map(|expanded| expanded.as_quadratic()) {
            Ok(Some(quadratic)) => {
                let written = is_quadratic.then(|| Box::new(written));
                return Ok(Quadratic {
                    written,
                    ..quadratic
                }
                .into());
            }
            Err(error) if is_quadratic && error.cause != TRANSCENDENTAL => {
                return Err(Node::locate(node, error));
            }
            _ => {}
        }
        for &sign in signs {
            if let Some(term) = written.unproven_term(sign, variables) {
                return Err(unproven(node, term, signs.len() > 1));
            }
        }
        smooth.push((node, written.clone()));
        Ok(Function::of(written, variables.len()))
    };
    let Objective { node, goal } = &statement.objective;
    match goal {
        Goal::Minimize(formula) => program.minimize(function(formula.clone(), *node, &[1.0])?),
        Goal::Maximize(formula) => program.maximize(function(formula.clone(), *node, &[-1.0])?),
        Goal::Project(point) => program.minimize(Quadratic::distance(point)),
    };
    for Constraint {
        node,
        name,
        condition,
    } in &statement.constraints
    {
        match *condition {
            Condition::Ball { ref center, radius } => program.ball(name, center, radius),
            Condition::Compare(ref left, relation, ref right) => {
                let signs: &[f64] = if relation == Relation::Equal {
                    &[1.0, -1.0]
                } else {
                    &[relation.sign()]
                };
                let (difference, bound) = gathered(left, right);
                program.constrain(name, function(difference, *node, signs)?, relation, bound)
            }
        };
    }
    if !smooth.is_empty() {
        program.guess(&interior_point(&smooth, variables)?);
    }
    Ok(program)
}

fn unproven(node: &Node, term: &Formula, in_equation: bool) -> Fault {
    let cause = if in_equation {
        "is not linear, as an equation must be"
    } else if term.degree().is_finite() {
        "cannot be proven to keep the program convex. If the variables are positive and the program is geometric, set `geometric` to true"
    } else {
        "cannot be proven to keep the program convex and smooth"
    };
    node.blame(term, cause)
}

/// A geometric program, each constraint of which compares a posynomial with a number.
pub(super) fn geometric(
    statement: &Statement,
    names: &Names,
    warnings: &mut Vec<String>,
) -> Result<Program, Fault> {
    let refuse = |node: &Node, rule| Err(node.fault(format!("in a geometric program, {rule}")));
    let mut program = Program::new(names.scalars());
    let Objective { node, goal } = &statement.objective;
    let objective = match goal {
        Goal::Minimize(formula) | Goal::Maximize(formula) => expanded(formula, node)?,
        Goal::Project(_) => Signomial::default(),
    };
    match goal {
        Goal::Minimize(_) if objective.is_posynomial() => {
            program.minimize(objective.to_posynomial())
        }
        Goal::Maximize(_) if objective.is_posynomial() && objective.terms() == 1 => {
            program.maximize(objective.to_posynomial())
        }
        _ => {
            return refuse(
                node,
                "the objective is a sum of positive terms to minimize, or one such term to maximize",
            );
        }
    };
    for Constraint {
        node,
        name,
        condition,
    } in &statement.constraints
    {
        let (small, relation, large) = match condition {
            Condition::Ball { .. } => return refuse(node, "a constraint cannot be a ball"),
            Condition::Compare(left, Relation::AtLeast, right) => (right, Relation::AtMost, left),
            Condition::Compare(left, relation, right) => (left, *relation, right),
        };
        let (mut small, mut large) = (expanded(small, node)?, expanded(large, node)?);
        // A constraint is penalised as it was written, unless terms must change sides.
        if !(small.is_posynomial() && large.is_posynomial() && large.terms() == 1) {
            small.add(large, -1.0);
            (small, large) = small.split();
        }
        match (small.terms(), relation, large.terms()) {
            (0, Relation::AtMost, _) => {
                warnings.push(format!("{} is left out: the variables of a geometric program are positive, so it always holds", quoted(name)));
                continue;
            }
            (_, Relation::AtMost, 1) | (1, _, 1) => {}
            (_, Relation::AtMost, _) => {
                return refuse(node, "the larger side must be one positive term");
            }
            _ => return refuse(node, "each side of an equation must be one positive term"),
        }
        match (small.as_constant(), large.as_constant()) {
            (_, Some(bound)) => program.constrain(name, small.to_posynomial(), relation, bound),
            (Some(bound), _) if relation == Relation::AtMost => {
                program.constrain(name, large.to_posynomial(), Relation::AtLeast, bound)
            }
            _ => program.constrain(name, small.over(&large).to_posynomial(), relation, 1.0),
        };
    }
    Ok(program)
}

/// A semidefinite program, which is linear in its scalars and in the entries of its matrices.
pub(super) fn semidefinite(
    statement: Statement,
    names: &Names,
    decay: Option<&Node>,
) -> Result<Semidefinite, Fault> {
    let mut program = Semidefinite::default();
    let scalars: Vec<_> = names
        .scalars()
        .iter()
        .map(|name| program.scalar(name))
        .collect();
    let blocks: Vec<_> = names
        .blocks()
        .iter()
        .map(|(name, block)| (program.matrix(name, block.order), block))
        .collect();
    let entry = |unknown: usize| match blocks
        [..blocks.partition_point(|each| each.1.start <= unknown)]
        .last()
    {
        Some((matrix, block)) => matrix.entry(
            (unknown - block.start) / block.order,
            (unknown - block.start) % block.order,
        ),
        None => scalars[unknown],
    };
    let not_linear = |node: &Node| node.fault("in a semidefinite program, every formula is linear");
    let affine = |formula: Expression, node: &Node| match formula
        .expanded
        .ok()
        .and_then(|expanded| expanded.as_quadratic())
    {
        Some(Quadratic {
            constant,
            linear,
            products,
            ..
        }) if products.is_empty() => Ok((
            linear
                .into_iter()
                .map(|(unknown, factor)| (entry(unknown), factor)),
            constant,
        )),
        _ => Err(not_linear(node)),
    };

    let Objective { node, goal } = statement.objective;
    match goal {
        Goal::Minimize(formula) => {
            affine(formula, node).map(|(terms, constant)| program.minimize(terms, constant))?
        }
        Goal::Maximize(formula) => {
            affine(formula, node).map(|(terms, constant)| program.maximize(terms, constant))?
        }
        Goal::Project(_) => return Err(not_linear(node)),
    };
    for Constraint {
        node,
        name,
        condition,
    } in statement.constraints
    {
        let Condition::Compare(left, relation, right) = condition else {
            return Err(not_linear(node));
        };
        let (function, bound) = gathered(&left, &right);
        program.constrain(name, affine(function, node)?.0, relation, bound);
    }
    match decay {
        Some(node) if node.number()? <= 0.0 => return Err(node.fault("`decay` must be positive")),
        Some(node) => _ = program.decay(node.number()?),
        None => {}
    }
    Ok(program)
}

fn expanded(expression: &Expression, node: &Node) -> Result<Signomial, Fault> {
    expression
        .expanded
        .clone()
        .map_err(|error| node.locate(error))
}

/// Moves the variables to the left, and a constant to the right. The constant of a square that is
/// multiplied out stays on the left: it may be so large that the rest would be lost beside it.
fn gathered(left: &Expression, right: &Expression) -> (Expression, f64) {
    let mut expanded = left.expanded.clone().and_then(|mut difference| {
        difference.add(right.expanded.clone()?, -1.0);
        Ok(difference)
    });
    let mut written = Formula::sum([(1.0, left.written.clone()), (-1.0, right.written.clone())]);
    let bound = match &mut expanded {
        Ok(expanded) if expanded.is_affine() => 0.0 - expanded.constant_term(),
        _ => right.as_constant().unwrap_or(0.0),
    };
    written.add(bound, Formula::constant(1.0));
    expanded
        .iter_mut()
        .for_each(|expanded| expanded.add(Signomial::constant(bound), 1.0));
    (Expression { written, expanded }, bound)
}
