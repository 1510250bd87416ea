//! The public test files, beside two independent readers: ImageMagick and the `tiff` crate.

use std::process::Command;

use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;
use tvpath::{Denoiser, Settings};

use super::*;

fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/corpus")
        .join(name)
}

/// The size of each upright page, and all their 16-bit RGBA samples, as ImageMagick sees them.
fn seen(file: &Path) -> (Vec<u8>, Vec<u16>) {
    let convert = |arguments: &[&str]| {
        let mut command = Command::new("convert");
        command
            .arg("-quiet")
            .arg(file)
            .arg("-auto-orient")
            .args(arguments);
        let run = command
            .output()
            .expect("ImageMagick's convert is on the path");
        assert!(
            !run.stdout.is_empty(),
            "{}",
            String::from_utf8_lossy(&run.stderr)
        );
        run.stdout
    };
    let bytes = convert(&[
        "-colorspace",
        "sRGB",
        "-depth",
        "16",
        "-endian",
        "LSB",
        "rgba:-",
    ]);
    let samples = bytes
        .as_chunks()
        .0
        .iter()
        .map(|pair| u16::from_le_bytes(*pair));
    (
        convert(&["-ping", "-format", "%wx%h ", "info:"]),
        samples.collect(),
    )
}

/// The colour type and the interleaved bytes of all pages, if the `tiff` crate reads them upright.
/// Unlike ImageMagick, it keeps every bit of wide samples, and reads planar grey with alpha.
fn seen_exactly(file: &Path) -> Option<(tiff::ColorType, Vec<u8>)> {
    let mut decoder = Decoder::new(std::fs::File::open(file).unwrap()).ok()?;
    let (colour, mut interleaved) = (decoder.colortype().ok()?, Vec::new());
    if decoder.get_tag_u32(Tag::Orientation).unwrap_or(1) != 1 || colour.bit_depth() < 8 {
        return None;
    }
    loop {
        let mut page = DecodingResult::U8(Vec::new());
        let planes = decoder.read_image_to_buffer(&mut page).ok()?.planes;
        let page = page.as_buffer(0);
        let samples: Vec<_> = page
            .as_bytes()
            .chunks(usize::from(colour.bit_depth() / 8))
            .collect();
        let in_plane = samples.len() / planes;
        interleaved
            .extend((0..samples.len()).flat_map(|i| samples[i % planes * in_plane + i / planes]));
        if !decoder.more_images() {
            return Some((colour, interleaved));
        }
        decoder.next_image().ok()?;
    }
}

/// Each file of `folder` comes back at ρ = 0 within `rounding(name)` 65535ths, or is `refused`.
fn comes_back(folder: &str, refused: &[(&str, &str)], rounding: impl Fn(&str) -> u16) {
    let scratch = tempfile::tempdir().unwrap();
    let mut faults = Vec::new();
    for file in images_in(&corpus(folder)) {
        let name = file.file_name().unwrap().to_str().unwrap();
        let decoded = ImageReader::new().open(&file);
        if let Some((_, cause)) = refused.iter().find(|(refused, _)| *refused == name) {
            assert!(decoded.unwrap_err().to_string().contains(cause));
            continue;
        }
        let Decoded {
            pages,
            lossless_format,
            ..
        } = decoded.unwrap();
        let mut settings = Settings::default();
        settings.chroma = Some(1.0);
        let unchanged = |page| {
            Denoiser::new(page, &settings)
                .unwrap()
                .at(0.0)
                .unwrap()
                .picture
        };
        let result = scratch
            .path()
            .join("result")
            .with_extension(lossless_format.extension());
        std::fs::write(
            &result,
            encode(
                &Vec::from_iter(pages.iter().map(unchanged)),
                lossless_format,
            ),
        )
        .unwrap();

        if let (Some(theirs), Some(ours)) = (seen_exactly(&file), seen_exactly(&result))
            && theirs.0 == ours.0
        {
            assert!(theirs == ours, "{name}");
            continue;
        }
        let ((their_sizes, theirs), (our_sizes, ours)) = (seen(&file), seen(&result));
        assert_eq!(their_sizes, our_sizes, "{name}");
        let error = theirs
            .iter()
            .zip(&ours)
            .map(|(a, b)| a.abs_diff(*b))
            .max()
            .unwrap();
        if error > rounding(name) {
            faults.push(format!("{name} is off by {error}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Two JPEG decoders may each round their transform, their upsampling and their colours.
const JPEG_ROUNDING: u16 = 4 * 257;

#[test]
#[ignore = "needs ../shared/corpus and ImageMagick"]
fn pngsuite_comes_back_exactly() {
    comes_back("pngsuite", &[], |_| 0);
}

#[test]
#[ignore = "needs ../shared/corpus and ImageMagick"]
fn tiffs_come_back_exactly() {
    // ImageMagick converts 8-bit CMYK at 16 bits, and we round the result to 8 again.
    comes_back(
        "tiff",
        &[],
        |name| if name.starts_with("cmyk") { 129 } else { 0 },
    );
}

#[test]
#[ignore = "needs ../shared/corpus and ImageMagick"]
fn jpegs_come_back_within_rounding() {
    let refused = [
        ("testimgari.jpg", "arithmetic-coded JPEG"),
        ("testorig12.jpg", "12-bit JPEG"),
    ];
    comes_back("jpeg", &refused, |_| JPEG_ROUNDING);
    comes_back("exif-orientation", &[], |_| JPEG_ROUNDING);
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn the_known_pitfalls_are_avoided() {
    let upright = through(
        &Picture::open(corpus("exif-orientation/Landscape_6.jpg")).unwrap(),
        ImageFormat::Jpeg,
    );
    assert_eq!((upright.width(), upright.height()), (1800, 1200));

    for (name, expected) in [
        ("cymk.jpg", [47.0, 132.0, 217.0]),
        ("four_components.jpg", [209.0, 56.0, 18.0]),
    ] {
        let values = Picture::open(corpus("jpeg").join(name)).unwrap().values();
        for (channel, expected) in expected.into_iter().enumerate() {
            let sum: f64 = values[channel..].iter().step_by(3).sum();
            assert!(
                (3.0 * 255.0 * sum / values.len() as f64 - expected).abs() < 1.0,
                "{name}"
            );
        }
    }

    let profiled = corpus("jpeg/icc_profile_big.jpg");
    let original =
        metadata::profile(&std::fs::read(&profiled).unwrap(), ImageFormat::Jpeg).unwrap();
    let pages = [Picture::open(profiled).unwrap()];
    for format in FORMATS {
        assert!(
            metadata::profile(&encode(&pages, format), format).unwrap() == original,
            "{format}"
        );
    }
}
