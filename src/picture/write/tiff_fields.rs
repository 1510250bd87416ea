//! The directory of a TIFF's page: everything but the place of its pixels.

use super::carried::Carried;
use super::fitted::Fitted;
use crate::picture::Picture;
use crate::picture::ifd::{Directory, kind, tag};
use crate::picture::metadata::exif::shared_part;
use crate::picture::metadata::storage::{Polarity, Storage};

// The values of fields, as TIFF 6.0 numbers them.
const UNCOMPRESSED: u64 = 1;
const DEFLATE: u64 = 8;
const DIFFERENCES: u64 = 2;
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
const MASK: u64 = 4;

/// The directory of `page`, in a file of so many `pages`.
pub(super) fn describe(
    page: &Fitted,
    carried: &Carried,
    storage: Storage,
    pages: usize,
) -> Directory {
    let (picture, samples) = (page.picture, &*page.colour);
    let mut directory = metadata(picture, carried, pages);
    let bits = 8 * samples.size() as u64;
    let table = directory.numbers(tag::COLOR_MAP).len() as u64;
    let photometric = match storage.polarity {
        _ if picture.channels == 3 => RGB,
        Polarity::Inverted | Polarity::ShownInverted => WHITE_IS_ZERO,
        _ if bits <= 16 && !samples.is_signed() && table == 3 << bits => PALETTE,
        _ => BLACK_IS_ZERO,
    };
    let format = if samples.is_float() {
        3
    } else {
        1 + u64::from(samples.is_signed())
    };
    let alpha = picture
        .alpha()
        .map(|_| if picture.metadata.premultiplied { 1 } else { 2 });
    let extras = alpha.into_iter().chain(picture.bands.iter().map(|_| 0));

    let channels = page.channels();
    let shorts = [
        (tag::BITS_PER_SAMPLE, vec![bits; channels]),
        (tag::SAMPLE_FORMAT, vec![format; channels]),
        (tag::SAMPLES_PER_PIXEL, vec![channels as u64]),
        (tag::EXTRA_SAMPLES, extras.collect()),
        (tag::PHOTOMETRIC, vec![photometric]),
        (
            tag::COMPRESSION,
            vec![if storage.compressed {
                DEFLATE
            } else {
                UNCOMPRESSED
            }],
        ),
        (
            tag::PREDICTOR,
            Vec::from_iter(storage.predicted.then_some(DIFFERENCES)),
        ),
        (
            tag::PLANAR_CONFIGURATION,
            vec![1 + u64::from(storage.planar)],
        ),
    ];
    for (tag, numbers) in shorts {
        directory.set(tag, kind::SHORT, numbers);
    }
    set_size(&mut directory, picture);
    directory
}

/// The directory of the compressed bits that tell where `picture` has data.
pub(super) fn describe_mask(picture: &Picture) -> Directory {
    let mut directory = Directory::default();
    directory.set(tag::SUBFILE_TYPE, kind::LONG, [MASK]);
    directory.set(tag::BITS_PER_SAMPLE, kind::SHORT, [1]);
    directory.set(tag::SAMPLES_PER_PIXEL, kind::SHORT, [1]);
    directory.set(tag::PHOTOMETRIC, kind::SHORT, [MASK]);
    directory.set(tag::COMPRESSION, kind::SHORT, [DEFLATE]);
    set_size(&mut directory, picture);
    directory
}

fn set_size(directory: &mut Directory, picture: &Picture) {
    directory.set(tag::WIDTH, kind::LONG, [picture.width as u64]);
    directory.set(tag::HEIGHT, kind::LONG, [picture.height as u64]);
}

fn metadata(picture: &Picture, carried: &Carried, pages: usize) -> Directory {
    let (metadata, exif) = (&picture.metadata, carried.exif.as_ref());
    let mut directory = exif
        .map(|exif| shared_part(&exif.directory()))
        .unwrap_or_default();
    if !carried.comments.is_empty() {
        // A TIFF has only its description for them.
        let title = directory.text(tag::DESCRIPTION).map(<[u8]>::trim_ascii);
        let title = title.filter(|title| !title.is_empty()).into_iter();
        let lines: Vec<_> = title
            .chain(carried.comments.iter().map(String::as_bytes))
            .collect();
        directory.set_text(tag::DESCRIPTION, lines.join(&b'\n'));
    }
    if let Some(fields) = &metadata.tiff {
        let own = fields.restated(&picture.samples, pages);
        directory.fields.extend(own.fields);
    }
    if let Some(resolution) = metadata.resolution {
        resolution.write_to(&mut directory);
    }
    let xmp = metadata.xmp.as_ref().map(|xmp| xmp.whole());
    directory.set_bytes(tag::XMP, kind::BYTE, xmp.unwrap_or_default());
    directory.set_bytes(
        tag::IPTC,
        kind::UNDEFINED,
        metadata.photoshop.iptc().unwrap_or_default(),
    );
    directory.set_bytes(
        tag::PHOTOSHOP,
        kind::BYTE,
        metadata.photoshop.block_without_iptc(),
    );
    let profile = carried.profile.as_deref().unwrap_or_default();
    directory.set_bytes(tag::ICC_PROFILE, kind::UNDEFINED, profile);
    directory
}
