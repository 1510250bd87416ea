//! The SVG elements that the plots are made of.

use std::fmt::Write;

use super::axis::Axis;
use crate::penalty::{Event, Knot};
use crate::text::{printable, short};

/// The top and the bottom of every panel's frame.
pub(super) const TOP: f64 = 76.0;
pub(super) const BOTTOM: f64 = 476.0;
const HEIGHT: f64 = 530.0;

/// Okabe and Ito's colours, which stay distinct to the colour-blind, with two more for the pale yellow.
pub(super) const COLOURS: [&str; 8] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31",
];

const STYLE: &str = ":root{max-width:100%;height:auto}\
    text{font:13px sans-serif;fill:#222}.title{font-size:17px;font-weight:bold}\
    .note{fill:#666}path{fill:none;stroke-linejoin:round;stroke-linecap:round}";

pub(super) type Place = (f64, f64);

pub(super) struct Drawing {
    body: String,
}

impl Drawing {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let mut drawing = Self {
            body: format!("<title>{}</title>\n", escaped(title)),
        };
        drawing.text((70.0, 28.0), r#"class="title""#, title);
        drawing.text((70.0, 48.0), r#"class="note""#, subtitle);
        drawing
    }

    pub fn finish(self, width: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{HEIGHT}\" viewBox=\"0 0 {width} {HEIGHT}\">\n\
             <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            self.body
        )
    }

    pub fn text(&mut self, (x, y): Place, attributes: &str, text: &str) {
        let _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#,
            escaped(text)
        );
    }

    /// One element made of several lines, with a tip that shows when it is pointed at.
    pub fn lines<L: AsRef<[Place]>>(
        &mut self,
        lines: impl IntoIterator<Item = L>,
        style: &str,
        tip: &str,
    ) {
        self.body.push_str("<path d=\"");
        for line in lines {
            let finite = line.as_ref().iter().filter(|(x, y)| (x + y).is_finite());
            for (index, (x, y)) in finite.enumerate() {
                let _ = write!(
                    self.body,
                    "{}{x:.1},{y:.1}",
                    if index == 0 { 'M' } else { 'L' }
                );
            }
        }
        let tip = if tip.is_empty() {
            String::new()
        } else {
            format!("<title>{}</title>", escaped(tip))
        };
        let _ = writeln!(self.body, r#"" style="{style}">{tip}</path>"#);
    }

    /// A dot, which is filled for a hit and hollow for an escape.
    pub fn dot(&mut self, (x, y): Place, event: Event, tip: &str) {
        let fill = if event == Event::Hit { "#222" } else { "white" };
        let circle = format!(r##"cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{fill}" stroke="#222""##);
        let _ = writeln!(
            self.body,
            "<circle {circle}><title>{}</title></circle>",
            escaped(tip)
        );
    }

    pub fn knot(&mut self, place: Place, knot: &Knot) {
        self.dot(
            place,
            knot.event,
            &format!(
                "{} {} at ρ = {}",
                knot.event,
                knot.constraint,
                short(knot.rho)
            ),
        );
    }

    /// The frame of a panel, with its ticks and the names of its axes.
    pub fn frame(&mut self, (across, up): (&Axis, &Axis), names: [&str; 2]) {
        let (left, right) = across.ends;
        let mut lines = vec![vec![
            (left, TOP),
            (right, TOP),
            (right, BOTTOM),
            (left, BOTTOM),
            (left, TOP),
        ]];
        for (x, label) in across.ticks() {
            lines.push(vec![(x, BOTTOM), (x, BOTTOM + 5.0)]);
            self.text((x, BOTTOM + 20.0), r#"text-anchor="middle""#, &label);
        }
        for (y, label) in up.ticks() {
            lines.push(vec![(left - 5.0, y), (left, y)]);
            self.text((left - 8.0, y + 4.0), r#"text-anchor="end""#, &label);
        }
        self.lines(lines, "stroke:#444", "");
        self.text(
            ((left + right) / 2.0, BOTTOM + 41.0),
            r#"text-anchor="middle""#,
            &across.title(names[0]),
        );
        let title = up.title(names[1]);
        if !title.is_empty() {
            self.text((left, TOP - 8.0), r#"text-anchor="middle""#, &title);
        }
    }

    /// Line `row` of a legend whose left edge is `left`. Gives the place for its symbol.
    pub fn legend(&mut self, left: f64, row: usize, name: &str) -> Place {
        const LONGEST: usize = 19;
        let y = TOP + 10.0 + 20.0 * row as f64;
        let mut label: String = name.chars().take(LONGEST).collect();
        if label.len() < name.len() {
            label.push('…');
        }
        self.text((left + 28.0, y + 4.0), "", &label);
        (left + 10.0, y)
    }

    /// A line of a legend, with a sample of a stroke.
    pub fn legend_line(&mut self, left: f64, row: usize, name: &str, style: &str) {
        let (x, y) = self.legend(left, row, name);
        self.lines([[(x - 10.0, y), (x + 10.0, y)]], style, name);
    }
}

fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
