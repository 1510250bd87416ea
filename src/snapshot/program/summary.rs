//! A solve in a few lines, for people.

use std::fmt;

use super::ProgramPath;
use super::axis::extent;
use crate::text::{ALL_DIGITS, DIGITS, printable, short, with_digits};

/// The most variables and knots that are listed.
const LISTED: usize = 12;

impl ProgramPath<'_> {
    /// The value of variable `j`, with more digits if it moves only in its last ones.
    fn show(&self, j: usize, value: f64) -> String {
        let (low, high) = extent(self.solution.path.iter().map(|point| point.x[j]));
        let unchanging = if high > low {
            (value.abs() / (high - low)).log10() as usize
        } else {
            0
        };
        // One that moves by rounding alone gains nothing from them.
        let digits = if (DIGITS / 2..ALL_DIGITS - 2).contains(&unchanging) {
            (unchanging + DIGITS).min(ALL_DIGITS)
        } else {
            DIGITS
        };
        with_digits(value, digits)
    }

    pub(super) fn headline(&self) -> String {
        let (solution, knots) = (self.solution, self.solution.knots.len());
        let plural = if knots == 1 { "" } else { "s" };
        let (objective, rho) = (short(solution.objective), short(solution.rho));
        format!(
            "{}: objective {objective} at ρ = {rho}, after {knots} knot{plural}",
            solution.status
        )
    }
}

impl fmt::Display for ProgramPath<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let solution = self.solution;
        writeln!(out, "{}", self.headline())?;
        if let Some(reason) = &solution.reason {
            writeln!(out, "  {reason}")?;
        }
        let values = solution.variables.iter().zip(&solution.x).enumerate();
        list(
            out,
            "x",
            values.map(|(j, (name, &value))| {
                format!("{} = {}", printable(name), self.show(j, value))
            }),
        )?;
        let knots = solution.knots.iter();
        list(
            out,
            "knots",
            knots.map(|knot| {
                format!(
                    "ρ = {:<12} {:<6} {}",
                    short(knot.rho),
                    knot.event,
                    printable(&knot.constraint)
                )
            }),
        )?;
        for point in &solution.at {
            let shown: Vec<_> = point
                .x
                .iter()
                .take(LISTED)
                .enumerate()
                .map(|(j, &value)| self.show(j, value))
                .collect();
            let rest = if point.x.len() > LISTED { ", …" } else { "" };
            writeln!(
                out,
                "at ρ = {}: ({}{rest})",
                short(point.rho),
                shown.join(", ")
            )?;
        }
        solution
            .amended
            .iter()
            .try_for_each(|term| writeln!(out, "amended: {term}"))
    }
}

fn list(
    out: &mut fmt::Formatter,
    heading: &str,
    lines: impl ExactSizeIterator<Item = String>,
) -> fmt::Result {
    let count = lines.len();
    if count > 0 {
        writeln!(out, "{heading}:")?;
    }
    lines
        .take(LISTED)
        .try_for_each(|line| writeln!(out, "  {line}"))?;
    if count > LISTED {
        writeln!(out, "  and {} more", count - LISTED)?;
    }
    Ok(())
}
