//! From formulas to a program of each class.

use super::names::Names;
use super::node::Node;
use super::statement::{Condition, Constraint, Goal, Objective, Statement};
use crate::penalty::files::expression::Signomial;
use crate::penalty::{Program, Quadratic, Relation, Semidefinite};
use crate::text::{Fault, quoted};

/// A linear or quadratic program, with constraints of degree two at most.
pub(super) fn quadratic(statement: Statement, names: &Names) -> Result<Program, Fault> {
    let quadratic = |formula: Signomial, node: &Node| {
        let cause = "this is not a polynomial of degree 2 at most: for a geometric program, whose \
                     variables are positive, set `geometric` to true";
        formula.as_quadratic().ok_or_else(|| node.fault(cause))
    };
    let mut program = Program::new(names.scalars());
    let Objective { node, goal } = statement.objective;
    match goal {
        Goal::Minimize(formula) => program.minimize(quadratic(formula, node)?),
        Goal::Maximize(formula) => program.maximize(quadratic(formula, node)?),
        Goal::Project(point) => program.minimize(Quadratic::distance(&point)),
    };
    for Constraint {
        node,
        name,
        condition,
    } in statement.constraints
    {
        match condition {
            Condition::Ball { center, radius } => program.ball(name, &center, radius),
            Condition::Compare(left, relation, right) => {
                let (function, bound) = gathered(left, right);
                program.constrain(name, quadratic(function, node)?, relation, bound)
            }
        };
    }
    Ok(program)
}

/// A geometric program, each constraint of which compares a posynomial with a number.
pub(super) fn geometric(
    statement: Statement,
    names: &Names,
    warnings: &mut Vec<String>,
) -> Result<Program, Fault> {
    let refuse = |node: &Node, rule| Err(node.fault(format!("in a geometric program, {rule}")));
    let mut program = Program::new(names.scalars());
    match statement.objective.goal {
        Goal::Minimize(formula) if formula.is_posynomial() => {
            program.minimize(formula.to_posynomial())
        }
        Goal::Maximize(formula) if formula.is_posynomial() && formula.terms() == 1 => {
            program.maximize(formula.to_posynomial())
        }
        _ => {
            return refuse(
                statement.objective.node,
                "the objective is a sum of positive terms to minimize, or one such term to maximize",
            );
        }
    };
    for Constraint {
        node,
        name,
        condition,
    } in statement.constraints
    {
        let (mut small, relation, mut large) = match condition {
            Condition::Ball { .. } => return refuse(node, "a constraint cannot be a ball"),
            Condition::Compare(left, Relation::AtLeast, right) => (right, Relation::AtMost, left),
            Condition::Compare(left, relation, right) => (left, relation, right),
        };
        // A constraint is penalised as it was written, unless terms must change sides.
        if !(small.is_posynomial() && large.is_posynomial() && large.terms() == 1) {
            small.add(large, -1.0);
            (small, large) = small.split();
        }
        match (small.terms(), relation, large.terms()) {
            (0, Relation::AtMost, _) => {
                warnings.push(format!("{} is left out: the variables of a geometric program are positive, so it always holds", quoted(&name)));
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
    let affine = |formula: Signomial, node: &Node| match formula.as_quadratic() {
        Some(Quadratic {
            constant,
            linear,
            products,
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
        let (function, bound) = gathered(left, right);
        program.constrain(name, affine(function, node)?.0, relation, bound);
    }
    match decay {
        Some(node) if node.number()? <= 0.0 => return Err(node.fault("`decay` must be positive")),
        Some(node) => _ = program.decay(node.number()?),
        None => {}
    }
    Ok(program)
}

/// Moves the variables to the left, and the constant to the right.
fn gathered(mut left: Signomial, right: Signomial) -> (Signomial, f64) {
    left.add(right, -1.0);
    let bound = 0.0 - left.take_constant();
    (left, bound)
}
