//! The objective and the constraints as formulas, before their class is known.

use std::collections::HashSet;

use super::node::{Node, Value};
use crate::penalty::Relation;
use crate::penalty::files::expression::{Expression, Reader};
use crate::text::{Fault, quoted};

pub(super) struct Statement<'a> {
    pub objective: Objective<'a>,
    pub constraints: Vec<Constraint<'a>>,
}

pub(super) struct Objective<'a> {
    pub node: &'a Node<'a>,
    pub goal: Goal,
}

pub(super) enum Goal {
    Minimize(Expression),
    Maximize(Expression),
    Project(Vec<f64>),
}

pub(super) struct Constraint<'a> {
    pub node: &'a Node<'a>,
    pub name: String,
    pub condition: Condition,
}

pub(super) enum Condition {
    Compare(Expression, Relation, Expression),
    Ball { center: Vec<f64>, radius: f64 },
}

impl<'a> Statement<'a> {
    /// `goals` are the values of `minimize`, `maximize` and `project`.
    pub fn read(
        goals: [Option<&'a Node<'a>>; 3],
        constraints: Option<&'a Node<'a>>,
        variables: usize,
        reader: &mut Reader,
    ) -> Result<Self, Fault> {
        let mut formula = |node: &Node| {
            reader
                .formula(node.text()?)
                .map_err(|error| node.locate(error))
        };
        let (node, goal) = match goals {
            [Some(node), None, None] => (node, Goal::Minimize(formula(node)?)),
            [None, Some(node), None] => (node, Goal::Maximize(formula(node)?)),
            [None, None, Some(node)] => (node, Goal::Project(node.vector(variables)?)),
            _ => {
                return Err(Fault::new(
                    "give exactly one of `minimize`, `maximize` and `project`, above any [table]",
                ));
            }
        };
        let mut statement = Self {
            objective: Objective { node, goal },
            constraints: Vec::new(),
        };
        match constraints.map(|node| (node, &node.value)) {
            None => {}
            Some((_, Value::List(items))) => {
                for (number, item) in (1..).zip(items) {
                    statement.add(&format!("c{number}"), item, variables, reader)?;
                }
            }
            Some((table, _)) => {
                for (key, item) in table.entries()? {
                    statement.add(key.text()?, item, variables, reader)?;
                }
            }
        }
        let mut seen = HashSet::new();
        if let Some(again) = statement
            .constraints
            .iter()
            .find(|each| !seen.insert(&each.name))
        {
            return Err(again.node.fault(format!(
                "two constraints are called {}",
                quoted(&again.name)
            )));
        }
        Ok(statement)
    }

    fn add(
        &mut self,
        name: &str,
        node: &'a Node<'a>,
        variables: usize,
        reader: &mut Reader,
    ) -> Result<(), Fault> {
        let mut push = |suffix, condition| {
            self.constraints.push(Constraint {
                node,
                name: format!("{name}{suffix}"),
                condition,
            })
        };
        if let Value::Table(_) = node.value {
            let [Some(center), Some(radius)] = node.fields(["center", "radius"])? else {
                return Err(node.fault("a ball needs both `center` and `radius`"));
            };
            if radius.number()? < 0.0 {
                return Err(radius.fault("a radius cannot be negative"));
            }
            push(
                "",
                Condition::Ball {
                    center: center.vector(variables)?,
                    radius: radius.number()?,
                },
            );
            return Ok(());
        }
        let (sides, relations) = reader
            .comparison(node.text()?)
            .map_err(|error| node.locate(error))?;
        let compare = |left: &Expression, relation, right: &Expression| {
            Condition::Compare(left.clone(), relation, right.clone())
        };
        match (&sides[..], &relations[..]) {
            ([left, right], &[relation]) => push("", compare(left, relation, right)),
            ([lower, middle, upper], [Relation::AtMost, Relation::AtMost])
            | ([upper, middle, lower], [Relation::AtLeast, Relation::AtLeast]) => {
                push(".lower", compare(middle, Relation::AtLeast, lower));
                push(".upper", compare(middle, Relation::AtMost, upper));
            }
            _ => {
                return Err(node.fault(
                    "a constraint has the form `a <= b`, `a >= b`, `a = b` or `a <= b <= c`",
                ));
            }
        }
        Ok(())
    }

    /// Every formula, with the text that holds it.
    pub fn expressions(&self) -> impl Iterator<Item = (&'a Node<'a>, &Expression)> {
        let objective = match &self.objective.goal {
            Goal::Minimize(formula) | Goal::Maximize(formula) => {
                Some((self.objective.node, formula))
            }
            Goal::Project(_) => None,
        };
        let sides = self
            .constraints
            .iter()
            .filter_map(|each| match &each.condition {
                Condition::Compare(left, _, right) => Some([(each.node, left), (each.node, right)]),
                Condition::Ball { .. } => None,
            });
        objective.into_iter().chain(sides.flatten())
    }
}
