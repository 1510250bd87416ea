//! A page's colour model to grey or RGB.

use std::io;

use super::codec::Codec;
use super::layout::{Layout, Number};
use super::widen::widen;
use crate::picture::Samples;
use crate::picture::ifd::{Directory, tag};
use crate::picture::metadata::Metadata;
use crate::picture::read::raw::Raw;
use crate::picture::read::{Reading, damaged, unsupported};
use crate::picture::samples::{Sample, typed};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Photometric {
    WhiteIsZero,
    Grey,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
    /// CIE L\*a\*b\*, whose a\* and b\* are signed or else offset by half their range.
    Lab {
        signed: bool,
    },
}

impl Photometric {
    pub fn new(directory: &Directory, channels: u64, codec: Codec) -> io::Result<Self> {
        let usual = match codec {
            Codec::Fax { .. } => 0,
            _ if channels < 3 => 1,
            _ => 2,
        };
        Ok(
            match (directory.number_or(tag::PHOTOMETRIC, usual)?, channels) {
                (0, _) => Self::WhiteIsZero,
                (1 | 4, _) | (6 | 8 | 9, 1) => Self::Grey,
                // Writers of old-style JPEG said RGB of what was YCbCr.
                (2, 3) if codec == Codec::OldJpeg => Self::YCbCr,
                (2, 3..) => Self::Rgb,
                (3, _) => Self::Palette,
                (5, 4..) if directory.number_or(tag::INK_SET, 1)? == 1 => Self::Cmyk,
                (5, _) => return Err(unsupported("a TIFF in inks other than CMYK")),
                (6, 3..) => Self::YCbCr,
                (model @ (8 | 9), 3..) => Self::Lab { signed: model == 8 },
                (model, _) => {
                    return Err(unsupported(format_args!(
                        "TIFF colour model {model} with {channels} channels"
                    )));
                }
            },
        )
    }

    /// The stored channels that are colour.
    fn colours(self) -> usize {
        match self {
            Self::WhiteIsZero | Self::Grey | Self::Palette => 1,
            Self::Rgb | Self::YCbCr | Self::Lab { .. } => 3,
            Self::Cmyk => 4,
        }
    }
}

pub(super) fn interpret(codes: Samples, layout: &Layout, reading: &mut Reading) -> io::Result<Raw> {
    let (directory, stride) = (layout.directory, layout.channels);
    let mut colours = layout.photometric.colours();
    let (alpha, premultiplied) = alpha(layout).unzip();
    let mut profile = directory.bytes(tag::ICC_PROFILE).map(Vec::from);

    if profile.is_none() && directory.has(tag::ICC_PROFILE) {
        reading.notice("its colour profile cannot be read");
    }

    let mut samples = if layout.photometric == Photometric::Palette {
        colours = 3;
        look_up(&codes, layout)?
    } else {
        if layout.number != Number::Float && layout.bits > 8 && !layout.bits.is_power_of_two() {
            let (bits, whole) = (layout.bits, layout.bits.next_power_of_two());
            reading.notice(format_args!(
                "{bits}-bit samples are stretched to {whole} bits"
            ));
        }
        widen(codes, layout)
    };
    match layout.photometric {
        Photometric::WhiteIsZero => {
            typed!(&mut samples, samples => invert(samples, stride, layout.number))
        }
        Photometric::YCbCr if !layout.codec_converts() => {
            let convert = from_ycbcr(layout);
            typed!(&mut samples, samples => recolour(samples, stride, &convert));
        }
        Photometric::Lab { signed } => {
            if !matches!((layout.number, layout.bits), (Number::Unsigned, 8 | 16)) {
                return Err(unsupported("L*a*b* that is not of 8 or 16 bits"));
            }
            reading.notice("L*a*b* is converted to sRGB");
            profile = None;
            let convert = |stored| from_lab(stored, layout.bits, signed);
            typed!(&mut samples, samples => recolour(samples, stride, &convert));
        }
        _ => {}
    }
    Ok(Raw {
        width: layout.width,
        height: layout.height,
        samples,
        colours,
        alpha: alpha.map(|extra| colours + extra),
        metadata: Metadata {
            profile,
            premultiplied: premultiplied == Some(true),
            ..Metadata::default()
        },
    })
}

/// Which of the channels after the colour is alpha, and whether the colour is multiplied by it.
fn alpha(layout: &Layout) -> Option<(usize, bool)> {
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

/// Each index replaced by its colour, at 8 bits if the palette has no more than that in it.
fn look_up(codes: &Samples, layout: &Layout) -> io::Result<Samples> {
    let map = layout.directory.numbers(tag::COLOR_MAP);
    let entries = map.len() / 3;
    if layout.bits > 16 || entries < 1 << layout.bits {
        return Err(damaged("its palette is missing or too short"));
    }
    // Writers have stored 8-bit colours as they are, times 256, and times 257.
    let (full, narrow) = match () {
        () if map.iter().all(|&entry| entry < 256) => (255.0, true),
        () if map.iter().all(|&entry| entry % 256 == 0) => (255.0 * 256.0, true),
        () => (65535.0, map.iter().all(|&entry| entry % 257 == 0)),
    };
    let (stride, opaque) = (layout.channels, ((1 << layout.bits) - 1) as f64);
    let values = (0..codes.count()).step_by(stride).flat_map(|first| {
        let level = move |channel: usize| typed!(codes, codes => codes[first + channel].level());
        let colour = [0, 1, 2].map(|c| map[c * entries + level(0) as usize] as f64 / full);
        colour
            .into_iter()
            .chain((1..stride).map(move |extra| level(extra) / opaque))
    });
    Ok(if narrow {
        Samples::U8(values.map(Sample::from_value).collect())
    } else {
        Samples::U16(values.map(Sample::from_value).collect())
    })
}

fn invert<T: Sample>(samples: &mut [T], stride: usize, number: Number) {
    for grey in samples.iter_mut().step_by(stride) {
        match number {
            Number::Float => *grey = T::nearest(1.0 - grey.level()),
            _ => bytemuck::bytes_of_mut(grey)
                .iter_mut()
                .for_each(|byte| *byte = !*byte),
        }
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
