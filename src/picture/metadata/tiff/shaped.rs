//! tifffile's description: the shape of an array in JSON, perhaps with its axes and a user's keys.

use serde_json::{Map, Value};

use crate::picture::axes::{Axes, Axis, in_one_unit, page_count};
use crate::picture::ifd::{Directory, tag};
use crate::picture::metadata::resolution::Resolution;
use crate::picture::placement::Placement;

/// The description of a series of pages, which stands on its first.
pub struct Description {
    keys: Map<String, Value>,
    shape: Vec<usize>,
}

impl Description {
    pub fn of(directory: &Directory) -> Option<Self> {
        let text = str::from_utf8(directory.text(tag::DESCRIPTION)?).ok()?;
        let json = match text.strip_prefix("shape=(") {
            Some(tuple) => format!("{{\"shape\": [{}]}}", tuple.trim_end_matches([',', ')'])),
            // Python writes these, though JSON has no such numbers.
            None => [": NaN", ": Infinity", ": -Infinity"]
                .iter()
                .fold(text.into(), |text: String, word| {
                    text.replace(word, ": null")
                }),
        };
        let keys: Map<_, _> = serde_json::from_str(&json).ok()?;
        let lengths = keys.get("shape")?.as_array()?.iter();
        let shape = lengths.map(|length| length.as_u64()?.try_into().ok());
        let shape = shape.collect::<Option<_>>()?;
        Some(Self { keys, shape })
    }

    /// Readers tell this description by its first words, so they are spaced as tifffile does it.
    pub fn write_to(mut self, directory: &mut Directory) {
        self.keys.shift_remove("shape");
        self.keys.shift_remove("truncated");
        let pair = |(key, value): (&String, _)| format!(", {}: {value}", Value::from(&key[..]));
        let rest: String = self.keys.iter().map(pair).collect();
        let ascii = |unit: u16| match u8::try_from(unit) {
            Ok(letter @ ..=0x7F) => char::from(letter).to_string(),
            _ => format!("\\u{unit:04x}"),
        };
        let rest: String = rest.encode_utf16().map(ascii).collect();
        directory.set_text(
            tag::DESCRIPTION,
            format!("{{\"shape\": {:?}{rest}}}", self.shape),
        );
    }

    /// Whether only the first page of the series has a directory.
    pub fn is_truncated(&self) -> bool {
        self.keys.get("truncated") == Some(&Value::Bool(true))
    }

    /// The letter of each axis, or none at all.
    fn letters(&self) -> &str {
        let letters = self.keys.get("axes").and_then(Value::as_str);
        letters
            .filter(|letters| letters.len() == self.shape.len())
            .unwrap_or_default()
    }

    /// Whether the axis just before the rows and columns is one of channels, slices or times.
    pub fn names_planes(&self) -> bool {
        let last = self
            .letters()
            .strip_suffix("YX")
            .and_then(|rest| rest.chars().last());
        !self.is_truncated() && last.is_some_and(|letter| Axis::named(letter) != Axis::Other)
    }

    /// Whether the picture's rows or columns are among the `leading` axes.
    pub fn cuts_across(&self, leading: &[(Axis, usize)]) -> bool {
        let mut axes = self.letters().chars().zip(leading);
        axes.any(|(letter, &(_, length))| matches!(letter, 'Y' | 'X') && length > 1)
    }

    /// The axes that run over pages of so many `samples`. `None` if the shape holds no such pages.
    pub fn leading_axes(&self, samples: usize) -> Option<Vec<(Axis, usize)>> {
        let axes = self.letters().chars().map(Axis::named);
        let axes = axes.chain(std::iter::repeat(Axis::Other));
        let mut shape: Vec<_> = axes.zip(self.shape.iter().copied()).collect();
        let in_page = |first: &usize| page_count(&shape[*first..]) == Some(samples);
        shape.truncate((0..=shape.len()).find(in_page)?);
        page_count(&shape).map(|_| shape)
    }

    pub fn axes(&self, leading: &[(Axis, usize)], directory: &Directory) -> Axes {
        let voxel_size = || {
            let [across, down] = Resolution::of(directory)?.density;
            let spacing = self.keys.get("spacing")?.as_f64()?;
            in_one_unit([across.recip(), down.recip(), spacing].map(|length| (length, "")))
        };
        Axes {
            voxel_size: voxel_size(),
            ..Axes::of_array(leading)
        }
    }
}

/// Whether it holds more than a shape and its axes.
pub fn is_informative(directory: &Directory) -> bool {
    let is_own = |key: &String| !matches!(&key[..], "shape" | "axes");
    Description::of(directory).is_some_and(|description| description.keys.keys().any(is_own))
}

/// Amends the shape. If the picture's height and width are not in it, the description is dropped.
pub fn place(directory: &mut Directory, placement: Placement) {
    let ([old_width, old_height], [width, height]) = (placement.old_size, placement.size);
    let amended = Description::of(directory).and_then(|mut description| {
        let mut pairs = description.shape.windows(2);
        let rows = pairs.rposition(|pair| pair == [old_height, old_width])?;
        description.shape[rows..][..2].copy_from_slice(&[height, width]);
        Some(description)
    });
    match amended {
        Some(description) => description.write_to(directory),
        None => _ = directory.remove(&[tag::DESCRIPTION]),
    }
}

/// Drops the user's own keys.
pub fn strip(directory: &mut Directory) {
    if let Some(mut description) = Description::of(directory) {
        let geometry = ["axes", "spacing", "unit"];
        description
            .keys
            .retain(|key, _| geometry.contains(&&key[..]));
        description.write_to(directory);
    }
}
