//! A picture converted to what a format can hold, and what that loses.

use std::borrow::Cow;
use std::ops::Range;

use crate::picture::jpeg_marker as marker;
use crate::picture::metadata::exif::Exif;
use crate::picture::metadata::resolution::{Resolution, Unit};
use crate::picture::metadata::storage::Polarity;
use crate::picture::notices::Notices;
use crate::picture::{Depth, ImageFormat, Picture, Samples};

/// A JPEG holds a profile in up to 255 segments, each of which begins with two bytes of its own.
pub(super) const PROFILE_PART: usize = marker::ICC_PROFILE.capacity() - 2;
const JPEG_PROFILE: usize = 255 * PROFILE_PART;

/// The samples that are written of a picture. All its channels are of one type.
pub(super) struct Fitted<'a> {
    pub picture: &'a Picture,
    pub colour: Cow<'a, Samples>,
    /// Alpha, if there is any, and then the further channels.
    pub extras: Vec<Cow<'a, Samples>>,
}

impl<'a> Fitted<'a> {
    pub fn new(picture: &'a Picture, format: ImageFormat) -> Self {
        let (depth, metadata) = (format.reduces(picture.depth()), &picture.metadata);
        let remix = |alpha: &Samples, mix: fn(f64, f64) -> f64| {
            let mixed = |index, value| mix(value, alpha.value(index / picture.channels));
            Cow::Owned(picture.samples.map(depth, mixed))
        };
        let colour = match (format, picture.alpha(), metadata.premultiplied) {
            (ImageFormat::Tiff, ..) if metadata.storage.polarity == Polarity::Inverted => {
                Cow::Owned(picture.samples.map(None, |_, value| 1.0 - value))
            }
            (ImageFormat::Jpeg, Some(alpha), true) => remix(alpha, |c, a| c + 1.0 - a),
            (ImageFormat::Jpeg, Some(alpha), false) => remix(alpha, |c, a| c * a + 1.0 - a),
            (ImageFormat::Png | ImageFormat::WebP, Some(alpha), true) => {
                remix(alpha, |c, a| if a > 0.0 { c / a } else { 0.0 })
            }
            _ => match depth {
                Some(depth) => Cow::Owned(picture.samples.at_depth(depth)),
                None => Cow::Borrowed(&picture.samples),
            },
        };
        let alpha = picture.alpha().filter(|_| format != ImageFormat::Jpeg);
        let bands = picture.bands.iter().filter(|_| format == ImageFormat::Tiff);
        let extras = alpha.into_iter().chain(bands.map(|band| &**band));
        Self {
            picture,
            extras: extras.map(|extra| extra.like(&colour)).collect(),
            colour,
        }
    }

    pub fn channels(&self) -> usize {
        self.picture.channels + self.extras.len()
    }

    /// Some `rows` with some `channels` interleaved, in the machine's byte order.
    pub fn interleaved(&self, rows: Range<usize>, channels: Range<usize>) -> Cow<'_, [u8]> {
        let (size, width, colours) = (
            self.colour.size(),
            self.picture.width,
            self.picture.channels,
        );
        let pixels = rows.start * width..rows.end * width;
        if channels == (0..colours) {
            let bytes = pixels.start * colours * size..pixels.end * colours * size;
            return Cow::Borrowed(&self.colour.bytes()[bytes]);
        }
        let stride = channels.len() * size;
        let mut bytes = vec![0; pixels.len() * stride];
        for (place, channel) in channels.enumerate() {
            let (source, step) = match channel.checked_sub(colours) {
                Some(extra) => (self.extras[extra].bytes(), size),
                None => (&self.colour.bytes()[channel * size..], colours * size),
            };
            let from = source[pixels.start * step..].chunks(step);
            for (to, from) in bytes[place * size..].chunks_mut(stride).zip(from) {
                to.iter_mut()
                    .zip(&from[..size])
                    .for_each(|(to, from)| *to = *from);
            }
        }
        Cow::Owned(bytes)
    }

    /// `bytes` of samples, from the machine's byte order to the given one.
    pub fn ordered<'b>(&self, mut bytes: Cow<'b, [u8]>, big_endian: bool) -> Cow<'b, [u8]> {
        let size = self.colour.size();
        if size > 1 && big_endian != cfg!(target_endian = "big") {
            bytes
                .to_mut()
                .chunks_exact_mut(size)
                .for_each(<[u8]>::reverse);
        }
        bytes
    }
}

/// The metadata that is written of a picture, where formats differ in what they hold.
pub(super) struct Carried<'a> {
    pub profile: Option<Cow<'a, [u8]>>,
    pub exif: Option<Exif>,
    /// The texts, for a format that has no keywords.
    pub comments: Vec<String>,
    /// All that the format cannot keep of the picture.
    pub losses: Notices,
}

impl<'a> Carried<'a> {
    pub fn new(picture: &'a Picture, format: ImageFormat) -> Self {
        let metadata = &*picture.metadata;
        let exif = metadata.exif.as_ref();
        let mut carried = Self {
            profile: metadata.colour.profile.as_deref().map(Cow::Borrowed),
            exif: exif.map(|exif| exif.describing(picture.width, picture.height)),
            comments: metadata
                .texts
                .iter()
                .map(|text| text.as_comment())
                .collect(),
            losses: sample_losses(picture, format),
        };
        let mut lost = Vec::new();
        if format != ImageFormat::Png {
            match metadata.colour.as_profile(picture.channels) {
                Ok(profile) => carried.profile = profile,
                Err(_) => lost.push("gamma or HDR curve"),
            }
        }
        carried.drop_what_does_not_fit(picture, format, &mut lost);
        if format != ImageFormat::Tiff {
            lost.extend(metadata.tiff.iter().flat_map(|fields| fields.contents()));
            lost.extend(metadata.storage.mask_page.then_some("mask"));
        }
        if let Some(fields) = metadata
            .tiff
            .as_ref()
            .filter(|_| format == ImageFormat::Tiff)
        {
            fields.notice_losses(&picture.samples, &mut carried.losses);
        }
        if !lost.is_empty() {
            let from_tiff = metadata.tiff.is_some() || metadata.storage.mask_page;
            let better = if from_tiff || lost == ["resolution"] {
                "TIFF"
            } else {
                "PNG"
            };
            let lost = lost.join(", nor its ");
            (carried.losses).add(format_args!(
                "{format} cannot hold its {lost}; {better} would"
            ));
        }
        metadata
            .dropped
            .0
            .iter()
            .for_each(|line| carried.losses.add(line));
        carried
    }

    fn drop_what_does_not_fit(
        &mut self,
        picture: &Picture,
        format: ImageFormat,
        lost: &mut Vec<&str>,
    ) {
        let metadata = &*picture.metadata;
        let mut note = |is_lost: bool, name| lost.extend(is_lost.then_some(name));
        // One that only says that pixels are square is no loss.
        let is_informative =
            |it: &Resolution| it.unit != Unit::None || it.density[0] != it.density[1];
        let resolution = metadata.resolution.filter(is_informative);
        match format {
            ImageFormat::Jpeg => {
                note(
                    resolution.is_some_and(|it| it.in_jfif().is_none()),
                    "resolution",
                );
                let long = |exif: &mut Exif| exif.bytes().len() > marker::EXIF.capacity();
                if let Some(exif) = self.exif.take_if(long) {
                    self.exif = exif.colour_space().filter(|exif| !long(&mut exif.clone()));
                    note(true, "long EXIF data");
                }
                let profile = self.profile.take_if(|profile| profile.len() > JPEG_PROFILE);
                note(profile.is_some(), "long colour profile");
                let packet = metadata.xmp.as_ref().map_or(0, |xmp| xmp.packet.len());
                note(packet > marker::XMP.capacity(), "long XMP data");
            }
            ImageFormat::WebP => {
                resolution.into_iter().for_each(|it| self.put_in_exif(it));
                note(
                    self.profile.take_if(|_| picture.channels == 1).is_some(),
                    "grey profile",
                );
                note(!metadata.photoshop.block().is_empty(), "IPTC data");
                note(!self.comments.is_empty(), "comments");
            }
            ImageFormat::Png => note(
                resolution.is_some_and(|it| it.whole::<u32>(1.0).is_none()),
                "resolution",
            ),
            ImageFormat::Tiff => {}
        }
    }

    /// WebP has no other place for it.
    fn put_in_exif(&mut self, resolution: Resolution) {
        let mut directory = self.exif.as_ref().map(Exif::directory).unwrap_or_default();
        if Resolution::of(&directory).is_none() {
            resolution.write_to(&mut directory);
            self.exif = Exif::of(directory);
        }
    }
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
