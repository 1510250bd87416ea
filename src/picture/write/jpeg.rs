//! JPEG files: baseline, with chroma at full resolution.
//!
//! Bands of rows are coded in parallel, each as a picture of its own. A restart marker resets a
//! decoder just as the start of a picture does, so their coded data join into one scan.

use std::io::{self, Write};

use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use rayon::prelude::*;

use super::carried::{Carried, PROFILE_PART};
use super::fitted::Fitted;
use crate::picture::jpeg_marker::{self as marker, next_segment, segment};
use crate::picture::metadata::Metadata;

/// The side of a block.
const BLOCK: usize = 8;
/// The blocks in a band, at most. The widest picture has 8188 in one row.
const BAND_BLOCKS: usize = 1 << 13;

pub(super) fn write(
    page: &Fitted,
    carried: &Carried,
    quality: u8,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (width, height) = (page.picture.width, page.picture.height);
    let blocks_across = width.div_ceil(BLOCK);
    let rows = BAND_BLOCKS / blocks_across * BLOCK;
    let encode = |band: usize| encode(page, band * rows..height.min((band + 1) * rows), quality);
    let bands: Vec<_> = (0..height.div_ceil(rows))
        .into_par_iter()
        .map(encode)
        .collect();

    out.write_all(&[0xFF, marker::START])?;
    out.write_all(&applications(&page.picture.metadata, carried))?;
    let interval = (rows / BLOCK * blocks_across) as u16;
    out.write_all(&segment(marker::RESTART_INTERVAL, &interval.to_be_bytes()))?;
    for (index, band) in bands.into_iter().enumerate() {
        let band = band?;
        let (headers, coded) = split(&band, height as u16);
        match index {
            0 => out.write_all(&headers)?,
            _ => out.write_all(&marker::restart(index - 1))?,
        }
        out.write_all(coded)?;
    }
    out.write_all(&[0xFF, marker::END])
}

fn encode(page: &Fitted, rows: std::ops::Range<usize>, quality: u8) -> io::Result<Vec<u8>> {
    let (width, height) = (page.picture.width as u16, rows.len() as u16);
    let colour = if page.channels() == 1 {
        ColorType::Luma
    } else {
        ColorType::Rgb
    };
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, quality);
    encoder.set_sampling_factor(SamplingFactor::F_1_1);
    let samples = page.interleaved(rows, 0..page.channels());
    encoder
        .encode(&samples, width, height, colour)
        .map_err(io::Error::other)?;
    Ok(file)
}

/// The tables and headers of a band's file, for a picture of this `height`, and its coded data.
fn split(mut file: &[u8], height: u16) -> (Vec<u8>, &[u8]) {
    let mut headers = Vec::new();
    while let Some((code, body)) = next_segment(&mut file) {
        let mut body = body.to_vec();
        if code == marker::BASELINE_FRAME {
            body[1..3].copy_from_slice(&height.to_be_bytes());
        }
        if code != marker::JFIF.0 {
            headers.extend(segment(code, &body));
        }
        if code == marker::SCAN {
            break;
        }
    }
    (
        headers,
        file.strip_suffix(&[0xFF, marker::END]).unwrap_or(file),
    )
}

/// The segments that hold metadata.
fn applications(metadata: &Metadata, carried: &Carried) -> Vec<u8> {
    let density = metadata
        .resolution
        .and_then(|resolution| resolution.in_jfif());
    let (unit, density) = density.unwrap_or((0, [1, 1]));
    let ([x1, x0], [y1, y0]) = density.map(u16::to_be_bytes).into();
    let mut segments = vec![marker::JFIF.segment(&[1, 2, unit, x1, x0, y1, y0, 0, 0])];

    segments.extend(
        carried
            .exif
            .iter()
            .map(|exif| marker::EXIF.segment(exif.bytes())),
    );
    if let Some(xmp) =
        (metadata.xmp.as_ref()).filter(|xmp| xmp.packet.len() <= marker::XMP.capacity())
    {
        segments.push(marker::XMP.segment(&xmp.packet));
        segments.extend(
            xmp.extension
                .iter()
                .map(|part| marker::EXTENDED_XMP.segment(part)),
        );
    }
    let parts = carried
        .profile
        .as_deref()
        .unwrap_or_default()
        .chunks(PROFILE_PART);
    let count = parts.len() as u8;
    for (part, number) in parts.zip(1..=count) {
        segments.push(marker::ICC_PROFILE.segment(&[&[number, count], part].concat()));
    }
    let resources = metadata.photoshop.block();
    let parts = resources.chunks(marker::PHOTOSHOP.capacity());
    segments.extend(parts.map(|part| marker::PHOTOSHOP.segment(part)));
    let comments = carried.comments.iter().map(String::as_bytes);
    let parts = comments.flat_map(|comment| comment.chunks(marker::LONGEST_BODY));
    segments.extend(parts.map(|part| segment(marker::COMMENT, part)));
    segments.concat()
}
