//! PNG files.

use std::io;

use png::{BitDepth, DecodingError, Info, Transformations};

use super::raw::Raw;
use super::{Reading, Source, damaged, zeros};
use crate::picture::exif::Exif;
use crate::picture::metadata::{Metadata, Resolution, Unit};
use crate::picture::{Picture, Samples};

/// The bytes that the decoder may spend on rows and on metadata.
const WORKSPACE: usize = 1 << 30;

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Picture> {
    let mut decoder = png::Decoder::new_with_limits(source, png::Limits { bytes: WORKSPACE });
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(explain)?.size();
    reading.admit(width.into(), height.into())?;

    let mut reader = decoder.read_info().map_err(explain)?;
    let (colour, depth) = reader.output_color_type();
    let count = width as usize * height as usize * colour.samples();
    let samples = if depth == BitDepth::Sixteen {
        let mut samples = zeros::<u16>(count)?;
        reader
            .next_frame(bytemuck::cast_slice_mut(&mut samples))
            .map_err(explain)?;
        samples
            .iter_mut()
            .for_each(|sample| *sample = u16::from_be(*sample));
        Samples::U16(samples)
    } else {
        let mut samples = zeros(count)?;
        reader.next_frame(&mut samples).map_err(explain)?;
        Samples::U8(samples)
    };
    // EXIF data may follow the pixels.
    if reader.finish().is_err() {
        reading.notice("the file is damaged or cut short after its pixels");
    }
    if reader
        .info()
        .animation_control
        .is_some_and(|animation| animation.num_frames > 1)
    {
        reading.notice_animation();
    }
    let metadata = metadata(reader.info());
    Raw {
        metadata,
        ..Raw::plain(width, height, colour.samples(), samples)
    }
    .finish(reading)
}

fn metadata(info: &Info) -> Metadata {
    let scaled = |values: &[png::ScaledFloat]| -> Vec<u8> {
        values
            .iter()
            .flat_map(|value| value.into_scaled().to_be_bytes())
            .collect()
    };
    let chunks = [
        info.gama_chunk.map(|gamma| (*b"gAMA", scaled(&[gamma]))),
        info.chrm_chunk
            .map(|c| (*b"cHRM", c.to_be_bytes().to_vec())),
        info.srgb.map(|intent| (*b"sRGB", vec![intent as u8])),
        info.coding_independent_code_points.map(|c| {
            let range = c.is_video_full_range_image.into();
            (
                *b"cICP",
                vec![
                    c.color_primaries,
                    c.transfer_function,
                    c.matrix_coefficients,
                    range,
                ],
            )
        }),
    ];
    Metadata {
        profile: info.icc_profile.as_deref().map(Vec::from),
        exif: info.exif_metadata.as_deref().and_then(Exif::new),
        resolution: info.pixel_dims.and_then(|pixels| {
            let density = [pixels.xppu, pixels.yppu].map(f64::from);
            match pixels.unit {
                png::Unit::Meter => Resolution::new(density.map(|d| d / 100.0), Unit::Centimetre),
                png::Unit::Unspecified => Resolution::new(density, Unit::None),
            }
        }),
        png_colour: chunks.into_iter().flatten().collect(),
        ..Metadata::default()
    }
}

fn explain(error: DecodingError) -> io::Error {
    match error {
        DecodingError::IoError(cause) => cause,
        other => damaged(other),
    }
}
