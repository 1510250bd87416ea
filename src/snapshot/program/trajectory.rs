//! The panel of two variables' trajectory over the constraints.

use super::ProgramPath;
use super::axis::{Axis, extent};
use super::contour::{Field, grid};
use super::drawing::{BOTTOM, COLOURS, Drawing, Place, TOP};
use crate::penalty::{Constraint, Program, Relation};

const LEGEND_WIDTH: f64 = 190.0;

/// The most boundaries that are drawn. The shading obeys every constraint.
const MAX_BOUNDARIES: usize = 100;

/// The most constraints for which the feasible set is shaded, which takes 50,000 values of each.
const MAX_SHADED: usize = 2000;

/// Draws the panel to the right of `left`, and gives its right edge.
pub(super) fn draw(drawing: &mut Drawing, path: &ProgramPath, program: &Program, left: f64) -> f64 {
    let sides = (left + 50.0, left + 50.0 + BOTTOM - TOP);
    let shaded = program.constraints().len() <= MAX_SHADED;
    let allowed = |x: &[f64]| {
        let allows =
            |each: &Constraint| each.relation == Relation::Equal || each.violation(x) <= 0.0;
        shaded && program.constraints().iter().all(allows)
    };
    let (across, up) = window(path, program.is_geometric(), sides, &allowed);
    let (axes, legend) = ((&across, &up), sides.1 + 16.0);
    let place = |x: &[f64]| (across.position(x[0]), up.position(x[1]));

    let (track, shade, grey) = ("stroke:#222;stroke-width:2.2", "#e4f1e8", "stroke:#c4c4c4");
    drawing.lines([outline(axes, &allowed)], &format!("fill:{shade}"), "");
    let objective = Field::sample(axes, |x| program.objective().value(x));
    for level in levels(&objective) {
        drawing.lines(objective.contour(level), grey, "");
    }
    drawing.legend_line(legend, 0, "path", track);
    drawing.legend_line(legend, 1, "objective", grey);
    drawing.legend_line(
        legend,
        2,
        "inequalities hold",
        &format!("stroke:{shade};stroke-width:12"),
    );
    for (index, constraint) in program
        .constraints()
        .iter()
        .take(MAX_BOUNDARIES)
        .enumerate()
    {
        let dashes = if constraint.relation == Relation::Equal {
            "none"
        } else {
            "6 5"
        };
        let style = format!(
            "stroke:{};stroke-width:1.6;stroke-dasharray:{dashes}",
            COLOURS.get(index).unwrap_or(&"#8899a6")
        );
        let field = Field::sample(axes, |x| constraint.function.value(x));
        drawing.lines(field.contour(constraint.bound), &style, &constraint.name);
        if index < COLOURS.len() {
            drawing.legend_line(legend, 3 + index, &constraint.name, &style);
        }
    }

    let places: Vec<Place> = path.points.iter().map(|point| place(&point.x)).collect();
    drawing.lines([&places], track, "path");
    for knot in &path.solution.knots {
        if let Some(&place) = places.get(path.points.partition_point(|point| point.rho < knot.rho))
        {
            drawing.knot(place, knot);
        }
    }
    if let Some(&(x, y)) = places.first() {
        drawing.lines(
            [[(x, y), (x, y)]],
            "stroke:#222;stroke-width:7;stroke-linecap:square",
            "start",
        );
        drawing.text((x, y - 9.0), r#"text-anchor="middle""#, "ρ = 0");
    }
    drawing.frame(axes, [&path.names[0], &path.names[1]]);
    sides.1 + LEGEND_WIDTH
}

/// Axes around the path, and around the feasible set if that is bounded and near. They have one scale,
/// so that discs are round.
fn window(
    path: &ProgramPath,
    positive: bool,
    sides: (f64, f64),
    allowed: &dyn Fn(&[f64]) -> bool,
) -> (Axis, Axis) {
    let around = |points: &[[f64; 2]], zoom: f64| {
        let [across, up] = [0, 1].map(|index| extent(points.iter().map(|x| x[index])));
        let span = (across.1 - across.0).max(up.1 - up.0);
        let reach = zoom
            * if span > 0.0 {
                span
            } else {
                across.0.abs().max(up.0.abs()).max(1.0)
            };
        let axis = |(low, high): (f64, f64), ends| {
            let start = (low + high - reach) / 2.0;
            let start = if positive {
                start.max(0.5 * low.min(0.01 * reach))
            } else {
                start
            };
            Axis::linear(start, start + reach, ends)
        };
        (axis(across, sides), axis(up, (BOTTOM, TOP)))
    };
    let mut points: Vec<[f64; 2]> = path
        .points
        .iter()
        .map(|point| [point.x[0], point.x[1]])
        .collect();
    let (across, up) = around(&points, 8.0);
    let feasible: Vec<[f64; 2]> = grid((&across, &up)).filter(|x| allowed(x)).collect();
    let inside = |axis: &Axis, value: f64| axis.value(0.005) < value && value < axis.value(0.995);
    let bounded = !feasible.is_empty()
        && feasible
            .iter()
            .all(|x| inside(&across, x[0]) && inside(&up, x[1]));
    if bounded {
        points.extend(feasible);
    }
    around(&points, if bounded { 1.35 } else { 2.5 })
}

/// Levels whose curves share out the panel evenly.
fn levels(field: &Field) -> Vec<f64> {
    const LEVELS: usize = 9;
    let mut values: Vec<f64> = field.values().filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let rank = |level: usize| values.len() * level.pow(2) / (LEVELS + 1).pow(2);
    (1..=LEVELS)
        .filter_map(|level| values.get(rank(level)).copied())
        .collect()
}

/// The edge of the allowed set. It is convex, at least in logarithms, so each row meets it in one run.
fn outline((across, up): (&Axis, &Axis), allowed: &dyn Fn(&[f64]) -> bool) -> Vec<Place> {
    const STEPS: u32 = 220;
    let fractions = || (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for y in fractions().map(|fraction| up.value(fraction)) {
        let holds = |&fraction: &f64| allowed(&[across.value(fraction), y]);
        let Some(within) = fractions().find(holds) else {
            continue;
        };
        let edge = |mut outside: f64| {
            let mut inside = within;
            for _ in 0..12 {
                let middle = (inside + outside) / 2.0;
                *(if holds(&middle) {
                    &mut inside
                } else {
                    &mut outside
                }) = middle;
            }
            (across.position(across.value(inside)), up.position(y))
        };
        left.push(edge(0.0));
        right.push(edge(1.0));
    }
    left.into_iter().chain(right.into_iter().rev()).collect()
}
