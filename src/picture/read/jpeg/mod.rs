//! JPEG files.

mod repair;
mod stream;

pub(super) use stream::Stream;

use std::io::{self, Cursor};

use super::context::{Reading, Source};
use super::raw::Raw;
use crate::picture::ifd::{Parser, tag, unsigned};
use crate::picture::jpeg_marker::{self as marker, segments};
use crate::picture::metadata::Metadata;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::text::Text;
use crate::picture::metadata::xmp::{GAIN_MAP_NOTICE, SECOND_IMAGE_NOTICE, VIDEO_NOTICE, Xmp};
use crate::picture::notices::Notices;
use crate::picture::{Picture, Samples};

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Picture> {
    let mut file = Vec::new();
    source.read_to_end(&mut file)?;
    let stream = Stream::new(&file)?;
    let (width, height) = (stream.width.into(), stream.height.into());
    reading.admit(width, height, stream.components.len())?;

    let (samples, trailer) = stream.decode(is_transformed(&file, stream.components))?;
    let metadata = metadata(&file, &mut reading.notices);
    notice_attachments(&file, trailer, &mut reading.notices);
    Raw {
        width: width as usize,
        height: height as usize,
        samples: Samples::U8(samples),
        colours: stream.components.len(),
        alpha: None,
        metadata,
    }
    .finish(&mut reading.notices)
}

/// Whether the components are luma and chroma. The format does not say, so this follows the
/// conventions of libjpeg.
fn is_transformed(file: &[u8], components: &[[u8; 3]]) -> bool {
    match (
        components,
        marker::ADOBE.find(file).and_then(|rest| rest.get(6)),
    ) {
        ([_, _, _], _) if marker::JFIF.find(file).is_some() => true,
        (_, Some(&transform)) => transform != 0,
        ([[b'R', ..], [b'G', ..], [b'B', ..]], None) => false,
        (components, None) => components.len() == 3,
    }
}

fn metadata(file: &[u8], notices: &mut Notices) -> Metadata {
    let extension = marker::EXTENDED_XMP.find_all(file).map(Vec::from).collect();
    let comments = segments(file).filter(|&(code, _)| code == marker::COMMENT);
    let mut metadata = Metadata {
        resolution: resolution(file),
        exif: marker::EXIF.find(file).and_then(Exif::new),
        xmp: (marker::XMP.find(file)).map(|packet| Xmp::new(packet, extension, notices)),
        texts: comments.map(|(_, body)| Text::comment(body)).collect(),
        ..Metadata::default()
    };
    metadata.colour.profile = profile(file, notices);
    let resources: Vec<_> = marker::PHOTOSHOP.find_all(file).collect();
    metadata.photoshop.read(&resources.concat());
    metadata
}

/// Each part of a profile begins with its number, counted from 1, and the number of parts.
fn profile(file: &[u8], notices: &mut Notices) -> Option<Vec<u8>> {
    let parts = marker::ICC_PROFILE.find_all(file);
    let mut parts: Vec<_> = parts.filter_map(<[u8]>::split_first_chunk::<2>).collect();
    parts.sort_by_key(|([number, _], _)| *number);
    let is_whole = (1..)
        .zip(&parts)
        .all(|(i, (head, _))| head.map(usize::from) == [i, parts.len()]);
    notices.add_if(!is_whole, "its colour profile is damaged, and is dropped");
    let bodies: Vec<_> = parts.iter().map(|&(_, body)| body).collect();
    (is_whole && !bodies.is_empty()).then(|| bodies.concat())
}

fn resolution(file: &[u8]) -> Option<Resolution> {
    let &[_, _, unit, x1, x0, y1, y0, ..] = marker::JFIF.find(file)? else {
        return None;
    };
    let density = [[x1, x0], [y1, y0]].map(|bytes| f64::from(u16::from_be_bytes(bytes)));
    match unit {
        1 => Resolution::new(density, Unit::Inch),
        2 => Resolution::new(density, Unit::Centimetre),
        _ => Resolution::new(density, Unit::None).filter(|_| density[0] != density[1]),
    }
}

/// Tells of what cameras add to a picture, within its file or in the `trailer` after its end.
fn notice_attachments(file: &[u8], trailer: &[u8], notices: &mut Notices) {
    let in_trailer = |word: &[u8]| trailer.windows(word.len()).any(|window| window == word);
    let mut others = further_images(file).unwrap_or(0);
    if marker::ISO_GAIN_MAP.find(file).is_some()
        || in_trailer(b"hdrgm")
        || in_trailer(b"hdrgainmap")
    {
        notices.add(GAIN_MAP_NOTICE);
        others = others.saturating_sub(1);
    }
    notices.add_if(others > 0, SECOND_IMAGE_NOTICE);
    notices.add_if(
        in_trailer(b"ftypmp4") || in_trailer(b"ftypisom"),
        VIDEO_NOTICE,
    );
    notices.add_if(
        marker::FLIR.find(file).is_some(),
        "its temperatures are dropped; extract them as an image with ExifTool to denoise them",
    );
    notices.add_if(
        marker::JUMBF.find(file).is_some(),
        "its content credentials hold only for the original, and are dropped; sign the result anew",
    );
}

/// The images after the first in a multi-picture file, other than previews.
fn further_images(file: &[u8]) -> Option<usize> {
    /// The class, within an entry's first word, of the large thumbnails.
    const PREVIEW: u64 = 1;
    let (mut parser, first) = Parser::new(Cursor::new(marker::MULTI_PICTURE.find(file)?)).ok()?;
    let (index, _) = parser.directory(first.target).ok()?;
    let entries = index
        .bytes(tag::MULTI_PICTURE_ENTRIES)?
        .chunks_exact(16)
        .skip(1);
    let classes = entries.map(|entry| unsigned(&entry[..4], parser.big_endian) >> 16 & 0xFF);
    Some(classes.filter(|&class| class != PREVIEW).count())
}
