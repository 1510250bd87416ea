//! XMP: ratings, keywords, credits and an editor's settings.
//!
//! Properties are known by their customary prefixes. A packet that needs no amendment, or cannot be
//! parsed, keeps its bytes.

use std::borrow::Cow;

use super::xml::Element;
use crate::picture::notices::Notices;
use crate::picture::placement::Placement;

#[derive(Clone, Debug, PartialEq)]
pub struct Xmp {
    pub packet: Vec<u8>,
    /// The segments of a JPEG that hold what did not fit in its packet. Each begins with a header.
    pub extension: Vec<Vec<u8>>,
}

/// The header of an extension's segment: a digest, the whole length and the segment's offset.
const EXTENSION_HEADER: usize = 32 + 4 + 4;
const EXTENSION_NOTE: &str = "xmpNote:HasExtendedXMP";

/// The beginnings of the properties that announce an attachment, such as a gain map.
const GAIN_MAP: &[&str] = &["hdrgm:", "HDRGainMap:", "apdi:"];
const VIDEO: &[&str] = &[
    "GCamera:MotionPhoto",
    "GCamera:MicroVideo",
    "Camera:MotionPhoto",
];
const EMBEDDED_IMAGES: &[&str] = &["GImage:", "GDepth:", "GAudio:", "Device:"];
const LISTS_AND_THUMBNAILS: &[&str] = &[
    "Container:",
    "GContainer:",
    "xmp:Thumbnails",
    "xap:Thumbnails",
];

pub const GAIN_MAP_NOTICE: &str =
    "its HDR gain map is dropped, so highlights may look dimmer; keep the original for it";
pub const VIDEO_NOTICE: &str = "its video is dropped; keep the original for it";
pub const SECOND_IMAGE_NOTICE: &str =
    "only its main image is read; extract any other with ExifTool or heif-convert to denoise it";

/// What becomes of a property.
enum Edit {
    Keep,
    Set(String),
    Remove,
}

impl Xmp {
    /// The packet without what it says of attachments, which no result has.
    pub fn new(packet: &[u8], extension: Vec<Vec<u8>>, notices: &mut Notices) -> Self {
        let packet = packet.into();
        let mut xmp = Self { packet, extension };
        notices.add_if(xmp.remove(GAIN_MAP), GAIN_MAP_NOTICE);
        notices.add_if(xmp.remove(VIDEO), VIDEO_NOTICE);
        if xmp.remove(EMBEDDED_IMAGES) {
            notices.add(SECOND_IMAGE_NOTICE);
            xmp.extension.clear();
        }
        xmp.remove(LISTS_AND_THUMBNAILS);
        if xmp.extension.is_empty() {
            xmp.remove(&[EXTENSION_NOTE]);
        }
        xmp
    }

    /// Drops the names of a colour model and a profile that the picture no longer has.
    pub fn forget_colour_model(&mut self) {
        self.remove(&["photoshop:ColorMode", "photoshop:ICCProfile"]);
    }

    /// Amends the size and the orientation. Tells whether marked regions had to go.
    pub fn place(&mut self, placement: Placement) -> bool {
        let [width, height] = placement.size;
        let shifted = |value: &str, axis: usize| match value.parse::<f64>() {
            Ok(old) if !placement.turns() => {
                Edit::Set((old + placement.origin[axis] as f64).to_string())
            }
            _ => Edit::Keep,
        };
        self.edit(&mut |name, value| match name {
            "tiff:Orientation" if placement.turns() => Edit::Set("1".into()),
            "tiff:ImageWidth" | "exif:PixelXDimension" | "GPano:CroppedAreaImageWidthPixels" => {
                Edit::Set(width.to_string())
            }
            "tiff:ImageLength" | "exif:PixelYDimension" | "GPano:CroppedAreaImageHeightPixels" => {
                Edit::Set(height.to_string())
            }
            "GPano:CroppedAreaLeftPixels" => shifted(value, 0),
            "GPano:CroppedAreaTopPixels" => shifted(value, 1),
            _ => Edit::Keep,
        });
        if placement.turns() {
            // Phones mark the faces in every photo, and most photos are turned.
            self.amend(&mut |document| turn_faces(document, placement));
        }
        let had_faces = !placement.turns() && self.remove(&["mwg-rs:Regions"]);
        self.remove(&["MP:RegionInfo", "Iptc4xmpExt:ImageRegion"]) || had_faces
    }

    /// The packet with its extension, for the formats that set it no limit.
    pub fn whole(&self) -> Cow<'_, [u8]> {
        self.merged()
            .map_or(Cow::Borrowed(&self.packet), Cow::Owned)
    }

    fn merged(&self) -> Option<Vec<u8>> {
        let mut segments: Vec<_> = self.extension.iter().collect();
        segments.sort();
        let bodies = segments
            .iter()
            .filter_map(|segment| segment.get(EXTENSION_HEADER..));
        let mut descriptions = Vec::new();
        Element::parse(&bodies.collect::<Vec<_>>().concat())?
            .amend_within("RDF", &mut |rdf| descriptions.append(&mut rdf.children));
        if descriptions.is_empty() {
            return None;
        }
        let mut main = self.clone();
        main.remove(&[EXTENSION_NOTE]);
        let mut document = Element::parse(&main.packet)?;
        document.amend_within("RDF", &mut |rdf| rdf.children.append(&mut descriptions));
        Some(document.to_string().into())
    }

    /// Removes the properties that begin so. Tells whether there was one that was switched on.
    fn remove(&mut self, beginnings: &[&str]) -> bool {
        let mut found = false;
        self.edit(&mut |name, value| {
            let declared = name
                .strip_prefix("xmlns:")
                .map(|prefix| format!("{prefix}:"));
            let subject = declared.as_deref().unwrap_or(name);
            if !beginnings
                .iter()
                .any(|beginning| subject.starts_with(beginning))
            {
                return Edit::Keep;
            }
            found |= declared.is_none() && value != "0";
            Edit::Remove
        });
        found
    }

    fn edit(&mut self, decide: &mut dyn FnMut(&str, &str) -> Edit) {
        self.amend(&mut |document| edit(document, decide));
    }

    fn amend(&mut self, change: &mut dyn FnMut(&mut Element)) {
        if let Some(amended) = Element::amended(&self.packet, change) {
            self.packet = amended.into();
        }
    }
}

/// Asks `decide` about the name and the value of each property in `element`, whether that is written
/// as an attribute or as an element.
fn edit(element: &mut Element, decide: &mut dyn FnMut(&str, &str) -> Edit) {
    element.attributes.retain_mut(|(name, value)| {
        match decide(name, value) {
            Edit::Keep => {}
            Edit::Set(new) => *value = new,
            Edit::Remove => return false,
        }
        true
    });
    element.retain(&mut |child| {
        match decide(&child.name, child.text()) {
            Edit::Keep => edit(child, decide),
            Edit::Set(new) => child.set_text(new),
            Edit::Remove => return false,
        }
        true
    });
}

/// The Metadata Working Group's regions have a centre and a size, as shares of the stored picture.
fn turn_faces(document: &mut Element, placement: Placement) {
    let turned = |[a, b]: [f64; 2]| {
        if placement.transposes() {
            [b, a]
        } else {
            [a, b]
        }
    };
    let moved = |share: [f64; 2]| {
        let point = placement.to_new([0, 1].map(|i| share[i] * placement.old_size[i] as f64));
        [0, 1].map(|i| point[i] / placement.size[i] as f64)
    };
    document.amend_within("Area", &mut |area| {
        change_pair(area, ["stArea:x", "stArea:y"], &moved);
        change_pair(area, ["stArea:w", "stArea:h"], &turned);
    });
    document.amend_within("AppliedToDimensions", &mut |size| {
        change_pair(size, ["stDim:w", "stDim:h"], &turned);
    });
}

fn change_pair(element: &mut Element, names: [&str; 2], change: &dyn Fn([f64; 2]) -> [f64; 2]) {
    let index = |name: &str| names.iter().position(|&known| known == name);
    let mut old = [None; 2];
    edit(element, &mut |name, value| {
        index(name).inspect(|&index| old[index] = value.parse().ok());
        Edit::Keep
    });
    if let [Some(first), Some(second)] = old {
        let new = change([first, second]);
        edit(element, &mut |name, _| {
            index(name).map_or(Edit::Keep, |index| {
                Edit::Set((new[index] as f32).to_string())
            })
        });
    }
}
