//! JPEG files that break the standard: whole ones open, and those that lack pixels do not.

use image::codecs::jpeg::JpegEncoder;

use super::*;

const END: [u8; 2] = [0xFF, 0xD9];

/// A baseline file with the standard Huffman tables, from another encoder than ours.
fn baseline(quality: u8) -> Vec<u8> {
    let picture = drawn(3, |x, y, c| (x * x * 37 + y * y * 91 + c * x * 53) % 256);
    let tvpath::Samples::U8(samples) = picture.samples() else {
        unreachable!()
    };
    let mut file = Vec::new();
    let colour = image::ExtendedColorType::Rgb8;
    JpegEncoder::new_with_quality(&mut file, quality)
        .encode(samples, WIDTH as u32, HEIGHT as u32, colour)
        .unwrap();
    file
}

fn find(file: &[u8], code: u8) -> Option<usize> {
    file.windows(2).position(|pair| pair == [0xFF, code])
}

fn pixels(file: &[u8]) -> tvpath::Result<tvpath::Samples> {
    Ok(decode(file)?.pages[0].samples().clone())
}

#[test]
fn what_libjpeg_forgives_is_forgiven() {
    let whole = baseline(90);
    let [frame, scan, steps] = [0xC0, 0xDA, 0xDB].map(|code| find(&whole, code).unwrap());
    let edited = |edit: &dyn Fn(&mut Vec<u8>)| {
        let mut file = whole.clone();
        edit(&mut file);
        file
    };
    let without_tables = edited(&|file| {
        while let Some(at) = find(file, 0xC4) {
            file.drain(at..at + 2 + usize::from(file[at + 3]));
        }
    });
    let same_names = edited(&|file| {
        for component in 0..3 {
            (
                file[frame + 10 + 3 * component],
                file[scan + 5 + 2 * component],
            ) = (7, 7);
        }
    });
    let insert = |bytes: &[u8]| [&whole[..scan], bytes, &whole[scan..]].concat();
    let body = whole.strip_suffix(&END).unwrap();
    let empty_table = [&[0xFF, 0xC4, 0, 19, 0x03][..], &[0; 16]].concat();
    for (fault, file) in [
        ("no end", body.to_vec()),
        ("half an end", [body, &[0xFF]].concat()),
        (
            "a trailer",
            [body, b"SEFH\xFF\xDA\0\x01\xFF\xD3\xFF\xFF\0"].concat(),
        ),
        ("bytes before the end", [body, &[7; 40], &END].concat()),
        ("no Huffman tables", without_tables),
        ("one name for all components", same_names),
        (
            "zeros in the scan's header",
            edited(&|file| file[scan + 12] = 0),
        ),
        ("stray bytes", insert(b"\0\0stray\xFF\xFF")),
        ("an empty table", insert(&empty_table)),
        (
            "an unknown transform",
            insert(b"\xFF\xEE\0\x0EAdobe\0\x64\0\0\0\0\x09"),
        ),
    ] {
        assert_eq!(pixels(&file).ok(), pixels(&whole).ok(), "{fault}");
    }
    let [zero, one] = [0, 1].map(|step| pixels(&edited(&|file| file[steps + 68] = step)).unwrap());
    assert_eq!(zero, one);

    let progressive = std::fs::read(sample("rgb-progressive.jpg")).unwrap();
    let cut = progressive.strip_suffix(&END).unwrap();
    assert_eq!(pixels(cut).unwrap(), pixels(&progressive).unwrap());
}

#[test]
fn a_scan_that_ends_too_soon_is_refused() {
    // At quality 100 no code ends the last block, so a decoder does not miss its last bits.
    for whole in [baseline(50), baseline(100)] {
        let coded = find(&whole, 0xDA).unwrap() + 14..whole.len() - END.len();
        for length in coded.clone() {
            let refusal = pixels(&whole[..length]).unwrap_err().to_string();
            assert!(refusal.contains("truncated"), "{length}: {refusal}");
        }
        let filled = [&whole[..coded.start.midpoint(coded.end)], &[0; 4000]].concat();
        assert!(pixels(&filled).is_err());
        for length in coded.start..coded.end - 4 {
            assert!(
                pixels(&[&whole[..length], &END].concat()).is_err(),
                "{length}"
            );
        }
    }
}

#[test]
fn bands_join_at_restart_markers_whatever_stands_before_those() {
    let (width, height) = (4100, 8 * 15 * 10 + 3);
    let level = |i: usize| (i % width / 40 + i / width / 10) as u8;
    let samples = Vec::from_iter((0..width * height).map(level));
    let picture = Picture::new(width, height, 1, samples.clone()).unwrap();
    let file = encode(&[picture], ImageFormat::Jpeg);
    let theirs = image::load_from_memory(&file).unwrap().into_bytes();
    assert!(
        theirs.len() == samples.len()
            && theirs.iter().zip(samples).all(|(a, b)| a.abs_diff(b) <= 2)
    );

    let restart = find(&file, 0xD1).unwrap();
    for stray in [
        &[0; 30][..],
        &[7; 3],
        b"stray \xFF\0 bytes \xFF\0\xFF\0 in plenty",
    ] {
        let cluttered = [&file[..restart], stray, &file[restart..]].concat();
        assert!(pixels(&cluttered).unwrap() == pixels(&file).unwrap());
    }
}
