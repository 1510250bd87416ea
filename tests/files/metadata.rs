//! Profiles, EXIF data and resolution, as other readers see them in our files.

use std::io::Cursor;

use image::ImageDecoder;
use tiff::decoder::{Decoder, ifd::Value};
use tiff::tags::Tag;

use super::*;

fn turned() -> Vec<Picture> {
    let is_turned = |file: &PathBuf| {
        file.file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .starts_with("turned")
    };
    let files = images_in(&sample("")).into_iter().filter(is_turned);
    let pictures: Vec<_> = files.map(|file| Picture::open(file).unwrap()).collect();
    assert_eq!(pictures.len(), 8);
    pictures
}

fn other_reader(file: &[u8]) -> impl ImageDecoder {
    image::ImageReader::new(Cursor::new(file))
        .with_guessed_format()
        .unwrap()
        .into_decoder()
        .unwrap()
}

pub(super) fn profile(file: &[u8], format: ImageFormat) -> Option<Vec<u8>> {
    match format {
        ImageFormat::Tiff => Decoder::new(Cursor::new(file))
            .unwrap()
            .get_tag_u8_vec(Tag::IccProfile)
            .ok(),
        _ => other_reader(file).icc_profile().unwrap(),
    }
}

#[test]
fn no_format_turns_a_picture_twice() {
    for picture in turned() {
        for format in FORMATS {
            assert!(
                distance(&through(&picture, format), &ramp(1)) < 5.0,
                "{format}"
            );
        }
        let file = encode(&[picture], ImageFormat::Jpeg);
        assert_eq!(other_reader(&file).orientation().unwrap().to_exif(), 1);
    }
}

#[test]
fn the_profile_and_exif_data_pass_between_all_formats() {
    for picture in turned() {
        for format in FORMATS {
            let told = ImageWriter::new(format)
                .losses(&picture)
                .concat()
                .contains("profile");
            assert_eq!(told, format == ImageFormat::WebP && picture.channels() == 1);
            let kept = (!told).then(|| b"test profile".to_vec());

            let file = encode(std::slice::from_ref(&picture), format);
            assert_eq!(profile(&file, format), kept, "{format}");
            assert!(contains(&file, b"Test maker"), "{format}");
            let stripped = encode(&[picture.clone().without_exif()], format);
            assert_eq!(profile(&stripped, format), kept, "{format}");
            assert!(!contains(&stripped, b"Test maker"), "{format}");
        }
    }
}

#[test]
fn exposure_and_place_reach_a_tiff() {
    let file = encode(&[open("turned-5.jpg")], ImageFormat::Tiff);
    let mut decoder = Decoder::new(Cursor::new(file)).unwrap();
    let mut field = |table, tag| {
        let pointer = decoder.get_tag(table).unwrap().into_ifd_pointer().unwrap();
        let directory = decoder.read_directory(pointer).unwrap();
        decoder
            .read_directory_tags(&directory)
            .get_tag(Tag::Unknown(tag))
            .unwrap()
    };
    assert_eq!(field(Tag::ExifDirectory, 0x829A), Value::Rational(1, 250));
    assert_eq!(field(Tag::GpsDirectory, 1), Value::Ascii("N".into()));
}

#[test]
fn the_resolution_turns_with_the_picture() {
    for name in [
        "turned-1.jpg",
        "turned-3.tif",
        "turned-5.jpg",
        "turned-7.tif",
        "turned-8.png",
    ] {
        let pages = [open(name)];
        let png = png::Decoder::new(Cursor::new(encode(&pages, ImageFormat::Png)))
            .read_info()
            .unwrap();
        let per_metre = png.info().pixel_dims.unwrap();
        assert_eq!(
            (per_metre.xppu, per_metre.yppu, per_metre.unit),
            (11811, 5906, png::Unit::Meter)
        );
        assert_eq!(
            encode(&pages, ImageFormat::Jpeg)[13..18],
            [1, 1, 44, 0, 150],
            "{name}"
        );
    }
}

#[test]
fn the_exif_thumbnail_is_erased_and_the_size_amended() {
    let original = std::fs::read(sample("special-thumbnail.jpg")).unwrap();
    let exif = |file: &[u8]| other_reader(file).exif_metadata().unwrap().unwrap();
    let width_field = |width| [0xA0, 0x02, 0, 3, 0, 0, 0, 1, 0, width];
    assert!(contains(&exif(&original), b"JFIF") && contains(&exif(&original), &width_field(21)));

    let cropped = open("special-thumbnail.jpg").crop(0, 0, 7, 5).unwrap();
    let amended = exif(&encode(&[cropped], ImageFormat::Jpeg));
    assert!(!contains(&amended, b"JFIF") && contains(&amended, &width_field(7)));
}

#[test]
fn a_cmyk_profile_is_dropped() {
    assert_eq!(
        profile(
            &std::fs::read(sample("rgb-cmyk.jpg")).unwrap(),
            ImageFormat::Jpeg
        )
        .unwrap(),
        b"inks"
    );
    assert_eq!(
        profile(
            &encode(&[open("rgb-cmyk.jpg")], ImageFormat::Png),
            ImageFormat::Png
        ),
        None
    );
}

#[test]
fn a_png_keeps_its_gamma() {
    let mut linear = Vec::new();
    let mut encoder = png::Encoder::new(&mut linear, 1, 1);
    encoder.set_source_gamma(png::ScaledFloat::new(1.0));
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[7])
        .unwrap();
    let pages = decode(&linear).unwrap().pages;
    let ours = png::Decoder::new(Cursor::new(encode(&pages, ImageFormat::Png)))
        .read_info()
        .unwrap();
    assert_eq!(ours.info().gamma(), Some(png::ScaledFloat::new(1.0)));
    assert!(ImageWriter::new(ImageFormat::Tiff).losses(&pages[0])[0].contains("gamma"));
}

#[test]
fn a_stack_keeps_its_axes_while_they_hold() {
    let pages = ImageReader::new()
        .open(sample("special-imagej.tif"))
        .unwrap()
        .pages;
    let mut decoder = Decoder::new(Cursor::new(encode(&pages, ImageFormat::Tiff))).unwrap();
    assert!(
        decoder
            .get_tag_ascii_string(Tag::ImageDescription)
            .unwrap()
            .contains("slices=3")
    );
    assert_eq!(
        decoder.get_tag(Tag::XResolution).unwrap(),
        Value::Rational(40, 13)
    );
    assert!(!contains(
        &encode(&pages[..2], ImageFormat::Tiff),
        b"ImageJ"
    ));
}

#[test]
fn the_frames_of_a_path_keep_the_profile() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = tvpath::PathWriter::new(&turned()[4], &Default::default())
        .schedule(tvpath::Schedule::at([0.1]))
        .write(&folder)
        .unwrap();
    let frame = std::fs::read(folder.path().join(&manifest.frames[0].file)).unwrap();
    assert_eq!(profile(&frame, ImageFormat::Png).unwrap(), b"test profile");
}
