//! Files from other writers, and files that must be refused.

use std::fs;

use super::*;

fn complaint(file: &[u8]) -> String {
    decode(file).unwrap_err().to_string()
}

#[test]
fn each_sample_shows_what_its_name_says() {
    let mut seen = 0;
    for file in images_in(&sample("")) {
        let name = file.file_name().unwrap().to_str().unwrap();
        let kind = name.split('-').next().unwrap();
        let expected = match kind {
            "grey" | "turned" => ramp(1),
            "rgb" | "rgba" => ramp(3),
            "bilevel" => drawn(1, |x, y, _| 255 * usize::from((x * x + y) % 5 < 2)),
            _ => continue,
        };
        let picture = open(name);
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let rounding = match () {
            () if has(&["jpg", "jpeg", "lossy", "ycbcr", "lab", "heic"]) => 6.0,
            () if has(&["float", "half", "signed", "12-bit"]) => 0.07,
            () => 0.0,
        };
        let error = distance(&picture, &expected);
        assert!(error <= rounding, "{name} is off by {error}");
        assert!(
            picture.channels() == expected.channels() || name.ends_with("webp"),
            "{name}"
        );

        let alpha = picture
            .alpha()
            .map(|alpha| Picture::new(WIDTH, HEIGHT, 1, alpha.clone()).unwrap());
        let error = alpha.map(|alpha| distance(&alpha, &drawn(1, |_, y, _| 12 * y)));
        assert_eq!(error, (kind == "rgba").then_some(0.0), "{name}");
        seen += 1;
    }
    assert_eq!(seen, 41);
}

#[test]
fn conversions_and_omissions_get_a_notice() {
    for (name, word) in [
        ("rgb-cmyk.jpg", "CMYK"),
        ("rgb-cmyk.tif", "CMYK"),
        ("rgb-lab.tif", "sRGB"),
        ("grey-12-bit.tif", "12-bit"),
        ("grey-animated.gif", "first frame"),
        ("special-bands.tif", "2 of its 3 channels"),
    ] {
        let notices = ImageReader::new().open(sample(name)).unwrap().notices;
        assert!(
            matches!(&notices[..], [notice] if notice.contains(word)),
            "{name}: {notices:?}"
        );
    }
}

#[test]
fn a_cut_file_is_refused_or_still_whole() {
    for file in images_in(&sample("")) {
        let bytes = fs::read(&file).unwrap();
        let Ok(whole) = decode(&bytes) else { continue };
        for length in (0..bytes.len()).step_by(3) {
            let Ok(cut) = decode(&bytes[..length]) else {
                continue;
            };
            let alike =
                |(a, b): (&Picture, &Picture)| a.samples() == b.samples() && a.alpha() == b.alpha();
            assert!(
                cut.pages.len() == whole.pages.len()
                    && cut.pages.iter().zip(&whole.pages).all(alike),
                "{} cut to {length} bytes",
                file.display()
            );
        }
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let read = |name| fs::read(sample(name)).unwrap();
    let mut twelve_bits = read("rgb-scans.jpg");
    let frame = twelve_bits
        .windows(2)
        .position(|pair| pair == [0xFF, 0xC0])
        .unwrap();
    twelve_bits[frame + 4] = 12;
    for (file, cause) in [
        (&b""[..], "empty"),
        (b"BMW parts, in stock since March", "not an image"),
        (&read("rgba-8-bit.png")[..70], "truncated"),
        (&read("rgb-scans.jpg")[..400], "truncated"),
        (&read("refused-arithmetic.jpg"), "arithmetic-coded JPEG"),
        (&twelve_bits, "12-bit JPEG"),
        (&read("rgb-turned.heic")[..300], "truncated"),
        (
            b"\0\0\0\x1cftypavif\0\0\0\0avifmif1miaf",
            "AVIF image; convert",
        ),
        (
            b"\0\0\0\x18ftypcrx \0\0\0\x01crx isom",
            "camera raw file; convert",
        ),
        (b"II*\0\x10\0\0\0CR\x02\0", "camera raw"),
        (
            b"II*\0\x08\0\0\0\x01\0\x12\xC6\x01\0\x04\0\0\0\x01\x04\0\0\0\0\0\0",
            "camera raw",
        ),
    ] {
        assert!(
            complaint(file).contains(cause),
            "{cause}: {}",
            complaint(file)
        );
    }
    let preview = ImageReader::new().read(&read("rgb-cmyk.tif")[..], "photo.NEF");
    assert!(preview.unwrap_err().to_string().contains("camera raw"));
}

#[test]
fn the_limit_holds_in_every_format_and_over_all_pages() {
    let over = |file: &Path, limit| match ImageReader::new().max_pixels(limit).open(file) {
        Err(tvpath::Error::Read { cause, .. }) => cause.kind() == std::io::ErrorKind::FileTooLarge,
        _ => false,
    };
    for file in images_in(&sample("")) {
        let Ok(Decoded { pages, .. }) = ImageReader::new().open(&file) else {
            continue;
        };
        let pixels: u64 = pages
            .iter()
            .map(|page| (page.width() * page.height()) as u64)
            .sum();
        assert!(
            over(&file, pixels - 1) && !over(&file, pixels),
            "{}",
            file.display()
        );
    }
    assert!(complaint(b"P5 100000 100000 255\n").contains("over the limit of 300000000"));
}

#[test]
fn a_large_sixteen_bit_tiff_loads() {
    use tiff::encoder::{TiffEncoder, colortype::RGB16};
    let (width, height) = (8256, 5504);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.tif");
    let mut samples = vec![0u16; width * height * 3];
    *samples.last_mut().unwrap() = 513;
    let mut encoder = TiffEncoder::new(fs::File::create(&path).unwrap()).unwrap();
    encoder
        .write_image::<RGB16>(width as u32, height as u32, &samples)
        .unwrap();
    assert!(Picture::open(&path).unwrap().samples() == &samples.into());
}
