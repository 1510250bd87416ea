//! GeoTIFF's map from pixels to the ground, and GDAL's additions to it.

use crate::picture::ifd::{Directory, Field, tag};
use crate::picture::metadata::xml::Element;
use crate::picture::notices::Notices;
use crate::picture::placement::Placement;

pub const FIELDS: [u16; 9] = [
    tag::PIXEL_SCALE,
    tag::TIE_POINTS,
    tag::TRANSFORMATION,
    tag::GEO_KEYS,
    tag::GEO_DOUBLES,
    tag::GEO_TEXT,
    tag::GDAL_METADATA,
    tag::GDAL_NODATA,
    tag::RATIONAL_POLYNOMIALS,
];

/// The key which says that whole coordinates are the centres of pixels, and not their corners.
const PIXEL_IS_POINT: [u64; 4] = [1025, 0, 1, 2];

/// Keeps each pixel at its place on the ground.
pub fn place(directory: &mut Directory, placement: Placement) {
    let keys = directory.numbers(tag::GEO_KEYS);
    let centred = keys.as_chunks().0.contains(&PIXEL_IS_POINT);
    let half = if centred { 0.5 } else { 0.0 };
    let to_old = |point: [f64; 2]| placement.to_old(point.map(|x| x + half)).map(|x| x - half);
    let to_new = |point: [f64; 2]| placement.to_new(point.map(|x| x + half)).map(|x| x - half);

    let reals = |directory: &Directory, tag| directory.fields.get(&tag).map(Field::reals);
    let mut ties = reals(directory, tag::TIE_POINTS).unwrap_or_default();
    let mut matrix = directory.reals::<16>(tag::TRANSFORMATION);
    match (reals(directory, tag::PIXEL_SCALE).as_deref(), &mut ties[..]) {
        (Some(&[dx, dy, ..]), [column, row, _, east, north, _]) if matrix.is_none() => {
            // Many readers take it for granted that the one tie point is the top left corner.
            let [x, y] = if placement.turns() {
                [0.0; 2]
            } else {
                to_old([0.0; 2])
            };
            (*east, *north) = (*east + (x - *column) * dx, *north - (y - *row) * dy);
            (*column, *row) = (0.0, 0.0);
            if placement.turns() {
                let rows = [
                    [dx, 0.0, 0.0, *east],
                    [0.0, -dy, 0.0, *north],
                    [0.0; 4],
                    [0.0, 0.0, 0.0, 1.0],
                ];
                matrix = rows.as_flattened().try_into().ok();
                directory.remove(&[tag::PIXEL_SCALE, tag::TIE_POINTS]);
                ties.clear();
            }
        }
        (_, ties) => {
            for [column, row, ..] in ties.as_chunks_mut::<6>().0 {
                [*column, *row] = to_new([*column, *row]);
            }
        }
    }
    if !ties.is_empty() {
        directory.set_doubles(tag::TIE_POINTS, &ties);
    }
    if let Some(mut matrix) = matrix {
        let [across, down] = [placement.across, placement.down].map(|step| step.map(|x| x as f64));
        for row in matrix.as_chunks_mut::<4>().0 {
            let [a, b, c, offset] = *row;
            let dot = |[x, y]: [f64; 2]| a * x + b * y;
            *row = [dot(across), dot(down), c, offset + dot(to_old([0.0; 2]))];
        }
        directory.set_doubles(tag::TRANSFORMATION, &matrix);
    }
    if let Some(polynomials) = directory.reals(tag::RATIONAL_POLYNOMIALS) {
        directory.set_doubles(
            tag::RATIONAL_POLYNOMIALS,
            &place_camera(polynomials, placement),
        );
    }
}

/// A satellite's camera gives each of row and column as `offset + scale · polynomial/polynomial`.
fn place_camera(old: [f64; 92], placement: Placement) -> [f64; 92] {
    // Where the numbers of the column, and then those of the row, stand.
    const OFFSET: [usize; 2] = [3, 2];
    const SCALE: [usize; 2] = [8, 7];
    const POLYNOMIALS: [usize; 2] = [52, 12];
    const COEFFICIENTS: usize = 40;

    let mut new = old;
    let centre = placement.to_new(OFFSET.map(|at| old[at] + 0.5));
    for (axis, step) in [placement.across, placement.down].into_iter().enumerate() {
        let from = usize::from(step[0] == 0);
        new[OFFSET[axis]] = centre[axis] - 0.5;
        new[SCALE[axis]] = old[SCALE[from]] * step[from] as f64;
        new[POLYNOMIALS[axis]..][..COEFFICIENTS]
            .copy_from_slice(&old[POLYNOMIALS[from]..][..COEFFICIENTS]);
    }
    new
}

/// GDAL's stored mean, extremes and deviation are those of the noisy picture.
pub fn drop_statistics(directory: &mut Directory) {
    edit_items(directory, &mut |item| {
        !item
            .get("name")
            .is_some_and(|name| name.starts_with("STATISTICS_"))
    });
}

/// Amends what depends on the stored levels, which have been multiplied by `gain`.
pub fn rescale(directory: &mut Directory, gain: f64, nodata: Option<f64>, notices: &mut Notices) {
    if let Some(level) = nodata {
        directory.set_text(tag::GDAL_NODATA, level.to_string().to_lowercase());
    }
    let mut calibrated = false;
    edit_items(directory, &mut |item| {
        if let (Some("scale"), Ok(scale)) = (item.get("role"), item.text().parse::<f64>()) {
            item.set_text(scale / gain);
            calibrated = true;
        }
        true
    });
    notices.add_if(
        !calibrated && FIELDS.iter().any(|&tag| directory.has(tag)),
        format_args!(
            "the map's values are multiplied by {}; at the input's depth they keep their unit",
            gain as f32
        ),
    );
}

fn edit_items(directory: &mut Directory, keep: &mut dyn FnMut(&mut Element) -> bool) {
    let text = directory.text(tag::GDAL_METADATA).unwrap_or_default();
    if let Some(amended) = Element::amended(text, &mut |document| document.retain_within(keep)) {
        directory.set_text(tag::GDAL_METADATA, amended);
    }
}
