//! The lighthouse, its cottage and its fence, lit by a low sun from the left.

use crate::landscape::outline;
use crate::paint::{Colour, billows, chance, glow, hex, ramp};

/// The tower's axis, and the heights of its lamp and its gallery's floor.
const AXIS: f64 = 1.0;
const LAMP: f64 = 0.208;
const GALLERY: f64 = 0.258;

const WHITE: u32 = 0xf6f2ea;
const RED: u32 = 0xc8382e;
const IRON: u32 = 0x30343e;

/// The light on an upright wall, which turns from the left at −1 to the right at 1.
fn daylight(turn: f64) -> Colour {
    hex(0x7880a8).mix(hex(0xffe8c8), ramp(0.75, -0.75, turn))
}

pub fn tower(x: f64, y: f64) -> Option<Colour> {
    let across = x - AXIS;
    if y < GALLERY {
        return lantern(across, y);
    }
    let below = y - GALLERY;
    let shaft = 0.036 + 0.062 * below;
    let radius = if below < 0.008 {
        0.056
    } else {
        shaft.max(0.058 - 0.8 * below)
    };
    let turn = across / radius;
    if turn.abs() > 1.0 {
        return None;
    }
    if below < 0.026 {
        return Some(hex(if below < 0.008 { IRON } else { 0xa8a4a4 }).lit(daylight(turn)));
    }
    // Seen from below, the courses of bricks curve upwards.
    let level = below + 0.02 * (0.45 - below) * (1.0 - turn * turn).sqrt();
    let opening = |middle: f64, half: f64, height: f64| {
        let side = across + 0.006;
        side.abs() < half && y < middle + height && (y > middle || side.hypot(y - middle) < half)
    };
    if opening(GALLERY + 0.06, 0.005, 0.016)
        || opening(0.478, 0.006, 0.018)
        || opening(0.648, 0.011, 0.06)
    {
        return Some(hex(0x232838));
    }
    let course = level / 0.0062;
    let brick = 7.0 * turn.asin() + 0.5 * course.floor();
    let mortar = if course.fract() < 0.16 || brick.rem_euclid(1.0) < 0.07 {
        0.92
    } else {
        1.0
    };
    let weather = 0.96 + 0.05 * chance(brick, course) + 0.06 * billows(130.0 * x, 14.0 * y, 3);
    let paint = if ((level - 0.03) / 0.082).rem_euclid(2.0) < 1.0 {
        WHITE
    } else {
        RED
    };
    Some(
        hex(paint).lit(daylight(turn))
            * (mortar * weather * (0.75 + 0.25 * ramp(0.026, 0.05, below))),
    )
}

fn lantern(across: f64, y: f64) -> Option<Colour> {
    let (side, above) = (across.abs(), GALLERY - y);
    let is_bar = |radius: f64, count: f64, width: f64| {
        ((across / radius).asin() * count + 0.5).rem_euclid(1.0) < width
    };
    let is_rail = [0.012, 0.024]
        .iter()
        .any(|height| (above - height).abs() < 0.0009);
    if side < 0.054 && (is_rail || (above < 0.024 && is_bar(0.0541, 4.0, 0.14))) {
        return Some(hex(IRON));
    }
    let dome = (side / 0.032).hypot((above - 0.075) / 0.029) < 1.0;
    let finial = side.hypot(above - 0.109) < 0.0045 || (side < 0.0009 && above < 0.13);
    match above {
        ..0.028 => (side < 0.03).then(|| hex(RED).lit(daylight(across / 0.03))),
        ..0.071 if side > 0.0285 => None,
        ..0.071 if side > 0.0265 || is_bar(0.028, 1.9, 0.1) => Some(hex(IRON)),
        ..0.071 => Some(hex(0xeaa648).mix(hex(0xfffbe0), glow(across / 0.018, (y - LAMP) / 0.018))),
        ..0.076 => (side < 0.036).then(|| hex(IRON)),
        _ if dome => Some(hex(RED).lit(daylight(across / 0.032))),
        _ => finial.then(|| hex(IRON)),
    }
}

/// Adds the lamp's halo and its beam to what lies behind them.
pub fn lamplight(behind: Colour, x: f64, y: f64) -> Colour {
    let (left, down) = (AXIS - x, y - LAMP);
    let spread = (down + 0.035 * left) / (0.012 + 0.075 * left.abs());
    let beam = ramp(0.02, 0.04, left) * glow(spread, 0.0) * (-left.abs() / 0.42).exp();
    behind.mix(
        hex(0xfff0c0),
        0.6 * beam + 0.3 * glow(left / 0.055, down / 0.045),
    )
}

pub fn cottage(x: f64, y: f64) -> Option<Colour> {
    let (ridge, eaves) = (0.572, 0.622);
    // The gable faces the sun, and the long wall the viewer.
    let (peak, half, end) = (1.125, 0.036, 1.31);
    let slope = half * (y - ridge) / (eaves - ridge);
    let within = |left: f64, right: f64, top: f64, bottom: f64| {
        (left..right).contains(&x) && (top..bottom).contains(&y)
    };
    if within(
        peak + slope - 0.003,
        end - half + slope + 0.005,
        ridge,
        eaves + 0.003,
    ) {
        let row = (y - ridge) / 0.0065;
        let slate = chance((x - slope) / 0.008 + 0.5 * row.floor(), row);
        return Some(hex(0x84403c) * (0.75 + 0.2 * slate + 0.2 * row.fract()));
    }
    if within(1.235, 1.251, 0.549, ridge) || within(1.233, 1.253, 0.545, 0.549) {
        return Some(hex(0xb88c78).lit(daylight((x - 1.243) / 0.008)));
    }
    if !within(peak - slope.min(half), end, ridge, 0.72) || (y < eaves && x > peak + slope) {
        return None;
    }
    for middle in [peak, 1.19, 1.235, 1.28] {
        let (side, down) = ((x - middle).abs(), (y - 0.652).abs());
        if side < 0.0095 && down < 0.014 {
            let is_frame = side.min(down) < 0.0008 || side > 0.008 || down > 0.0125;
            return Some(hex(if is_frame {
                IRON
            } else if middle == peak {
                0x586888
            } else {
                0xffd078
            }));
        }
    }
    let boards = 0.92 + 0.08 * (y / 0.005).fract();
    let wall = if x < peak + half {
        daylight(-0.7)
    } else {
        daylight(0.2) * (0.75 + 0.25 * ramp(eaves, eaves + 0.02, y))
    };
    Some(hex(WHITE).lit(wall) * boards)
}

pub fn fence(x: f64, y: f64) -> Option<Colour> {
    if x < 1.06 {
        return None;
    }
    // It comes nearer towards the right, so its pickets grow and part.
    let size = 1.0 + 2.4 * (x - 1.06);
    let height = (outline(1.15) + 0.075 * size - 0.055 - y) / (0.03 * size);
    let picket = (size.ln() * 52.0).fract();
    let is_picket = picket < 0.55 && (0.0..1.0 - 0.5 * (picket - 0.275).abs()).contains(&height);
    let is_rail = (height - 0.25).abs() < 0.045 || (height - 0.68).abs() < 0.045;
    let turn = if is_picket { 2.2 * picket - 0.8 } else { 0.7 };
    (is_picket || is_rail).then(|| hex(WHITE).lit(daylight(turn)) * (0.75 + 0.2 * height))
}
