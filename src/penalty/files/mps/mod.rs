//! Linear and quadratic programs in MPS and QPS files.

mod card;
mod comment;
mod model;
mod quadratic;
mod section;
#[cfg(test)]
mod tests;

use super::ProblemFile;
use crate::text::Fault;
use card::{CARD_WIDTH, Card, Form};
use model::Model;
use section::{Section, heading};

/// Nothing in a file tells its form. Free form reads all but names with spaces. On those it fails,
/// or takes part of one for a column that COLUMNS lacks.
pub(super) fn parse(text: &str) -> Result<ProblemFile, Fault> {
    let free = read(text, Form::Free);
    let flaws = |model: &Result<Model, Fault>| match model {
        Ok(model) => (false, model.late_columns),
        // The form that got further is the one that the file is in.
        Err(fault) => (true, usize::MAX - fault.line.unwrap_or(usize::MAX)),
    };
    if flaws(&free) == (false, 0) {
        return free?.finish();
    }
    std::cmp::min_by_key(free, read(text, Form::Fixed), flaws)?.finish()
}

fn read(text: &str, form: Form) -> Result<Model<'_>, Fault> {
    let mut model = Model::default();
    let mut section = None;
    for (line, mut content) in (1..).zip(text.lines()) {
        if content.starts_with('*') {
            model.add_comment(content, line);
            continue;
        }
        if content.contains('$') && !content.starts_with("NAME") {
            content = comment::strip(content, form, |name| model.knows(name));
        }
        if content.trim().is_empty() {
            continue;
        }
        if section == Some(Section::End) && !is_quadratic_supplement(text, line) {
            model.warn(format!(
                "line {line} and the rest follow ENDATA, and are not read"
            ));
            break;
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
                _ => {}
            }
            continue;
        }
        if form == Form::Fixed && content.trim_end().chars().count() > CARD_WIDTH {
            model.warn(format!("what stands past column {CARD_WIDTH} is not read"));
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
    if section != Some(Section::End) {
        let cause = "the file ends without ENDATA, so it may be cut short";
        return Err(Fault::on_line(text.lines().count(), cause));
    }
    Ok(model)
}

/// Some writers put the quadratic terms after ENDATA, under a NAME of their own.
fn is_quadratic_supplement(text: &str, line: usize) -> bool {
    let rest = text.lines().skip(line - 1);
    let mut sections = rest
        .filter(|content| !content.starts_with('*') && !content.trim().is_empty())
        .map(|content| Some(heading(content, line).ok()??.0));
    let first = sections.find(|section| *section != Some(Section::Name));
    matches!(first, Some(Some(Section::Quadratic(_))))
}
