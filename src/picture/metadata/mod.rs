//! What a file says about its picture, beside the pixels.

pub mod colour;
pub mod exif;
pub mod photoshop;
pub mod resolution;
pub mod storage;
pub mod text;
pub mod tiff;
mod xml;
pub mod xmp;

use super::notices::Notices;
use super::placement::Placement;

/// What passes from an input to its result. It is amended whenever the picture is cropped or turned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    pub colour: colour::Colour,
    pub resolution: Option<resolution::Resolution>,
    /// Whether the colour has been multiplied by alpha, as a TIFF's may be.
    pub premultiplied: bool,
    pub exif: Option<exif::Exif>,
    pub xmp: Option<xmp::Xmp>,
    pub photoshop: photoshop::Resources,
    pub texts: Vec<text::Text>,
    pub tiff: Option<tiff::Fields>,
    pub storage: storage::Storage,
    /// What could not be amended, and was dropped instead.
    pub dropped: Notices,
}

impl Metadata {
    /// The metadata of the picture that `placement` takes from this one's.
    pub fn placed(&self, placement: Placement) -> Self {
        let mut new = self.clone();
        if let Some(resolution) = new.resolution.as_mut().filter(|_| placement.transposes()) {
            resolution.density.reverse();
        }
        let had_regions = [
            new.photoshop.drop_paths(),
            new.xmp.as_mut().is_some_and(|xmp| xmp.place(placement)),
            (new.tiff.as_mut()).is_some_and(|tiff| tiff.place(placement, self.resolution)),
        ];
        new.dropped.add_if(
            had_regions.contains(&true) && !placement.turns(),
            "its marked regions are dropped, since they would be out of place; without a crop they stay",
        );
        new.dropped.add_if(
            had_regions.contains(&true) && placement.turns(),
            "its marked regions are dropped, since it is turned upright; mark them again",
        );
        new
    }

    /// Drops the statements about a colour model that has been converted to RGB.
    pub fn forget_colour_model(&mut self) {
        self.colour.profile = None;
        self.xmp.iter_mut().for_each(xmp::Xmp::forget_colour_model);
    }

    pub fn drop_tiff_fields(&mut self, tags: &[u16]) {
        self.tiff = self.tiff.take().and_then(|fields| fields.without(tags));
    }

    pub fn strip_exif(&mut self) {
        self.exif = self.exif.as_ref().and_then(exif::Exif::colour_space);
    }

    /// Drops all that may be personal.
    pub fn strip(&mut self) {
        self.strip_exif();
        self.xmp = None;
        self.photoshop = Default::default();
        self.texts.clear();
        self.tiff.iter_mut().for_each(tiff::Fields::strip);
    }
}
