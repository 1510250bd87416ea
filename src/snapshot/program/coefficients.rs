//! The panel of values against ρ.

use std::collections::HashSet;
use std::iter::successors;

use super::ProgramPath;
use super::axis::{Axis, extent};
use super::drawing::{BOTTOM, COLOURS, Drawing, Place, TOP};
use crate::penalty::{Event, Point};

const SIDES: (f64, f64) = (70.0, 670.0);
const LEGEND_WIDTH: f64 = 190.0;

/// The most curves drawn. Those that move furthest are chosen.
const MAX_CURVES: usize = 400;

/// A path that goes on for this many times its median knot's weight gets a logarithmic axis.
const WIDE_SPAN: f64 = 100.0;

/// Draws the panel, and gives its right edge.
pub(super) fn draw(drawing: &mut Drawing, path: &ProgramPath) -> f64 {
    let (low, high) = extent(path.points.iter().flat_map(|point| point.x.iter().copied()));
    let margin = 0.04 * (high - low);
    let up = Axis::linear(low - margin, high + margin, (BOTTOM, TOP));
    let (across, points) = weights(path, high - low);

    // Knots on one pixel would hide each other, so one of each kind stands for all.
    let mut drawn = HashSet::new();
    let mut knots: Vec<_> = path
        .solution
        .knots
        .iter()
        .map(|knot| (across.position(knot.rho), knot))
        .collect();
    knots.retain(|(x, knot)| drawn.insert((*x as i32, knot.event == Event::Hit)));
    drawing.lines(
        knots.iter().map(|&(x, _)| [(x, TOP), (x, BOTTOM)]),
        "stroke:#e2e2e2",
        "",
    );

    let values = path
        .names
        .len()
        .saturating_sub(usize::from(path.has_eigenvalue));
    let travel = |index: usize| {
        let (low, high) = extent(points.iter().map(|point| point.x[index]));
        high - low
    };
    let mut order: Vec<(f64, usize)> = (0..values).map(|index| (travel(index), index)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (named, others) = order.split_at_mut(values.min(COLOURS.len()));
    named.sort_by_key(|each| each.1);

    let mut legend = Vec::new();
    let mut plot = |index: usize, style: &str| {
        drawing.lines(
            [curve(points, index, &across, &up)],
            style,
            &path.names[index],
        )
    };
    let grey = "stroke:#8899a6;stroke-opacity:0.45";
    others
        .iter()
        .take(MAX_CURVES)
        .for_each(|&(_, index)| plot(index, grey));
    for (&(_, index), colour) in named.iter().zip(COLOURS) {
        let style = format!("stroke:{colour};stroke-width:2");
        plot(index, &style);
        legend.push((path.names[index].clone(), style));
    }
    match others.len() {
        0 => {}
        count if count <= MAX_CURVES => legend.push((format!("{count} more"), grey.into())),
        count => legend.push((format!("{MAX_CURVES} of {count} more"), grey.into())),
    }
    if path.has_eigenvalue {
        let style = "stroke:#222;stroke-width:2;stroke-dasharray:6 5";
        plot(values, style);
        legend.push((path.names[values].clone(), style.into()));
    }

    drawing.frame((&across, &up), ["ρ", ""]);
    knots.iter().for_each(|&(x, knot)| {
        drawing.knot(
            (
                x,
                if knot.event == Event::Hit {
                    TOP
                } else {
                    TOP + 9.0
                },
            ),
            knot,
        )
    });
    let left = SIDES.1 + 16.0;
    legend
        .iter()
        .enumerate()
        .for_each(|(row, (name, style))| drawing.legend_line(left, row, name, style));
    for (row, event) in (legend.len() + 1..).zip([Event::Hit, Event::Escape]) {
        let place = drawing.legend(left, row, &event.to_string());
        drawing.dot(place, event, &event.to_string());
    }
    SIDES.1 + LEGEND_WIDTH
}

/// The axis of ρ and the points on it. A tail that has no knot and no visible movement is left out.
fn weights<'a>(path: &ProgramPath<'a>, height: f64) -> (Axis, &'a [Point]) {
    let (points, knots) = (path.points, &path.solution.knots);
    let visibly_apart = |a: &Point, b: &Point| {
        a.x.iter()
            .zip(&b.x)
            .any(|(a, b)| (a - b).abs() > 1e-3 * height)
    };
    let moving = points
        .iter()
        .rposition(|point| visibly_apart(point, &points[points.len() - 1]));
    let last_knot = knots.last().map_or(0.0, |knot| knot.rho);
    let end = moving
        .map_or(0.0, |index| points[index + 1].rho)
        .max(last_knot);
    let points = &points[..points.partition_point(|point| point.rho <= end)];

    // The middle of the action is the median knot, or the first point that has visibly moved.
    let first_move = points
        .iter()
        .find(|point| visibly_apart(point, &points[0]))
        .map(|point| point.rho);
    let median = knots
        .get(knots.len().saturating_sub(1) / 2)
        .map(|knot| knot.rho);
    let typical = median.or(first_move).filter(|rho| rho.is_normal());
    let knee = typical
        .filter(|&rho| end > WIDE_SPAN * rho)
        .map(|rho| first_move.unwrap_or(rho).clamp(1e-4 * rho, rho));
    let high = match knee {
        Some(knee) => end * (end / knee).powf(0.05),
        None if end > 0.0 => 1.08 * end,
        None => 1.0,
    };
    (
        Axis {
            low: 0.0,
            high,
            ends: SIDES,
            knee,
        },
        points,
    )
}

/// The places of one value, from the first point to the right edge.
fn curve(points: &[Point], index: usize, across: &Axis, up: &Axis) -> Vec<Place> {
    let mut places: Vec<Place> = Vec::new();
    let mut visit = |rho: f64, value: f64| {
        let (x, y) = (across.position(rho), up.position(value));
        match places[..] {
            // A flat run needs only its ends, and nothing needs steps below a pixel.
            [.., (_, before), ref mut last] if before == y && last.1 == y => *last = (x, y),
            [.., (left, top)] if (x - left).abs() + (y - top).abs() < 0.5 => {}
            _ => places.push((x, y)),
        }
    };
    for (from, to) in points.iter().zip(points.iter().skip(1)) {
        visit(from.rho, from.x[index]);
        // A straight piece is curved on a logarithmic axis.
        let further = |rho: &f64| across.knee.map(|knee| 1.3 * rho + 0.3 * knee);
        for rho in successors(further(&from.rho), further).take_while(|&rho| rho < to.rho) {
            let fraction = (rho - from.rho) / (to.rho - from.rho);
            visit(
                rho,
                from.x[index] + fraction * (to.x[index] - from.x[index]),
            );
        }
    }
    if let Some(last) = points.last() {
        visit(last.rho, last.x[index]);
        visit(across.high, last.x[index]);
    }
    places
}
