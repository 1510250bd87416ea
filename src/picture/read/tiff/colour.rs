//! A page's colour model to grey or RGB.

use std::io;

use super::encoding::{Number, Photometric};
use super::layout::Layout;
use super::widen::widen;
use crate::picture::Samples;
use crate::picture::fault::{damaged, unsupported};
use crate::picture::ifd::tag;
use crate::picture::metadata::storage::Polarity;
use crate::picture::metadata::tiff::Dialect;
use crate::picture::read::context::Reading;
use crate::picture::samples::{Sample, typed};

/// Decides whether the samples are colours or measurements, checks that they can be converted, and
/// tells how they will be. A measurement is grey, however it is shown.
pub(super) fn settle(
    layout: &mut Layout,
    pages: usize,
    reading: &mut Reading,
) -> io::Result<Polarity> {
    let dialect = Dialect::of(&layout.directory);
    let from_microscope = matches!(dialect, Some(Dialect::ImageJ | Dialect::Ome));
    let is_measurement = from_microscope
        || layout.number != Number::Unsigned
        || layout.directory.has(tag::GDAL_NODATA);
    let mut polarity = Polarity::BlackIsZero;
    if !from_microscope && layout.photometric != Photometric::Palette {
        layout.directory.remove(&[tag::COLOR_MAP]);
    }
    match layout.photometric {
        Photometric::WhiteIsZero if is_measurement => {
            (layout.photometric, polarity) = (Photometric::Grey, Polarity::ShownInverted);
        }
        Photometric::WhiteIsZero => polarity = Polarity::Inverted,
        Photometric::Palette => {
            let table = layout.directory.numbers(tag::COLOR_MAP);
            if layout.bits > 16 || table.len() / 3 < 1 << layout.bits {
                return Err(damaged("its palette is missing or too short"));
            }
            if matches!(layout.bits, 8 | 16)
                && (from_microscope && pages > 1 || is_display_table(&table, from_microscope))
            {
                layout.photometric = Photometric::Grey;
            }
        }
        Photometric::Lab { .. } => {
            if !matches!((layout.number, layout.bits), (Number::Unsigned, 8 | 16)) {
                return Err(unsupported("L*a*b* that is not of 8 or 16 bits"));
            }
            reading
                .notices
                .add("L*a*b* is converted to sRGB; convert it yourself for a wider gamut");
        }
        _ => {}
    }
    if delivered(layout) != layout.photometric.colours() && dialect.is_some() {
        layout.directory.remove(&[tag::DESCRIPTION]);
    }
    let whole = 8 * sample_size(layout) as u32;
    if layout.number != Number::Float
        && layout.photometric != Photometric::Palette
        && layout.bits != whole
    {
        let sign = u32::from(layout.number == Number::Signed);
        reading.notice_stretch((1 << (layout.bits - sign)) - 1, whole - sign);
    }
    Ok(polarity)
}

/// Whether a table runs through its colours in order, as one for displaying intensities does.
/// A palette has them in any order. Outside a `microscope`'s file, a table must rise smoothly from
/// black, since a palette that has been sorted may look like a gradient too.
fn is_display_table(table: &[u64], microscope: bool) -> bool {
    /// The way that a rainbow takes through one primary is at most so many times its range.
    const LONGEST_WAY: u64 = 8;
    /// Neighbouring colours of a smooth table differ by at most the range over this.
    const SMOOTHNESS: u64 = 8;
    let (entries, range) = (table.len() / 3, table.iter().copied().max().unwrap_or(0));
    let step = |i: usize| {
        (0..3)
            .map(|c| table[c * entries + i].abs_diff(table[c * entries + i - 1]))
            .max()
    };
    let steps: Vec<_> = (1..entries).filter_map(step).collect();
    let is_smooth = steps.iter().all(|step| step * SMOOTHNESS <= range)
        && 2 * steps.iter().filter(|&&step| step > 0).count() > steps.len();
    let from_black = (0..3).all(|c| table[c * entries] == 0);
    steps.iter().sum::<u64>() <= 3 * LONGEST_WAY * range && (microscope || is_smooth && from_black)
}

/// The channels of colour in the picture.
pub(super) fn delivered(layout: &Layout) -> usize {
    match layout.photometric {
        Photometric::Grey | Photometric::WhiteIsZero => 1,
        _ => 3,
    }
}

/// The bytes of one sample in the picture.
pub(super) fn sample_size(layout: &Layout) -> usize {
    match (layout.photometric, layout.number) {
        (Photometric::Palette, _) => 2 - usize::from(palette(layout).2),
        (_, Number::Float) => layout.bits.max(32) as usize / 8,
        _ => layout.bits.div_ceil(8).next_power_of_two() as usize,
    }
}

/// The samples that `codes` stand for, as grey, RGB or CMYK.
pub(super) fn interpret(codes: Samples, layout: &Layout) -> Samples {
    if layout.photometric == Photometric::Palette {
        return look_up(&codes, layout);
    }
    let (mut samples, stride) = (widen(codes, layout), layout.channels);
    match layout.photometric {
        Photometric::WhiteIsZero => {
            let size = samples.size();
            for pixel in samples.bytes_mut().chunks_exact_mut(stride * size) {
                pixel[..size].iter_mut().for_each(|byte| *byte = !*byte);
            }
        }
        Photometric::YCbCr if !layout.codec_converts() => {
            typed!(&mut samples, samples => recolour(samples, stride, &from_ycbcr(layout)));
        }
        Photometric::Lab { signed } => {
            let convert = |stored| from_lab(stored, layout.bits, signed);
            typed!(&mut samples, samples => recolour(samples, stride, &convert));
        }
        _ => {}
    }
    samples
}

/// Which of the channels after the colour is alpha, and whether the colour is multiplied by it.
pub(super) fn alpha(layout: &Layout) -> Option<(usize, bool)> {
    let extras = layout.channels - layout.photometric.colours();
    let meanings = layout.directory.numbers(tag::EXTRA_SAMPLES);
    if meanings.is_empty() && extras == 1 {
        return Some((0, false));
    }
    let index = meanings
        .iter()
        .take(extras)
        .position(|meaning| matches!(meaning, 1 | 2))?;
    Some((index, meanings[index] == 1))
}

/// A palette's entries, the one that stands for 1, and whether they have no more than 8 bits in them.
fn palette(layout: &Layout) -> (Vec<u64>, f64, bool) {
    let map = layout.directory.numbers(tag::COLOR_MAP);
    // Writers have stored 8-bit colours as they are, times 256, and times 257.
    let (full, narrow) = match () {
        () if map.iter().all(|&entry| entry < 256) => (255.0, true),
        () if map.iter().all(|&entry| entry % 256 == 0) => (255.0 * 256.0, true),
        () => (65535.0, map.iter().all(|&entry| entry % 257 == 0)),
    };
    (map, full, narrow)
}

/// Each index replaced by its colour.
fn look_up(codes: &Samples, layout: &Layout) -> Samples {
    let (map, full, narrow) = palette(layout);
    let entries = map.len() / 3;
    let (stride, opaque) = (layout.channels, ((1 << layout.bits) - 1) as f64);
    let values = (0..codes.count()).step_by(stride).flat_map(|first| {
        let level = move |channel: usize| typed!(codes, codes => codes[first + channel].level());
        let colour = [0, 1, 2].map(|c| map[c * entries + level(0) as usize] as f64 / full);
        colour
            .into_iter()
            .chain((1..stride).map(move |extra| level(extra) / opaque))
    });
    if narrow {
        Samples::U8(values.map(Sample::from_value).collect())
    } else {
        Samples::U16(values.map(Sample::from_value).collect())
    }
}

/// Replaces the first three values of each pixel.
fn recolour<T: Sample>(samples: &mut [T], stride: usize, convert: &dyn Fn([f64; 3]) -> [f64; 3]) {
    for pixel in samples.chunks_exact_mut(stride) {
        let rgb = convert([0, 1, 2].map(|c| pixel[c].value()));
        pixel[..3].copy_from_slice(&rgb.map(T::from_value));
    }
}

/// The conversion of section 21 of TIFF 6.0.
fn from_ycbcr(layout: &Layout) -> impl Fn([f64; 3]) -> [f64; 3] {
    let half = 2f64.powi(layout.bits as i32 - 1);
    let full = 2.0 * half - 1.0;
    let [red, green, blue] = layout
        .directory
        .reals(tag::YCBCR_COEFFICIENTS)
        .unwrap_or([0.299, 0.587, 0.114]);
    let ends = layout
        .directory
        .reals(tag::REFERENCE_BLACK_WHITE)
        .unwrap_or([0.0, full, half, full, half, full]);
    move |stored| {
        let [luma, cb, cr] =
            [0, 1, 2].map(|c| (stored[c] * full - ends[2 * c]) / (ends[2 * c + 1] - ends[2 * c]));
        let swing = 2.0 * (half - 1.0) / full;
        let (r, b) = (
            luma + swing * cr * (1.0 - red),
            luma + swing * cb * (1.0 - blue),
        );
        [r, (luma - red * r - blue * b) / green, b]
    }
}

/// L\*a\*b\* under the D50 white to sRGB.
fn from_lab(stored: [f64; 3], bits: u32, signed: bool) -> [f64; 3] {
    /// XYZ under D50 to linear sRGB, with the Bradford adaptation.
    const TO_SRGB: [[f64; 3]; 3] = [
        [3.133_856_1, -1.616_866_7, -0.490_614_6],
        [-0.978_768_4, 1.916_141_5, 0.033_454_0],
        [0.071_945_3, -0.228_991_4, 1.405_242_7],
    ];
    const D50: [f64; 3] = [0.964_22, 1.0, 0.825_21];
    const KNEE: f64 = 6.0 / 29.0;

    let opponent = |value: f64| match value * (256.0 - 2f64.powi(8 - bits as i32)) {
        level if signed && level < 128.0 => level,
        level if signed => level - 256.0,
        level => level - 128.0,
    };
    let y = (100.0 * stored[0] + 16.0) / 116.0;
    let roots = [
        y + opponent(stored[1]) / 500.0,
        y,
        y - opponent(stored[2]) / 200.0,
    ];
    let cube = |t: f64| {
        if t > KNEE {
            t.powi(3)
        } else {
            3.0 * KNEE * KNEE * (t - 4.0 / 29.0)
        }
    };
    TO_SRGB.map(|row| {
        match (0..3)
            .map(|c| row[c] * D50[c] * cube(roots[c]))
            .sum::<f64>()
        {
            linear @ ..=0.003_130_8 => 12.92 * linear,
            linear => 1.055 * linear.powf(1.0 / 2.4) - 0.055,
        }
    })
}
