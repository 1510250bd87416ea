//! Our own problem format, in TOML or JSON. `docs/problem-files.md` describes it.

mod domain;
mod lower;
mod names;
mod node;
mod statement;
mod syntax;
#[cfg(test)]
mod tests;

use super::expression::Reader;
use super::{Problem, ProblemFile};
use crate::text::Fault;
use names::Names;
use node::Node;
use statement::Statement;

/// The version of the format. Every later release reads it as this one does.
const FORMAT: f64 = 1.0;

pub(super) fn parse_toml(text: &str) -> Result<ProblemFile, Fault> {
    interpret(&syntax::toml(text)?)
}

pub(super) fn parse_json(text: &str) -> Result<ProblemFile, Fault> {
    interpret(&syntax::json(text)?)
}

fn interpret(root: &Node) -> Result<ProblemFile, Fault> {
    check_format(root)?;
    let [
        _,
        title,
        variables,
        semidefinite,
        matrices,
        minimize,
        maximize,
        project,
        constraints,
        geometric,
        decay,
    ] = root.fields([
        "format",
        "title",
        "variables",
        "semidefinite",
        "matrices",
        "minimize",
        "maximize",
        "project",
        "constraints",
        "geometric",
        "decay",
    ])?;
    let misplaced = if semidefinite.is_some() {
        geometric
    } else {
        decay.or(matrices)
    };
    if let Some(node) = misplaced {
        return Err(node.fault(
            "`matrices` and `decay` belong to a `semidefinite` program, and `geometric` does not",
        ));
    }

    let names = Names::declare(variables, semidefinite, matrices)?;
    let mut reader = Reader::new(&names, root.source.len());
    let statement = Statement::read(
        [minimize, maximize, project],
        constraints,
        names.scalars().len(),
        &mut reader,
    )?;

    let mut warnings = Vec::new();
    let problem = if semidefinite.is_some() {
        Problem::Semidefinite(lower::semidefinite(statement, &names, decay)?)
    } else {
        Problem::Program(match geometric.map(Node::flag).transpose()? {
            Some(true) => lower::geometric(&statement, &names, &mut warnings)?,
            flag => lower::program(&statement, &names, flag.is_none(), &mut warnings)?,
        })
    };
    Ok(ProblemFile {
        problem,
        title: title.map(Node::text).transpose()?.map(Into::into),
        warnings,
    })
}

/// Comes first, so that a file of a later format is told so and not blamed for its keys.
fn check_format(root: &Node) -> Result<(), Fault> {
    let is_format = |entry: &&(Node, Node)| entry.0.text().is_ok_and(|key| key == "format");
    match root.entries()?.iter().find(is_format) {
        None => Err(Fault::new(
            "the key `format` is missing: set it to 1, at the top of the file",
        )),
        Some((_, version)) if version.number()? == FORMAT => Ok(()),
        Some((_, version)) => {
            Err(version.fault(format!("this release reads format {FORMAT} only")))
        }
    }
}
