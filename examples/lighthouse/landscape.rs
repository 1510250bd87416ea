//! The sky, the sea and the headland. `x` runs to the right, and `y` down.

use crate::paint::{Colour, billows, glow, hex, ramp, stone};

const HORIZON: f64 = 0.64;
const SUN: (f64, f64) = (0.3, 0.555);

/// What lies behind everything else.
pub fn distance(x: f64, y: f64) -> Colour {
    let island = |centre: f64, reach: f64, height: f64| {
        let shape = 1.0 - ((x - centre) / reach).powi(2);
        HORIZON - y < height * shape * (1.0 + 0.7 * billows(22.0 * x, centre, 5))
    };
    if y > HORIZON {
        sea(x, y)
    } else if island(-0.02, 0.17, 0.024) {
        hex(0x6b5a80).mix(clear_sky(x, y), 0.2)
    } else if island(0.68, 0.22, 0.017) {
        hex(0x6b6090).mix(clear_sky(x, y), 0.4)
    } else {
        sky(x, y)
    }
}

fn clear_sky(x: f64, y: f64) -> Colour {
    let (across, down) = (x - SUN.0, y - SUN.1);
    hex(0x24508f)
        .mix(hex(0x7fa5cc), ramp(-0.15, 0.45, y))
        .mix(hex(0xf2b596), ramp(0.25, 0.68, y))
        .mix(
            hex(0xffc46e),
            0.85 * glow(across / 0.5, (y - HORIZON) / 0.2),
        )
        .mix(hex(0xffeab4), 0.85 * glow(across / 0.1, down / 0.085))
}

fn sky(x: f64, y: f64) -> Colour {
    // Clouds lie on a ceiling, which is seen in perspective.
    let depth = 1.0 / (HORIZON + 0.13 - y);
    let cloud = |shift: f64| {
        billows(
            1.5 * (x - 0.75 - shift) * depth + 3.0,
            2.6 * depth + 4.0 * shift + 9.0,
            7,
        )
    };
    let cover = ramp(0.06, 0.42, cloud(0.0)) * ramp(HORIZON - 0.04, HORIZON - 0.2, y);
    let lit = ramp(-0.16, 0.16, cloud(0.0) - cloud(0.016));
    let bright = hex(0xffe0b4).mix(hex(0xf4bcb0), ramp(0.2, 1.1, (x - SUN.0).hypot(y - SUN.1)));
    let disc = ramp(0.03, 0.026, (x - SUN.0).hypot(y - SUN.1));
    clear_sky(x, y)
        .mix(hex(0xfffbe8), disc)
        .mix(hex(0x9890b4).mix(bright, lit), 0.85 * cover)
}

fn sea(x: f64, y: f64) -> Colour {
    let below = y - HORIZON;
    let depth = 1.0 / (below + 0.045);
    let wave = billows(5.0 * (x - 0.6) * depth, 15.0 * depth, 5);
    let mirrored = clear_sky(x, HORIZON - 0.1 - 1.1 * below);
    let water = hex(0x12385a).mix(mirrored, 0.6 - 1.1 * below + 0.5 * wave);
    let lane = glow((x - SUN.0) / (0.04 + 0.3 * below), below / 0.4);
    let glitter = ramp(0.0, 0.3, wave + 0.75 * lane - 0.55) * ramp(0.0, 0.3, lane);
    let surf =
        ramp(0.05, 0.0, outline(x + 0.02) - y) * ramp(-0.2, 0.4, billows(45.0 * x, 150.0 * y, 4));
    water
        .mix(hex(0xe89c62), 0.35 * lane)
        .mix(hex(0xffe6b0), glitter)
        .mix(hex(0xdcdce8), 0.75 * surf * ramp(0.8, 0.9, y))
}

/// The height of the land's upper edge.
pub fn outline(x: f64) -> f64 {
    let cliff = ramp(0.9, 0.62, x);
    let crags = (0.004 + 0.03 * ramp(0.92, 0.78, x)) * billows(24.0 * x, 0.5, 5);
    0.685 + 0.1 * (x - 1.15).powi(2) + 0.17 * cliff + 0.5 * (0.7 - x).max(0.0) + crags
}

pub fn headland(x: f64, y: f64) -> Option<Colour> {
    let depth = y - outline(x);
    if depth < 0.0 {
        return None;
    }
    let turf = 0.17 * ramp(0.8, 1.45, x) + 0.05 * ramp(0.78, 0.9, x) - 0.012;
    let ragged = 0.05 * billows(14.0 * x, 20.0 * y, 4) + 0.012 * billows(420.0 * x, 50.0 * y, 2);
    Some(if depth < turf + ragged * ramp(0.76, 0.9, x) {
        grass(x, y, depth)
    } else {
        rock(x, y)
    })
}

fn grass(x: f64, y: f64, depth: f64) -> Colour {
    let blades = billows(520.0 * x + 90.0 * y, 110.0 * y, 2);
    let patches = billows(9.0 * x, 34.0 * y, 4);
    hex(0x2c4a2c).mix(hex(0x9ca044), 0.75 - 3.2 * depth + 0.6 * patches) * (1.0 + 0.35 * blades)
}

fn rock(x: f64, y: f64) -> Colour {
    let warp = 0.45 * billows(22.0 * x, 22.0 * y, 4);
    let slab = stone(13.0 * x + 5.0 * y + warp, 17.0 * y - 3.0 * x + warp);
    let chip = stone(48.0 * x + 2.0 * warp, 66.0 * y + 14.0 * x);
    let facing = -0.9 * slab.offset.0 - 0.8 * slab.offset.1 + 0.5 * (chip.tint - 0.5);
    let light = hex(0x565c7c).mix(hex(0xffc08c), ramp(-0.3, 0.8, facing) * ramp(1.2, 0.7, y));
    let grain = 1.0 + 0.4 * billows(170.0 * x, 230.0 * y, 3);
    let crevice = 0.5 + 0.5 * ramp(0.0, 0.14, slab.margin);
    hex(0x8a7c74).mix(hex(0xb8a490), slab.tint).lit(light) * (grain * crevice)
}

pub fn gulls(x: f64, y: f64) -> Option<Colour> {
    let flock = [
        (0.56, 0.36, 0.022, 0.2),
        (0.63, 0.41, 0.015, -0.15),
        (0.5, 0.43, 0.011, 0.1),
    ];
    let covers = |(centre, height, span, bank): (f64, f64, f64, f64)| {
        let (across, down) = ((x - centre) / span, (y - height) / span);
        let wing = bank * across - 0.36 * (2.3 * across.abs()).sin();
        (down - wing).abs() < 0.11 * (1.0 - across.abs())
    };
    flock.into_iter().any(covers).then(|| hex(0x34344c))
}
