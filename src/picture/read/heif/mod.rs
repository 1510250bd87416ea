//! HEIC photos: HEVC pictures, usually a grid of them, in a HEIF container.
//!
//! `heic-rs` parses the container and converts the colours. Its own `decode` is not used, since it
//! takes an iPhone's full range for a limited one: see [`signal`].

mod hevc;
mod signal;

use std::io;

use heic_rs::context::Context;
use heic_rs::hevc::{ChromaFormat, Frame};
use heic_rs::meta::iref::RefKind;
use heic_rs::props::ItemProps;
use heic_rs::props::simple::AuxKind;
use heic_rs::transform::{crop_rect, transformed_size};
use heic_rs::{Error, Mirror, Nclx, PixelLayout, Rotation, Transform};
use rayon::prelude::*;

use super::context::{Reading, Source, reserve};
use super::raw::{Raw, pick};
use crate::picture::fault::{damaged, truncated, unsupported};
use crate::picture::metadata::Metadata;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::Resolution;
use crate::picture::metadata::xmp::{GAIN_MAP_NOTICE, SECOND_IMAGE_NOTICE, Xmp};
use crate::picture::notices::Notices;
use crate::picture::{Picture, Samples};

/// Tiles may overhang their picture. So many times its pixels, and one large tile more, are allowed.
const OVERHANG: (u64, u64) = (4, 1 << 22);

pub(super) fn read(source: &mut dyn Source, reading: &mut Reading) -> io::Result<Picture> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let file = Context::open(&bytes).map_err(explain)?;
    let main = Item::new(&file, file.meta.primary).map_err(explain)?;
    let alpha = file.alpha_item(main.id).map_err(explain)?;
    let alpha = alpha
        .map(|id| Item::new(&file, id))
        .transpose()
        .map_err(explain)?;

    let frame = main.decode(&file, reading)?;
    let alpha = alpha
        .map(|alpha| alpha.decode(&file, reading))
        .transpose()?;
    let mut raw = to_rgb(frame, alpha, main.signal()).map_err(explain)?;
    raw.metadata = metadata(&file, &main, &mut reading.notices);
    notice_other_images(&file, &mut reading.notices);

    // These alone turn the picture. Its EXIF data merely repeats them.
    main.properties
        .transforms
        .iter()
        .try_fold(raw.separate()?, transformed)
}

/// A picture in the container.
struct Item<'a> {
    id: u32,
    properties: ItemProps<'a>,
    grid: Option<heic_rs::Grid>,
    /// The coded pictures that it consists of. There is at least one.
    tiles: Vec<(u32, ItemProps<'a>)>,
}

impl<'a> Item<'a> {
    fn new(file: &Context<'a>, id: u32) -> Result<Self, Error> {
        let (grid, tiles) = file.grid(id)?.unzip();
        let tiles = tiles.filter(|tiles| !tiles.is_empty()).unwrap_or(vec![id]);
        let tiles = tiles.into_iter().map(|id| Ok((id, file.props(id)?)));
        Ok(Self {
            id,
            properties: file.props(id)?,
            grid,
            tiles: tiles.collect::<Result<_, Error>>()?,
        })
    }

    fn decode(&self, file: &Context, reading: &Reading) -> io::Result<Frame> {
        let (width, height) = file
            .coded_size(self.id, &self.properties)
            .map_err(explain)?;
        let shown =
            transformed_size(width, height, &self.properties.transforms).map_err(explain)?;
        reading.limit.check_page(shown.0.into(), shown.1.into())?;
        let pixels = reading
            .limit
            .pixels
            .min(u64::from(width) * u64::from(height));
        let is_deep = self.tiles[0].1.bit_depth() > Some(8);
        reserve(pixels.saturating_mul(if is_deep { 8 } else { 6 }))?;
        let allowed = pixels.saturating_mul(OVERHANG.0).saturating_add(OVERHANG.1);

        let decode = |(id, properties): &(u32, ItemProps)| {
            let coding = properties.hvcc.as_ref();
            let coding = coding.ok_or(Error::Unsupported("another coding than HEVC"))?;
            let (data, share) = (file.item_data(*id)?, allowed / self.tiles.len() as u64);
            hevc::decode(&coding.parameter_sets(), &coding.split_nals(&data)?, share)
        };
        let frames: Vec<_> = self.tiles.par_iter().map(decode).collect();
        let mut frames = frames
            .into_iter()
            .collect::<Result<Vec<_>, _>>()
            .map_err(explain)?;
        match &self.grid {
            Some(grid) => heic_rs::grid::compose(grid, &frames, allowed).map_err(explain),
            None => Ok(frames.swap_remove(0)),
        }
    }

    /// A property of the whole, or else of its first tile.
    fn either<T>(&self, property: impl Fn(&ItemProps<'a>) -> Option<T>) -> Option<T> {
        property(&self.properties).or_else(|| property(&self.tiles[0].1))
    }

    fn signal(&self) -> Nclx {
        let parameters = self.either(|item| Some(item.hvcc.as_ref()?.parameter_sets()));
        signal::resolve(
            self.either(|item| item.nclx),
            &parameters.unwrap_or_default(),
        )
    }
}

/// Repeats each chroma sample for its four pixels, as libheif does. The crate would interpolate,
/// and differ from it by several levels at coloured edges.
fn repeat_chroma(frame: &mut Frame) {
    let (width, stride) = (frame.width as usize, frame.c_stride as usize);
    for plane in [&mut frame.cb, &mut frame.cr] {
        let mut full = vec![0; width * frame.height as usize];
        for (y, row) in full.chunks_exact_mut(width).enumerate() {
            let pairs = row.chunks_mut(2).zip(&plane[y / 2 * stride..]);
            pairs.for_each(|(pair, &sample)| pair.fill(sample));
        }
        *plane = full;
    }
    (frame.chroma, frame.c_stride) = (ChromaFormat::Yuv444, frame.width);
}

fn to_rgb(mut frame: Frame, alpha: Option<Frame>, signal: Nclx) -> Result<Raw, Error> {
    frame.validate()?;
    if frame.chroma == ChromaFormat::Yuv420 {
        repeat_chroma(&mut frame);
    }
    let alpha = alpha.as_ref();
    let layout = match (frame.bit_depth > 8, alpha) {
        (false, None) => PixelLayout::Rgb8,
        (false, Some(_)) => PixelLayout::Rgba8,
        (true, None) => PixelLayout::Rgb16,
        (true, Some(_)) => PixelLayout::Rgba16,
    };
    let image = heic_rs::color::convert(&frame, alpha, signal, layout, u64::MAX, None)?;
    let mut samples = match layout.bytes_per_channel() {
        1 => Samples::U8(image.data),
        _ => Samples::U16(bytemuck::pod_collect_to_vec(&image.data)),
    };
    let mut channels = layout.channels();
    if frame.chroma == ChromaFormat::Monochrome {
        samples = pick(&samples, channels, 2..channels);
        channels -= 2;
    }
    Ok(Raw::plain(image.width, image.height, channels, samples))
}

fn transformed(picture: Picture, transform: &Transform) -> io::Result<Picture> {
    let orientation = match *transform {
        Transform::Crop(aperture) => {
            let (width, height) = (picture.width as u32, picture.height as u32);
            let part = crop_rect(width, height, aperture).map_err(explain)?;
            let [x, y, width, height] = <[u32; 4]>::from(part).map(|number| number as usize);
            // The metadata is of the picture within the aperture already.
            let metadata = picture.metadata.clone();
            let within = picture.crop(x, y, width, height).map_err(damaged)?;
            return Ok(Picture { metadata, ..within });
        }
        Transform::Rotate(Rotation::None) => 1,
        Transform::Rotate(Rotation::Ccw90) => 8,
        Transform::Rotate(Rotation::Ccw180) => 3,
        Transform::Rotate(Rotation::Ccw270) => 6,
        // The crate names these by their axis as the first edition of the standard had it, which no
        // writer followed.
        Transform::Mirror(Mirror::LeftRight) => 4,
        Transform::Mirror(Mirror::TopBottom) => 2,
    };
    Ok(picture.upright(orientation))
}

fn metadata(file: &Context, main: &Item, notices: &mut Notices) -> Metadata {
    let content = |item: Option<u32>| file.item_data(item?).ok();
    let exif = content(file.exif_item(main.id));
    let exif = exif.and_then(|item| Exif::new(heic_rs::metadata::exif_tiff(&item).ok()?));
    let is_premultiplied = |kind| kind == RefKind::Other(*b"prem");
    let mut metadata = Metadata {
        resolution: exif
            .as_ref()
            .and_then(|exif| Resolution::of(&exif.directory())),
        premultiplied: file
            .meta
            .refs
            .iter()
            .any(|r| r.from == main.id && is_premultiplied(r.kind)),
        exif,
        xmp: content(file.xmp_item(main.id)).map(|packet| Xmp::new(&packet, Vec::new(), notices)),
        ..Metadata::default()
    };
    match main.either(|item| item.icc) {
        Some(profile) => metadata.colour.profile = Some(profile.into()),
        None => metadata
            .colour
            .chunks
            .extend(signal::png_chunk(main.signal())),
    }
    metadata
}

/// Tells of the images beside the main one, other than its tiles, thumbnails, alpha and mattes.
fn notice_other_images(file: &Context, notices: &mut Notices) {
    let references = &file.meta.refs;
    for item in file
        .meta
        .items
        .iter()
        .filter(|item| item.id != file.meta.primary)
    {
        let purpose = file
            .props(item.id)
            .ok()
            .and_then(|properties| properties.auxc);
        let is_part = references.iter().any(|reference| match reference.kind {
            RefKind::Dimg => reference.to.contains(&item.id),
            _ => reference.from == item.id,
        });
        if &item.item_type == b"tmap" || purpose.is_some_and(|aux| aux.urn.contains("gainmap")) {
            notices.add(GAIN_MAP_NOTICE);
        } else if purpose.is_some_and(|aux| aux.kind == AuxKind::Depth)
            || (item.is_hevc() || item.is_grid()) && !is_part
        {
            notices.add(SECOND_IMAGE_NOTICE);
        }
    }
}

fn explain(error: Error) -> io::Error {
    match error {
        Error::Truncated(_) | Error::BoxTooLarge { .. } => truncated(),
        Error::Unsupported(feature) => {
            let refusal = unsupported(format_args!("HEIF with {feature}"));
            let advice = "convert it to PNG first, for instance with `heif-convert IN OUT.png`";
            io::Error::new(refusal.kind(), format!("{refusal}; {advice}"))
        }
        Error::Malformed(detail) => damaged(detail),
        other => damaged(other),
    }
}
