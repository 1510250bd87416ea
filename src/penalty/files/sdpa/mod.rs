//! Semidefinite programs in SDPA's sparse format.
//!
//! The file states `min cᵀx` subject to `Σ xᵢFᵢ − F₀ ⪰ 0`. The path runs through the dual,
//! `max tr(F₀Y)` subject to `tr(FᵢY) = cᵢ` and `Y ⪰ 0`, whose multipliers are `x`.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::{Problem, ProblemFile};
use crate::penalty::model::are_mirror_images;
use crate::penalty::semidefinite::{MAX_CONSTRAINTS, MAX_ORDER};
use crate::penalty::{Entry, MatrixVariable, Relation, Semidefinite};
use crate::text::{Fault, parse_number, quoted};

/// A diagonal block costs no more than its length, so it may be far longer than a matrix's order.
const MAX_DIAGONAL: usize = 1_000_000;

struct Block {
    variable: MatrixVariable,
    order: usize,
    diagonal: bool,
}

/// The entries of one `Fᵢ`.
type Entries = BTreeMap<Entry, Given>;

struct Given {
    value: f64,
    line: usize,
    position: (usize, usize),
}

pub(super) fn parse(text: &str) -> Result<ProblemFile, Fault> {
    if let Some(index) = text.lines().position(|line| line.trim_end() == "*INTEGER") {
        return Err(Fault::on_line(
            index + 1,
            "integer variables are not supported: the program must be convex",
        ));
    }
    let mut lines = (1..)
        .zip(text.lines())
        .map(|(line, content)| words(line, content))
        .filter(|words| !words.is_empty());
    let cut_short = |what: &str| {
        Fault::on_line(
            text.lines().count(),
            format!("the file ends before {what}, so it may be cut short"),
        )
    };
    // A part of the header may run over several lines, and its last may end in a remark.
    let mut header = |count: usize, what: &str| {
        let mut words = Vec::new();
        while words.len() < count {
            words.extend(lines.next().ok_or_else(|| cut_short(what))?);
        }
        match words.split_off(count).first() {
            Some(extra) if extra.number().is_ok() => {
                Err(extra.fault(format!("a number too many for {what}: expected {count}")))
            }
            _ => Ok(words),
        }
    };

    let mut program = Semidefinite::sdpa();
    let variables = header(1, "the number of variables")?[0].whole(
        1,
        MAX_CONSTRAINTS,
        "the number of variables",
    )?;
    let count =
        header(1, "the number of blocks")?[0].whole(1, MAX_DIAGONAL, "the number of blocks")?;
    let sizes = header(count, "the sizes of the blocks")?;
    let blocks: Vec<_> = (1..)
        .zip(sizes)
        .map(|(number, size)| block(&mut program, number, size))
        .collect::<Result<_, _>>()?;
    let costs: Vec<_> = header(variables, "the costs")?
        .iter()
        .map(Word::number)
        .collect::<Result<_, _>>()?;

    let mut matrices: Vec<Entries> = (0..=variables).map(|_| Entries::new()).collect();
    for words in lines {
        add_entry(&words, &blocks, &mut matrices)?;
    }
    if matrices[variables].is_empty() {
        return Err(cut_short(&format!("any entry of matrix {variables}")));
    }

    program.maximize(terms(&matrices[0]), 0.0);
    for (number, cost) in (1..).zip(costs) {
        program.constrain(
            format!("F{number}"),
            terms(&matrices[number]),
            Relation::Equal,
            cost,
        );
    }
    let comment = text
        .lines()
        .next()
        .and_then(|line| line.strip_prefix(['"', '*']));
    Ok(ProblemFile {
        problem: Problem::Semidefinite(program),
        title: comment
            .map(|title| title.trim_matches([' ', '"', '*']).to_owned())
            .filter(|title| !title.is_empty()),
        warnings: Vec::from_iter(
            (!text.ends_with('\n'))
                .then(|| "the last line has no line end, so the file may be cut short".into()),
        ),
    })
}

fn block(program: &mut Semidefinite, number: usize, size: Word) -> Result<Block, Fault> {
    let name = format!("Y{number}");
    Ok(if let Some(text) = size.text.strip_prefix('-') {
        let order = Word { text, ..size }.whole(1, MAX_DIAGONAL, "a diagonal block's size")?;
        Block {
            variable: program.diagonal(name, order),
            order,
            diagonal: true,
        }
    } else {
        let order = size.whole(1, MAX_ORDER, "a block's size")?;
        Block {
            variable: program.matrix(name, order),
            order,
            diagonal: false,
        }
    })
}

fn add_entry(words: &[Word], blocks: &[Block], matrices: &mut [Entries]) -> Result<(), Fault> {
    let [matrix, block, row, column, value] = words else {
        let cause = format!(
            "an entry has five fields (matrix, block, row, column, value), and this has {}",
            words.len()
        );
        return Err(words[words.len() - 1].fault(cause));
    };
    let matrix = matrix.whole(0, matrices.len() - 1, "the matrix")?;
    let block = &blocks[block.whole(1, blocks.len(), "the block")? - 1];
    let (i, j) = (
        row.whole(1, block.order, "the row")?,
        column.whole(1, block.order, "the column")?,
    );
    if block.diagonal && i != j {
        return Err(column.fault(format!(
            "({i}, {j}) is off the diagonal of a diagonal block"
        )));
    }
    let given = Given {
        value: value.number()?,
        line: value.line,
        position: (i, j),
    };
    match matrices[matrix].insert(block.variable.entry(i - 1, j - 1), given) {
        Some(first) if first.position == (i, j) => {
            Err(row.fault(format!("line {} gave this entry already", first.line)))
        }
        Some(first) if !are_mirror_images(first.value, value.number()?, [0.0; 2]) => Err(value
            .fault(format!(
                "matrix {matrix} is not symmetric: line {} gave {} for ({j}, {i})",
                first.line, first.value
            ))),
        _ => Ok(()),
    }
}

/// The terms of `tr(FY)`, in which an entry off the diagonal counts twice.
fn terms(entries: &Entries) -> impl Iterator<Item = (Entry, f64)> {
    entries.iter().map(
        |(
            &entry,
            &Given {
                value,
                position: (i, j),
                ..
            },
        )| (entry, if i == j { value } else { 2.0 * value }),
    )
}

#[derive(Clone, Copy)]
struct Word<'a> {
    text: &'a str,
    line: usize,
    /// The line up to the word.
    before: &'a str,
}

/// The words of a line, without its punctuation and its comment.
fn words(line: usize, content: &str) -> Vec<Word<'_>> {
    let data = content
        .split(['"', '*', '#', '='])
        .next()
        .unwrap_or_default();
    let texts = data
        .split(|c: char| c.is_whitespace() || ",(){}".contains(c))
        .filter(|text| !text.is_empty());
    texts
        .map(|text| Word {
            text,
            line,
            before: &content[..text.as_ptr().addr() - content.as_ptr().addr()],
        })
        .collect()
}

impl Word<'_> {
    fn fault(&self, cause: String) -> Fault {
        Fault::at(self.line, self.before.chars().count() + 1, cause)
    }

    fn number(&self) -> Result<f64, Fault> {
        parse_number(self.text)
            .ok_or_else(|| self.fault(format!("{} is not a finite number", quoted(self.text))))
    }

    fn whole(&self, least: usize, most: usize, what: &str) -> Result<usize, Fault> {
        match self.number()? {
            number if number.fract() == 0.0 && (least as f64..=most as f64).contains(&number) => {
                Ok(number as usize)
            }
            _ => Err(self.fault(format!(
                "{} is out of range: {what} is a whole number from {least} to {most}",
                quoted(self.text)
            ))),
        }
    }
}
