//! The variables and matrices that a file declares.

use std::collections::BTreeMap;

use super::node::Node;
use crate::linalg::blas::largest;
use crate::penalty::files::expression::{Reference, Scope, is_name};
use crate::penalty::model::are_mirror_images;
use crate::penalty::semidefinite::MAX_ORDER;
use crate::text::{Fault, nearest, quoted};

/// A formula's unknowns are numbered: first the scalars, and then each matrix variable row by row.
#[derive(Default)]
pub(super) struct Names {
    meanings: BTreeMap<String, Meaning>,
    scalars: Vec<String>,
    blocks: Vec<(String, Block)>,
}

#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The number of its first entry among the unknowns.
    pub start: usize,
    pub order: usize,
}

enum Meaning {
    Scalar(usize),
    Block(Block),
    /// The rows of a symmetric matrix of numbers.
    Data(Vec<Vec<f64>>),
}

impl Names {
    pub fn declare(
        variables: Option<&Node>,
        semidefinite: Option<&Node>,
        matrices: Option<&Node>,
    ) -> Result<Self, Fault> {
        let mut names = Self::default();
        for variable in variables.map_or(Ok(&[][..]), Node::list)? {
            let name = names.define(variable, Meaning::Scalar(names.scalars.len()))?;
            names.scalars.push(name);
        }
        let mut start = names.scalars.len();
        for (key, size) in semidefinite.map_or(Ok(&[][..]), Node::entries)? {
            let order = size.number()? as usize;
            if order as f64 != size.number()? || !(1..=MAX_ORDER).contains(&order) {
                return Err(size.fault(format!(
                    "a matrix's order is a whole number from 1 to {MAX_ORDER}"
                )));
            }
            let block = Block { start, order };
            let name = names.define(key, Meaning::Block(block))?;
            names.blocks.push((name, block));
            start += order * order;
        }
        if start == 0 {
            return Err(Fault::new(
                "there are no variables: list their names under the key `variables`",
            ));
        }
        for (key, rows) in matrices.map_or(Ok(&[][..]), Node::entries)? {
            names.define(key, Meaning::Data(symmetric(key.text()?, rows.list()?)?))?;
        }
        Ok(names)
    }

    pub fn scalars(&self) -> &[String] {
        &self.scalars
    }

    pub fn blocks(&self) -> &[(String, Block)] {
        &self.blocks
    }

    fn define(&mut self, node: &Node, meaning: Meaning) -> Result<String, Fault> {
        let name = node.text()?;
        if !is_name(name) {
            let rule = "a name is a letter or `_`, followed by letters, digits and `_`";
            return Err(node.fault(format!(
                "{} cannot stand in a formula: {rule}",
                quoted(name)
            )));
        }
        match self.meanings.insert(name.into(), meaning) {
            Some(_) => Err(node.fault(format!("{} is declared twice", quoted(name)))),
            None => Ok(name.into()),
        }
    }

    fn meaning(&self, name: &str) -> Result<&Meaning, String> {
        self.meanings.get(name).ok_or_else(|| {
            let meant = nearest(name, self.meanings.keys().map(String::as_str));
            let hint = meant.map(|meant| format!(": did you mean {}?", quoted(meant)));
            format!(
                "{} is not declared{}",
                quoted(name),
                hint.unwrap_or_default()
            )
        })
    }
}

impl Scope for Names {
    fn resolve(&self, reference: Reference) -> Result<Vec<(usize, f64)>, String> {
        match reference {
            Reference::Scalar(name) => match self.meaning(name)? {
                &Meaning::Scalar(index) => Ok(vec![(index, 1.0)]),
                _ => Err(format!(
                    "{} is a matrix: use an entry, as in X[1,2], or a trace, as in tr(C*X)",
                    quoted(name)
                )),
            },
            Reference::Entry(name, row, column) => match self.meaning(name)? {
                Meaning::Block(block)
                    if [row, column]
                        .iter()
                        .all(|index| (1..=block.order).contains(index)) =>
                {
                    Ok(vec![(block.unknown(row - 1, column - 1), 1.0)])
                }
                Meaning::Block(block) => Err(format!(
                    "[{row},{column}] is out of range: the indices of {} run from 1 to {}",
                    quoted(name),
                    block.order
                )),
                _ => Err(format!("{} is not a matrix variable", quoted(name))),
            },
            Reference::Trace(first, second) => match (
                self.meaning(first)?,
                second.map(|name| self.meaning(name)).transpose()?,
            ) {
                (Meaning::Block(block), None) => Ok(Vec::from_iter(
                    (0..block.order).map(|i| (block.unknown(i, i), 1.0)),
                )),
                (Meaning::Data(rows), Some(Meaning::Block(block)))
                | (Meaning::Block(block), Some(Meaning::Data(rows))) => block.trace_with(rows),
                _ => Err(
                    "a trace is of a matrix variable, alone or times one of the `matrices`".into(),
                ),
            },
        }
    }
}

impl Block {
    /// An entry and its mirror image are one unknown.
    fn unknown(self, row: usize, column: usize) -> usize {
        self.start + row.min(column) * self.order + row.max(column)
    }

    fn trace_with(self, rows: &[Vec<f64>]) -> Result<Vec<(usize, f64)>, String> {
        if rows.len() != self.order {
            return Err(format!(
                "a matrix of order {} cannot multiply one of order {}",
                rows.len(),
                self.order
            ));
        }
        let row_terms = |i: usize| {
            rows[i]
                .iter()
                .enumerate()
                .map(move |(j, &value)| (self.unknown(i, j), value))
        };
        Ok(Vec::from_iter(
            (0..self.order)
                .flat_map(row_terms)
                .filter(|term| term.1 != 0.0),
        ))
    }
}

fn symmetric(name: &str, rows: &[Node]) -> Result<Vec<Vec<f64>>, Fault> {
    /// Beside an empty diagonal, this fraction of the largest entry is rounding too.
    const NOISE: f64 = 1e-12;
    let values: Vec<_> = rows
        .iter()
        .map(|row| row.vector(rows.len()))
        .collect::<Result<_, _>>()?;
    let largest = values.iter().map(|row| largest(row)).fold(0.0, f64::max);
    for (i, row) in rows.iter().enumerate() {
        let agrees = |j: usize| {
            are_mirror_images(values[i][j], values[j][i], [values[i][i], values[j][j]])
                || (values[i][j] - values[j][i]).abs() <= NOISE * largest
        };
        if let Some(j) = (0..i).find(|&j| !agrees(j)) {
            let (here, there, i, j) = (values[i][j], values[j][i], i + 1, j + 1);
            let cause = format!(
                "{} is not symmetric: [{i},{j}] is {here}, but [{j},{i}] is {there}",
                quoted(name)
            );
            return Err(row.list()?[j - 1].fault(cause));
        }
    }
    Ok(values)
}
