//! Image files through the library: what is read, what is written, and what is refused.

mod corpus;
mod jpeg;
mod metadata;
mod mutation;
mod pictures;
mod reading;
mod stacks;
mod writing;

use std::path::{Path, PathBuf};

use tvpath::{Decoded, ImageFormat, ImageReader, ImageWriter, Picture};

const FORMATS: [ImageFormat; 4] = [
    ImageFormat::Png,
    ImageFormat::Jpeg,
    ImageFormat::Tiff,
    ImageFormat::WebP,
];

/// The size of the sample pictures.
const WIDTH: usize = 19;
const HEIGHT: usize = 21;

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files/samples")
        .join(name)
}

fn open(name: &str) -> Picture {
    Picture::open(sample(name)).unwrap()
}

fn images_in(folder: &Path) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(folder).unwrap_or_else(|_| panic!("{} is missing", folder.display()));
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| ImageReader::recognises(file));
    files.sort();
    assert!(!files.is_empty());
    files
}

/// The sample picture of `level(x, y, channel)`.
fn drawn(channels: usize, level: impl Fn(usize, usize, usize) -> usize) -> Picture {
    let at = |i: usize| level(i / channels % WIDTH, i / channels / WIDTH, i % channels) as u8;
    let samples: Vec<u8> = (0..WIDTH * HEIGHT * channels).map(at).collect();
    Picture::new(WIDTH, HEIGHT, channels, samples).unwrap()
}

fn ramp(channels: usize) -> Picture {
    drawn(channels, |x, y, c| 5 * x + 4 * y + 40 * c)
}

/// The largest difference between two pictures of one size, in 255ths.
fn distance(a: &Picture, b: &Picture) -> f64 {
    assert_eq!((a.width(), a.height()), (b.width(), b.height()));
    let as_rgb = |picture: &Picture| {
        let copies = 3 / picture.channels();
        picture
            .values()
            .into_iter()
            .flat_map(move |value| std::iter::repeat_n(value, copies))
    };
    as_rgb(a)
        .zip(as_rgb(b))
        .map(|(a, b)| 255.0 * (a - b).abs())
        .fold(0.0, f64::max)
}

fn encode(pages: &[Picture], format: ImageFormat) -> Vec<u8> {
    let mut file = Vec::new();
    ImageWriter::new(format).encode(pages, &mut file).unwrap();
    file
}

fn decode(file: &[u8]) -> tvpath::Result<Decoded> {
    ImageReader::new().read(file, "file")
}

/// `picture` written in `format` and read again.
fn through(picture: &Picture, format: ImageFormat) -> Picture {
    decode(&encode(std::slice::from_ref(picture), format))
        .unwrap()
        .pages
        .remove(0)
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}
