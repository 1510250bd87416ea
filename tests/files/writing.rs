//! What each format keeps, and what it says about the rest.

use tiff::decoder::{Decoder, DecodingResult};
use tvpath::{Depth, Samples};

use super::*;

#[test]
fn an_independent_reader_sees_every_type_in_our_tiff() {
    macro_rules! check {
        ($($variant:ident $type:ty),*) => {$(
            let samples = vec![<$type>::MIN, 1 as $type, <$type>::MAX];
            for (width, channels) in [(3, 1), (1, 3)] {
                let picture = Picture::new(width, 1, channels, samples.clone()).unwrap();
                assert_eq!(through(&picture, ImageFormat::Tiff), picture);
                let file = std::io::Cursor::new(encode(&[picture], ImageFormat::Tiff));
                let theirs = Decoder::new(file).unwrap().read_image().unwrap();
                assert!(matches!(theirs, DecodingResult::$variant(theirs) if theirs == samples));
            }
        )*};
    }
    check!(U8 u8, U16 u16, U32 u32, U64 u64, I8 i8, I16 i16, I32 i32, I64 i64, F32 f32, F64 f64);
}

#[test]
fn the_lossless_format_keeps_all_of_each_sample() {
    for file in images_in(&sample("")) {
        let Ok(first) = ImageReader::new().open(&file) else {
            continue;
        };
        let format = first.lossless_format;
        assert!(
            ImageWriter::new(format).losses(&first.pages[0]).is_empty(),
            "{}",
            file.display()
        );
        let second = decode(&encode(&first.pages, format)).unwrap();
        assert_eq!(first.pages.len(), second.pages.len());
        for (a, b) in first.pages.iter().zip(&second.pages) {
            assert_eq!(
                (a.samples(), a.alpha()),
                (b.samples(), b.alpha()),
                "{}",
                file.display()
            );
        }
    }
}

#[test]
fn a_loss_of_depth_is_told() {
    let wide = Picture::new(3, 1, 1, vec![-5.0, 0.5, 1000.0]).unwrap();
    let losses = ImageWriter::new(ImageFormat::Png).losses(&wide);
    assert!(losses[0].contains("16 bits") && losses[0].contains("clipped from -5 … 1000"));
    assert_eq!(
        through(&wide, ImageFormat::Png).samples(),
        &Samples::U16(vec![0, 32768, 65535])
    );

    let deep = ramp(3).at_depth(Depth::Sixteen);
    assert!(ImageWriter::new(ImageFormat::WebP).losses(&deep)[0].contains("8 bits"));
    assert_eq!(through(&deep, ImageFormat::WebP), ramp(3));
}

#[test]
fn alpha_is_kept_or_flattened_onto_white() {
    let picture = open("rgba-8-bit.png");
    for format in [ImageFormat::Png, ImageFormat::Tiff, ImageFormat::WebP] {
        assert_eq!(through(&picture, format), picture, "{format}");
    }
    assert!(ImageWriter::new(ImageFormat::Jpeg).losses(&picture)[0].contains("flattened"));
    let flat = drawn(3, |x, y, c| {
        255 - (255 - (5 * x + 4 * y + 40 * c)) * 12 * y / 255
    });
    assert!(distance(&through(&picture, ImageFormat::Jpeg), &flat) < 5.0);
}

#[test]
fn premultiplied_colour_is_divided_out_for_png() {
    let picture = open("special-premultiplied.tif");
    assert_eq!(through(&picture, ImageFormat::Tiff), picture);
    assert_eq!(
        through(&picture, ImageFormat::Png).samples(),
        &Samples::U8(vec![250, 125, 0, 9, 9, 9])
    );
}

#[test]
fn further_channels_pass_through_a_tiff() {
    let picture = open("special-bands.tif").crop(1, 2, 1, 1).unwrap();
    assert!(ImageWriter::new(ImageFormat::Png).losses(&picture)[0].contains("drops the channels"));
    let file = std::io::Cursor::new(encode(&[picture], ImageFormat::Tiff));
    let theirs = Decoder::new(file).unwrap().read_image().unwrap();
    assert!(matches!(theirs, DecodingResult::U8(theirs) if theirs == [13, 24, 242]));
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let refusal = |format, pages: &[Picture]| {
        ImageWriter::new(format)
            .check("x", pages)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(ImageFormat::Png, &[ramp(1), ramp(1)]).contains("write a TIFF"));
    assert!(refusal(ImageFormat::Tiff, &[]).contains("no picture"));
    let long = [Picture::new(70_000, 1, 1, vec![0u8; 70_000]).unwrap()];
    assert!(refusal(ImageFormat::Jpeg, &long).contains("at most 65500"));
    assert!(refusal(ImageFormat::WebP, &long).contains("at most 16383"));
}
