//! The sections of a file, and their headings.

use crate::text::{Fault, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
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

/// How a section lists a symmetric matrix Q.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    /// QUADOBJ and QSECTION: `½xᵀQx`, with each pair of variables once, in either order.
    Triangle,
    /// QMATRIX: `½xᵀQx`, with every entry.
    Whole,
    /// QCMATRIX: `xᵀQx`, with every entry.
    WholeUnhalved,
}

/// The section that a line opens, and the rest of the line.
pub(super) fn heading(content: &str, line: usize) -> Result<Option<(Section, &str)>, Fault> {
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
