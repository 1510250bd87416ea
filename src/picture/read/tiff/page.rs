//! One page: its metadata, which is read at once, and its pixels, which are read when asked for.

use std::io;
use std::sync::{Arc, Mutex};

use super::colour;
use super::encoding::{Codec, Photometric, Predictor};
use super::layout::{File, Layout};
use super::raster;
use crate::picture::ifd::tag;
use crate::picture::metadata::Metadata;
use crate::picture::metadata::exif::{Exif, shared_part};
use crate::picture::metadata::resolution::Resolution;
use crate::picture::metadata::storage::Storage;
use crate::picture::metadata::tiff::{Dialect, Fields, OF_THE_STACK};
use crate::picture::metadata::xmp::Xmp;
use crate::picture::placement::Placement;
use crate::picture::read::context::{Reading, reserve};
use crate::picture::read::raw::{self, Raw};
use crate::picture::samples::{Sample, typed};
use crate::picture::stack::Shape;
use crate::picture::{Picture, Samples};

pub(super) struct Page {
    directory: Arc<Directory>,
    /// Its index among the pages that share the directory.
    index: usize,
}

/// What a directory says.
struct Directory {
    layout: Layout,
    mask: Option<Layout>,
    metadata: Metadata,
}

impl Page {
    /// The first page of a directory, in a file of so many `pages`.
    pub fn new(
        mut layout: Layout,
        mask: Option<Layout>,
        pages: usize,
        big_endian: bool,
        reading: &mut Reading,
    ) -> io::Result<Self> {
        let polarity = colour::settle(&mut layout, pages, reading)?;
        let (source, notices) = (&layout.directory, &mut reading.notices);
        let colours = layout.photometric.colours();
        let alpha = colour::alpha(&layout);
        raw::notice_conversions(colours, alpha.is_some(), layout.channels, notices);

        let mut shared = shared_part(source);
        if Dialect::of(source).is_some() {
            shared.remove(&[tag::DESCRIPTION]);
        }
        let mut metadata = Metadata {
            resolution: Resolution::of(source),
            premultiplied: alpha.is_some_and(|(_, premultiplied)| premultiplied),
            exif: Exif::of(shared),
            xmp: (source.text(tag::XMP)).map(|packet| Xmp::new(packet, Vec::new(), notices)),
            tiff: Fields::of(source, pages, layout.full_level(), notices),
            storage: Storage {
                big_endian,
                planar: layout.planes > 1,
                compressed: layout.codec != Codec::None,
                predicted: layout.predictor != Predictor::None
                    || matches!(layout.codec, Codec::Jpeg | Codec::OldJpeg | Codec::WebP),
                polarity,
                mask_page: mask.is_some(),
            },
            ..Metadata::default()
        };
        metadata.colour.profile = source.bytes(tag::ICC_PROFILE).map(Vec::from);
        notices.add_if(
            metadata.colour.profile.is_none() && source.has(tag::ICC_PROFILE),
            "its colour profile is damaged, and is dropped",
        );
        for tag in [tag::IPTC, tag::PHOTOSHOP] {
            let field = source.fields.get(&tag);
            metadata
                .photoshop
                .read(&field.map(|f| f.as_stored(big_endian)).unwrap_or_default());
        }
        match layout.photometric {
            Photometric::Lab { .. } => metadata.forget_colour_model(),
            Photometric::Palette => metadata.drop_tiff_fields(&[tag::COLOR_MAP]),
            _ => {}
        }
        let directory = Arc::new(Directory {
            layout,
            mask,
            metadata,
        });
        Ok(Self {
            directory,
            index: 0,
        })
    }

    /// Page number `index` of those that share this one's directory.
    pub fn in_series(&self, index: usize) -> Self {
        let directory = self.directory.clone();
        Self { directory, index }
    }

    pub fn shape(&self) -> Shape {
        let Directory { layout, mask, .. } = &*self.directory;
        let (stored, colours) = ([layout.width, layout.height], colour::delivered(layout));
        Shape {
            size: Placement::upright(stored, self.orientation()).map_or(stored, |turn| turn.size),
            colours,
            channels: layout.channels - layout.photometric.colours() + colours,
            sample_size: colour::sample_size(layout),
            masked: mask.is_some(),
        }
    }

    fn orientation(&self) -> u64 {
        (self.directory.layout.directory.first(tag::ORIENTATION)).unwrap_or(1)
    }

    pub fn read(&self, file: &Mutex<File>) -> io::Result<Picture> {
        let Directory {
            layout, metadata, ..
        } = &*self.directory;
        reserve(self.shape().bytes())?;
        let mut metadata = metadata.clone();
        if self.index > 0 {
            metadata.drop_tiff_fields(&OF_THE_STACK);
        }
        let codes = raster::read(file, layout, self.index as u64 * layout.bytes())?;
        let colours = layout.photometric.colours().max(colour::delivered(layout));
        let raw = Raw {
            width: layout.width,
            height: layout.height,
            samples: colour::interpret(codes, layout),
            colours,
            alpha: colour::alpha(layout).map(|(extra, _)| colours + extra),
            metadata,
        };
        let picture = Picture {
            absent: self.absent(file)?.map(|flags| Arc::new(Samples::U8(flags))),
            ..raw.separate()?
        };
        Ok(picture.upright(self.orientation()))
    }

    /// See [`Picture::absent`].
    fn absent(&self, file: &Mutex<File>) -> io::Result<Option<Vec<u8>>> {
        let Directory { layout, mask, .. } = &*self.directory;
        let mut absent = raster::absent(layout);
        if let Some(mask) = mask {
            let flags = absent.get_or_insert_with(|| vec![0; layout.width * layout.height]);
            typed!(&raster::read(file, mask, 0)?, codes => {
                for (flag, code) in flags.iter_mut().zip(codes.iter().step_by(mask.channels)) {
                    *flag |= u8::from(code.level() == 0.0);
                }
            });
        }
        Ok(absent)
    }
}
