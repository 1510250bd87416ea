//! PNG files.

use std::io;

use png::{BitDepth, DecodingError, Info, Transformations};

use super::context::{Reading, Source};
use super::raw::Raw;
use crate::memory::zeros;
use crate::picture::fault::damaged;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::colour::Colour;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::text::{Text, XMP_KEYWORD};
use crate::picture::metadata::xmp::Xmp;
use crate::picture::notices::Notices;
use crate::picture::{Picture, Samples};

/// The bytes that the decoder may spend on rows and on metadata.
const WORKSPACE: usize = 1 << 30;

/// The bytes that compressed texts may grow to, together.
const TEXT_BYTES: usize = 64 << 20;

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Picture> {
    let mut decoder = png::Decoder::new_with_limits(source, png::Limits { bytes: WORKSPACE });
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(explain)?;
    let ((width, height), bits) = (header.size(), header.bit_depth as u32);
    let indexed = header.color_type == png::ColorType::Indexed;
    reading.admit(
        width,
        height,
        if indexed { 4 } else { header.bytes_per_pixel() },
    )?;
    if bits < 8 && !indexed {
        reading.notice_stretch((1 << bits) - 1, 8);
    }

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
    // Metadata may follow the pixels.
    if reader.finish().is_err() {
        reading
            .notices
            .add("the file is damaged or cut short after its pixels");
    }
    if reader
        .info()
        .animation_control
        .is_some_and(|animation| animation.num_frames > 1)
    {
        reading.notice_animation();
    }
    let metadata = metadata(reader.info(), &mut reading.notices);
    Raw {
        metadata,
        ..Raw::plain(width, height, colour.samples(), samples)
    }
    .finish(&mut reading.notices)
}

fn metadata(info: &Info, notices: &mut Notices) -> Metadata {
    let mut metadata = Metadata {
        colour: colour(info),
        exif: info.exif_metadata.as_deref().and_then(Exif::new),
        resolution: info.pixel_dims.and_then(|pixels| {
            let density = [pixels.xppu, pixels.yppu].map(f64::from);
            match pixels.unit {
                png::Unit::Meter => Resolution::new(density.map(|d| d / 100.0), Unit::Centimetre),
                png::Unit::Unspecified => Resolution::new(density, Unit::None),
            }
        }),
        ..Metadata::default()
    };
    for text in texts(info, notices) {
        let mut xmp = |packet: &[u8]| Some(Xmp::new(packet, Vec::new(), notices));
        match text.as_raw_profile() {
            Some(("exif" | "APP1", bytes)) => metadata.exif = metadata.exif.or(Exif::new(&bytes)),
            Some(("iptc" | "8bim", bytes)) => metadata.photoshop.read(&bytes),
            Some(("icc" | "icm", bytes)) => _ = metadata.colour.profile.get_or_insert(bytes),
            Some(("xmp", bytes)) => metadata.xmp = xmp(&bytes),
            _ if text.keyword == XMP_KEYWORD => metadata.xmp = xmp(text.body.as_bytes()),
            _ => metadata.texts.push(text),
        }
    }
    metadata
}

fn texts(info: &Info, notices: &mut Notices) -> Vec<Text> {
    let plain = info.uncompressed_latin1_text.iter();
    let mut texts: Vec<_> = plain
        .map(|c| Some(Text::new(&c.keyword, c.text.clone())))
        .collect();
    let mut room = TEXT_BYTES;
    for mut chunk in info.compressed_latin1_text.iter().cloned() {
        let body = chunk
            .decompress_text_with_limit(room)
            .and_then(|()| chunk.get_text());
        room = body
            .as_ref()
            .map_or(room / 2, |body| room.saturating_sub(body.len()));
        texts.push(body.ok().map(|body| Text::new(&chunk.keyword, body)));
    }
    for mut chunk in info.utf8_text.iter().cloned() {
        let body = chunk
            .decompress_text_with_limit(room)
            .and_then(|()| chunk.get_text());
        room = body
            .as_ref()
            .map_or(room / 2, |body| room.saturating_sub(body.len()));
        texts.push(body.ok().map(|body| Text {
            language: [chunk.language_tag, chunk.translated_keyword],
            ..Text::new(&chunk.keyword, body)
        }));
    }
    notices.add_if(
        texts.contains(&None),
        "a text that is damaged or too long is dropped",
    );
    texts.into_iter().flatten().collect()
}

fn colour(info: &Info) -> Colour {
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
        info.mastering_display_color_volume.map(|display| {
            let c = display.chromaticities;
            // Unlike the decoder, the chunk has them in units of 1/50,000.
            let points = [c.red, c.green, c.blue, c.white]
                .into_iter()
                .flat_map(|(x, y)| [x, y]);
            let points = points.flat_map(|value| ((value.into_scaled() / 2) as u16).to_be_bytes());
            let limits = [display.max_luminance, display.min_luminance].map(u32::to_be_bytes);
            (*b"mDCV", points.chain(limits.concat()).collect())
        }),
        info.content_light_level.map(|light| {
            let levels = [
                light.max_content_light_level,
                light.max_frame_average_light_level,
            ];
            (*b"cLLI", levels.map(u32::to_be_bytes).concat())
        }),
    ];
    Colour {
        profile: info.icc_profile.as_deref().map(Vec::from),
        chunks: chunks.into_iter().flatten().collect(),
    }
}

fn explain(error: DecodingError) -> io::Error {
    match error {
        DecodingError::IoError(cause) => cause,
        other => damaged(other),
    }
}
