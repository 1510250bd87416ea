//! The metadata that a format can hold of a picture, and all that it loses.

use std::borrow::Cow;

use crate::picture::jpeg_marker as marker;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::storage::Polarity;
use crate::picture::metadata::text::Text;
use crate::picture::notices::Notices;
use crate::picture::{Depth, ImageFormat, Picture};

/// A JPEG holds a profile in up to 255 segments, each of which begins with two bytes of its own.
pub(super) const PROFILE_PART: usize = marker::ICC_PROFILE.capacity() - 2;
const JPEG_PROFILE: usize = 255 * PROFILE_PART;

/// The metadata that is written of a picture, where formats differ in what they hold.
pub(super) struct Carried<'a> {
    pub profile: Option<Cow<'a, [u8]>>,
    pub exif: Option<Exif>,
    /// The texts, for a format that has no keywords.
    pub comments: Vec<String>,
    /// The names of what the format cannot hold.
    lost: Vec<&'static str>,
}

impl<'a> Carried<'a> {
    pub fn new(picture: &'a Picture, format: ImageFormat) -> Self {
        let (metadata, exif) = (&*picture.metadata, picture.metadata.exif.as_ref());
        let mut carried = Self {
            profile: metadata.colour.profile.as_deref().map(Cow::Borrowed),
            exif: exif.map(|exif| exif.describing(picture.width, picture.height)),
            comments: metadata.texts.iter().map(Text::as_comment).collect(),
            lost: Vec::new(),
        };
        if format != ImageFormat::Png {
            match metadata.colour.as_profile(picture.channels) {
                Ok(profile) => carried.profile = profile,
                Err(_) => carried.lost.push("gamma or HDR curve"),
            }
        }
        // A resolution which only says that pixels are square is no loss.
        let tells = |it: &Resolution| it.unit != Unit::None || it.density[0] != it.density[1];
        let resolution = metadata.resolution.filter(tells);
        match format {
            ImageFormat::Tiff => return carried,
            ImageFormat::Png => {
                let overflows = resolution.is_some_and(|it| it.whole::<u32>(1.0).is_none());
                carried.lose_if(overflows, "resolution");
            }
            ImageFormat::Jpeg => carried.fit_jpeg(metadata, resolution),
            ImageFormat::WebP => carried.fit_webp(picture, resolution),
        }
        let of_tiff = metadata.tiff.iter().flat_map(|fields| fields.contents());
        carried.lost.extend(of_tiff);
        carried.lose_if(metadata.storage.mask_page, "mask");
        carried
    }

    fn fit_jpeg(&mut self, metadata: &Metadata, resolution: Option<Resolution>) {
        let overflows = resolution.is_some_and(|it| it.in_jfif().is_none());
        self.lose_if(overflows, "resolution");
        let fits = |exif: &Exif| exif.bytes().len() <= marker::EXIF.capacity();
        if let Some(exif) = self.exif.take_if(|exif| !fits(exif)) {
            self.exif = exif.colour_space().filter(fits);
            self.lost.push("long EXIF data");
        }
        let profile = self.profile.take_if(|profile| profile.len() > JPEG_PROFILE);
        self.lose_if(profile.is_some(), "long colour profile");
        let packet = metadata.xmp.as_ref().map_or(0, |xmp| xmp.packet.len());
        self.lose_if(packet > marker::XMP.capacity(), "long XMP data");
    }

    fn fit_webp(&mut self, picture: &Picture, resolution: Option<Resolution>) {
        // The resolution has no other place than the EXIF data.
        let mut directory = self.exif.as_ref().map(Exif::directory).unwrap_or_default();
        if let (Some(resolution), None) = (resolution, Resolution::of(&directory)) {
            resolution.write_to(&mut directory);
            self.exif = Exif::of(directory);
        }
        let profile = self.profile.take_if(|_| picture.channels == 1);
        self.lose_if(profile.is_some(), "grey profile");
        self.lose_if(!picture.metadata.photoshop.block().is_empty(), "IPTC data");
        self.lose_if(!self.comments.is_empty(), "comments");
    }

    fn lose_if(&mut self, is_lost: bool, name: &'static str) {
        self.lost.extend(is_lost.then_some(name));
    }
}

/// What `format` loses of `picture`, one line each.
pub(super) fn losses(picture: &Picture, format: ImageFormat) -> Vec<String> {
    let (metadata, lost) = (&picture.metadata, Carried::new(picture, format).lost);
    let mut losses = sample_losses(picture, format);
    let from_tiff = metadata.tiff.is_some() || metadata.storage.mask_page;
    let better = match from_tiff || lost == ["resolution"] {
        true => ImageFormat::Tiff,
        false => ImageFormat::Png,
    };
    let names = lost.join(", nor its ");
    losses.add_if(
        !lost.is_empty(),
        format_args!("{format} cannot hold its {names}; {better} would"),
    );
    if let (Some(fields), ImageFormat::Tiff) = (&metadata.tiff, format) {
        fields.notice_losses(&picture.samples, &mut losses);
    }
    [&losses.0[..], &metadata.dropped.0].concat()
}

/// What `format` does to the samples of `picture`.
fn sample_losses(picture: &Picture, format: ImageFormat) -> Notices {
    let mut losses = Notices::default();
    if let Some(depth) = format.reduces(picture.depth()) {
        let bits = if depth == Depth::Eight { 8 } else { 16 };
        let clipped = match picture.range() {
            (0.0.., ..=1.0) => String::new(),
            (low, high) => format!(
                ", and clipped from {} … {} to 0 … 1",
                low as f32, high as f32
            ),
        };
        losses.add(format_args!(
            "the samples are rounded to {bits} bits{clipped}; TIFF would keep them"
        ));
        losses.add_if(
            picture.check_finite().is_err(),
            "samples that are not finite become black or white; TIFF would keep them",
        );
    }
    losses.add_if(
        format == ImageFormat::Jpeg && picture.alpha.is_some(),
        "JPEG has no alpha, so the picture is flattened onto white; PNG would keep it",
    );
    losses.add_if(
        format == ImageFormat::WebP && picture.channels == 1,
        "WebP stores grey as RGB; PNG would keep it",
    );
    if format != ImageFormat::Tiff {
        losses.add_if(
            !picture.bands.is_empty(),
            format_args!(
                "{format} drops the channels that are neither colour nor alpha; TIFF would keep them"
            ),
        );
        match picture.metadata.storage.polarity {
            Polarity::BlackIsZero => {}
            Polarity::Inverted => losses.add(format_args!(
                "the values are inverted, since 0 is black in {format}; TIFF would keep them"
            )),
            Polarity::ShownInverted => losses.add(format_args!(
                "it will look inverted, since 0 is black in {format}; TIFF would keep it white"
            )),
        }
    }
    losses
}
