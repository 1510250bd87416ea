//! OME-XML, which describes images whose planes may lie in many files.
//!
//! It names those files, and a copy would lead its readers back to the noisy originals. So it is
//! rewritten on reading, to describe the planes of its own file and to name no file at all.

use std::collections::{BTreeSet, HashSet};

use crate::picture::axes::{Axes, Axis, Position, in_one_unit, page_count, position_in};
use crate::picture::ifd::{Directory, tag};
use crate::picture::metadata::xml::{Element, Node};
use crate::picture::notices::Notices;
use crate::picture::placement::Placement;
use crate::picture::samples::Samples;

const AXES: [(Axis, char); 3] = [(Axis::Channel, 'C'), (Axis::Z, 'Z'), (Axis::Time, 'T')];

/// The file that a description stands in.
pub struct File<'a> {
    pub name: &'a str,
    /// The page that each directory is, unless it is an overview or a mask.
    pub pages: &'a [Option<usize>],
}

/// Rewrites the description of `file`, and gives its axes. `None` if it describes none of its pages.
pub fn adopt(directory: &mut Directory, file: &File, notices: &mut Notices) -> Option<Axes> {
    let mut document = Element::parse(directory.text(tag::DESCRIPTION)?)?;
    let own_name = own_name(document.all("OME").next()?, file.name);
    let mut positions = vec![None; file.pages.iter().flatten().count()];
    let (mut images, mut voxel_size, mut elsewhere) = (0, None, false);
    let mut removed = HashSet::new();

    document.retain_within(&mut |element| {
        if element.local_name() == "OME" {
            element.unset("UUID");
        }
        if element.local_name() != "Image" {
            return true;
        }
        let mut present = false;
        element.amend_within("Pixels", &mut |pixels| {
            let is_here = |data: &&Element| names_of(data).all(|names| names.contains(&own_name));
            elsewhere |= !pixels.all("TiffData").all(|data| is_here(&data));
            let data: Vec<_> = pixels.all("TiffData").filter(is_here).collect();
            let mut planes = planes(pixels, &data, file).unwrap_or_default();
            planes.retain(|&(page, _)| positions[page].is_none());
            if planes.is_empty() {
                return;
            }
            confine(pixels, &mut planes);
            for (page, mut position) in planes {
                position[Axis::Other as usize] = images;
                positions[page] = Some(position);
            }
            voxel_size = voxel_size.or_else(|| self::voxel_size(pixels));
            present = true;
        });
        images += usize::from(present);
        removed.extend(element.get("ID").filter(|_| !present).map(String::from));
        present
    });
    if images == 0 {
        return None;
    }
    document.retain_within(&mut |element| {
        element.local_name() != "ImageRef"
            || !element.get("ID").is_some_and(|id| removed.contains(id))
    });
    directory.set_text(tag::DESCRIPTION, document.to_string());
    notices.add_if(
        elsewhere,
        "it is one file of an OME data set, and its result stands alone; to keep the set whole, \
         join it into one file first, for instance with `bfconvert`",
    );
    let alone = |(page, position): (usize, Option<_>)| position.unwrap_or([0, 0, 0, images + page]);
    Some(Axes {
        positions: positions.into_iter().enumerate().map(alone).collect(),
        voxel_size,
    })
}

/// The identifier and the name of the file that `data` points to, unless it points to its own.
fn names_of(data: &Element) -> impl Iterator<Item = [String; 2]> {
    let names =
        |file: &Element| [file.text(), file.get("FileName").unwrap_or("?")].map(String::from);
    data.all("UUID").map(names)
}

/// What the description calls its own file. That may have been renamed since.
fn own_name(root: &Element, file_name: &str) -> String {
    let pixels = root.all("Image").flat_map(|image| image.all("Pixels"));
    let data = pixels.flat_map(|pixels| pixels.all("TiffData"));
    let files: Vec<_> = data.flat_map(names_of).collect();
    let is_named = |name: &&str| files.iter().flatten().any(|known| known == name);
    let only = files
        .first()
        .filter(|first| files.iter().all(|file| file == *first));
    let stated = root.get("UUID").filter(is_named);
    let guessed = only.map_or(file_name, |[identifier, _]| identifier);
    stated.unwrap_or(guessed).into()
}

/// Each page that `data` lists, with its position in the image.
fn planes(pixels: &Element, data: &[&Element], file: &File) -> Option<Vec<(usize, Position)>> {
    let samples = pixels
        .all("Channel")
        .next()
        .and_then(|first| first.number("SamplesPerPixel"));
    let letters: Vec<_> = pixels
        .get("DimensionOrder")?
        .strip_prefix("XY")?
        .chars()
        .rev()
        .collect();
    let dimension = |&letter: &char| {
        let size: usize = pixels.number(&format!("Size{letter}"))?;
        let in_page = samples.filter(|_| letter == 'C').unwrap_or(1);
        Some((Axis::named(letter), size.checked_div(in_page)?))
    };
    let shape = letters.iter().map(dimension).collect::<Option<Vec<_>>>()?;
    let count = page_count(&shape)?;

    let mut positions = vec![None; file.pages.len()];
    for data in data {
        let step = |index: usize, (letter, &(_, length)): (&char, &(_, usize))| {
            let first = data.number(&format!("First{letter}")).unwrap_or(0);
            (first < length).then(|| index * length + first)
        };
        let Some(first) = letters.iter().zip(&shape).try_fold(0, step) else {
            continue;
        };
        let directory = data.number("IFD");
        let listed = data.number("PlaneCount").filter(|&count| count > 0);
        let listed = listed.unwrap_or(if directory.is_some() { 1 } else { count });
        let slots = positions
            .iter_mut()
            .skip(directory.unwrap_or(0))
            .take(listed);
        for (slot, index) in slots.zip(first..count) {
            *slot = Some(position_in(&shape, index));
        }
    }
    let pages = file.pages.iter().zip(positions);
    Some(
        pages
            .filter_map(|(page, position)| page.zip(position))
            .collect(),
    )
}

/// Makes `pixels` describe `planes` alone, and numbers them without gaps.
fn confine(pixels: &mut Element, planes: &mut [(usize, Position)]) {
    for (axis, letter) in AXES {
        let used: BTreeSet<_> = planes.iter().map(|(_, at)| at[axis as usize]).collect();
        let used = Vec::from_iter(used);
        let renumbered = |old: usize| used.binary_search(&old).ok();
        for (_, at) in &mut *planes {
            at[axis as usize] = renumbered(at[axis as usize]).unwrap_or(0);
        }
        let (index_name, mut channels) = (format!("The{letter}"), 0..);
        let mut in_page = 1;
        pixels.retain(&mut |child| match child.local_name() {
            "Channel" if axis == Axis::Channel => {
                in_page = child.number("SamplesPerPixel").unwrap_or(1);
                channels.next().and_then(renumbered).is_some()
            }
            "Plane" => {
                let new = renumbered(child.number(&index_name).unwrap_or(0));
                new.map(|new| child.set(&index_name, new)).is_some()
            }
            _ => true,
        });
        pixels.set(&format!("Size{letter}"), used.len().saturating_mul(in_page));
    }

    let is_data = |node: &Node| matches!(node, Node::Element(e) if e.local_name() == "TiffData");
    let place = pixels.children.iter().position(is_data).unwrap_or(0);
    pixels.children.retain(|node| !is_data(node));
    let name = pixels.name.replace("Pixels", "TiffData");
    let entries = planes.iter().map(|&(page, at)| {
        let mut data = Element::named(name.clone());
        for (axis, letter) in AXES {
            data.set(&format!("First{letter}"), at[axis as usize]);
        }
        data.set("IFD", page);
        data.set("PlaneCount", 1);
        Node::Element(data)
    });
    pixels.children.splice(place..place, entries);
}

fn voxel_size(pixels: &Element) -> Option<[f64; 3]> {
    let length = |letter: char| {
        let unit = match pixels.get(&format!("PhysicalSize{letter}Unit")) {
            None | Some("&#181;m" | "&#xB5;m") => "µm",
            Some(unit) => unit,
        };
        Some((pixels.number(&format!("PhysicalSize{letter}"))?, unit))
    };
    in_one_unit([length('X')?, length('Y').or(length('X'))?, length('Z')?])
}

/// Lets `change` amend the description.
fn edit<T: Default>(directory: &mut Directory, change: impl FnOnce(&mut Element) -> T) -> T {
    let Some(mut document) = directory.text(tag::DESCRIPTION).and_then(Element::parse) else {
        return T::default();
    };
    let result = change(&mut document);
    directory.set_text(tag::DESCRIPTION, document.to_string());
    result
}

/// Amends the size. Tells whether regions of interest had to go.
pub fn place(directory: &mut Directory, placement: Placement) -> bool {
    edit(directory, |document| {
        document.amend_within("Pixels", &mut |pixels| {
            let mut size = placement.size;
            if placement.turns() {
                // Unlike a crop, a turn leaves images of several sizes as they differ.
                size = ["SizeX", "SizeY"].map(|name| pixels.number(name).unwrap_or(1));
            }
            pixels.set("SizeX", size[0]);
            pixels.set("SizeY", size[1]);
            for (name, _) in pixels
                .attributes
                .iter_mut()
                .filter(|_| placement.transposes())
            {
                *name = match name.contains("SizeX") {
                    true => name.replace("SizeX", "SizeY"),
                    false => name.replace("SizeY", "SizeX"),
                };
            }
        });
        document.remove_within(&["ROI", "ROIRef"])
    })
}

/// Drops the people, the dates, and the annotations in which importers copy all else.
pub fn strip(directory: &mut Directory) {
    edit(directory, |document| {
        document.remove_within(&[
            "AcquisitionDate",
            "AnnotationRef",
            "Description",
            "Experimenter",
            "ExperimenterGroup",
            "ExperimenterGroupRef",
            "ExperimenterRef",
            "Rights",
            "StructuredAnnotations",
        ])
    });
}

/// States the type of `samples`.
pub fn retype(directory: &mut Directory, samples: &Samples) {
    let bits = 8 * samples.size();
    let name = match (samples.is_float(), samples.is_signed()) {
        (true, _) if bits == 32 => "float".into(),
        (true, _) => "double".into(),
        (_, true) => format!("int{bits}"),
        (_, false) => format!("uint{bits}"),
    };
    edit(directory, |document| {
        // The samples are the first page's. Images of another type than that have been converted
        // only if it has.
        let mut first_type = None;
        document.amend_within("Pixels", &mut |pixels| {
            let own = pixels.get("Type").unwrap_or_default().to_string();
            if *first_type.get_or_insert(own) != name {
                pixels.set("Type", &name);
                pixels.unset("SignificantBits");
            }
        });
    });
}
