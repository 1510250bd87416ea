//! Linear and quadratic programs in MPS and QPS files.

mod card;
mod model;
mod quadratic;
#[cfg(test)]
mod tests;

use super::ProblemFile;
use crate::text::{Fault, quoted};
use card::{Card, Form};
use model::Model;
use quadratic::Listing;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    Quadratic(Listing),
    End,
}

/// Nothing in a file tells its form. Free form reads all but names with spaces, and fails on those.
pub(super) fn parse(text: &str) -> Result<ProblemFile, Fault> {
    read(text, Form::Free).or_else(|free| {
        // The form that got further is the one that the file is in.
        let progress = |fault: &Fault| fault.line.unwrap_or(usize::MAX);
        read(text, Form::Fixed).map_err(|fixed| {
            if progress(&fixed) > progress(&free) {
                fixed
            } else {
                free
            }
        })
    })
}

fn read(text: &str, form: Form) -> Result<ProblemFile, Fault> {
    let mut model = Model::default();
    let mut section = None;
    for (line, content) in (1..).zip(text.lines()) {
        if content.starts_with('*') || content.trim().is_empty() {
            continue;
        }
        if let Some((next, argument)) = heading(content, line)? {
            section = Some(next);
            match next {
                Section::Name => model.title = Some(argument).filter(|title| !title.is_empty()),
                Section::Sense if !argument.is_empty() => model.set_sense(argument, line)?,
                Section::ObjectiveName if !argument.is_empty() => {
                    model.objective_name = Some(argument)
                }
                Section::Quadratic(listing) => model.begin_quadratic(listing, argument, line)?,
                Section::End => return model.finish(),
                _ => {}
            }
            continue;
        }
        let card = |section| Card::split(content, line, form, section);
        match section {
            Some(Section::Sense) => model.set_sense(content.trim(), line)?,
            Some(Section::ObjectiveName) => model.objective_name = Some(content.trim()),
            Some(section @ Section::Rows) => model.add_row(&card(section)?)?,
            Some(section @ Section::Columns) => model.add_coefficients(&card(section)?)?,
            Some(section @ (Section::RightSides | Section::Ranges)) => {
                model.add_sides(&card(section)?, section)?
            }
            Some(section @ Section::Bounds) => model.add_bound(&card(section)?)?,
            Some(section @ Section::Quadratic(_)) => model.add_product(&card(section)?)?,
            _ => {
                return Err(Fault::on_line(
                    line,
                    "expected a section, such as NAME or ROWS",
                ));
            }
        }
    }
    Err(Fault::on_line(
        text.lines().count(),
        "the file ends without ENDATA, so it may be cut short",
    ))
}

/// The section that a line opens, and the rest of the line.
fn heading(content: &str, line: usize) -> Result<Option<(Section, &str)>, Fault> {
    if content.starts_with(char::is_whitespace) {
        return Ok(None);
    }
    let (word, rest) = content
        .split_once(char::is_whitespace)
        .unwrap_or((content, ""));
    let rest = rest.trim();
    let section = match (word.to_ascii_uppercase().as_str(), rest.is_empty()) {
        ("NAME", _) => Section::Name,
        ("OBJSENSE" | "OBJSENS", _) => Section::Sense,
        ("OBJNAME", _) => Section::ObjectiveName,
        ("ROWS", true) => Section::Rows,
        ("COLUMNS", true) => Section::Columns,
        ("RHS", true) => Section::RightSides,
        ("RANGES", true) => Section::Ranges,
        ("BOUNDS", true) => Section::Bounds,
        ("QUADOBJ", true) | ("QSECTION", _) => Section::Quadratic(Listing::Triangle),
        ("QMATRIX", true) => Section::Quadratic(Listing::Whole),
        ("QCMATRIX", _) => Section::Quadratic(Listing::WholeUnhalved),
        ("ENDATA", _) => Section::End,
        // In free form, data may begin in the first column.
        ("MAX" | "MAXIMIZE" | "MIN" | "MINIMIZE", _) | (_, false) if word != "CSECTION" => {
            return Ok(None);
        }
        _ => {
            return Err(Fault::at(
                line,
                1,
                format!("the section {} is not supported", quoted(word)),
            ));
        }
    };
    Ok(Some((section, rest)))
}
