//! Stacks in the library: their axes, and the limits on pages that are read in turn.

use std::io::{Cursor, ErrorKind};

use tiff::encoder::{TiffEncoder, colortype::Gray8};
use tiff::tags::Tag;
use tvpath::{Axis, Depth, Error, Settings, Stack, StackDenoiser, Store};

use super::*;

/// A file of so many `pages` of 2 by 1 pixels, at 4 pixels to the unit.
fn described(pages: u8, tag: Tag, text: &str) -> Stack {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    for page in 0..pages {
        let mut image = encoder.new_image::<Gray8>(2, 1).unwrap();
        let density = tiff::encoder::Rational { n: 4, d: 1 };
        image.resolution(tiff::tags::ResolutionUnit::None, density);
        if page == 0 {
            image.encoder().write_tag(tag, text).unwrap();
        }
        image.write_data(&[page, 255]).unwrap();
    }
    ImageReader::new()
        .read_stack(&file.get_ref()[..], "a.tif")
        .unwrap()
}

/// A file whose `pages` of `side` by `side` pixels all claim the same compressed byte.
fn hollow(pages: u32, side: u32) -> Vec<u8> {
    let mut file = b"II*\0\x08\0\0\0".to_vec();
    for page in 1..=pages {
        file.extend(6u16.to_le_bytes());
        for (tag, value) in [
            (256, side),
            (257, side),
            (258, 8),
            (259, 8),
            (273, 8),
            (279, 1),
        ] {
            file.extend([tag | 4 << 16, 1, value].map(u32::to_le_bytes).concat());
        }
        let next = if page < pages {
            file.len() as u32 + 4
        } else {
            0
        };
        file.extend(next.to_le_bytes());
    }
    file
}

fn is_over_the_limit<T>(result: tvpath::Result<T>) -> bool {
    matches!(result, Err(Error::Read { cause, .. }) if cause.kind() == ErrorKind::FileTooLarge)
}

#[test]
fn each_dialect_gives_the_axes_and_the_spacing() {
    let imagej =
        "ImageJ=1.54\nimages=6\nchannels=2\nslices=3\nunit=micron\nspacing=500\nzunit=nm\n";
    let shaped = r#"{"shape": [2, 3, 1, 2], "axes": "CZYX", "spacing": 0.5}"#;
    let ome = r#"<OME><Image><Pixels DimensionOrder="XYZCT" SizeC="2" SizeZ="3" SizeT="1"
        PhysicalSizeX="0.25" PhysicalSizeZ="500" PhysicalSizeZUnit="nm">
        <TiffData IFD="3" PlaneCount="3"/><TiffData IFD="2" FirstC="1"/>
        <TiffData PlaneCount="2" FirstC="1" FirstZ="1"/></Pixels></Image></OME>"#;
    for (text, volumes, first_channel) in [
        (imagej, [[0, 2, 4], [1, 3, 5]], 0),
        (shaped, [[0, 1, 2], [3, 4, 5]], 0),
        (ome, [[2, 0, 1], [3, 4, 5]], 1),
    ] {
        let stack = described(6, Tag::ImageDescription, text);
        assert_eq!(stack.volumes(), volumes, "{text}");
        assert_eq!(
            [Axis::Channel, Axis::Z, Axis::Time].map(|axis| stack.length(axis)),
            [2, 3, 1]
        );
        assert_eq!(stack.position(0, Axis::Channel), first_channel);
        let [x, y, z] = stack.voxel_size().unwrap();
        assert!((x, y) == (0.25, 0.25) && (z - 0.5).abs() < 1e-12, "{text}");
    }

    let film = described(
        3,
        Tag::ImageDescription,
        "ImageJ=1.54\nimages=3\nframes=3\nspacing=2\n",
    );
    assert_eq!(
        (film.volumes(), film.voxel_size()),
        (vec![vec![0, 1, 2]], None)
    );
    let stale = described(4, Tag::ImageDescription, imagej);
    assert!(stale.length(Axis::Channel) == 1 && stale.notices()[0].contains("other pages"));
}

#[test]
fn the_no_data_value_follows_the_samples() {
    let page = |text| described(1, Tag::GdalNodata, text).into_page(0).unwrap();
    assert_eq!(page("255").nodata(), Some(255.0));
    assert_eq!(page("255").at_depth(Depth::Sixteen).nodata(), Some(65535.0));
    assert_eq!(page("-9999").nodata(), None);
}

#[test]
fn the_default_limit_is_on_what_is_held_and_a_given_one_on_the_file() {
    let mut long = hollow(100, 2048);
    assert!(is_over_the_limit(
        ImageReader::new().read_stack(&long[..], "absurd")
    ));

    long.resize(1 << 20, 0);
    let stack = ImageReader::new().read_stack(&long[..], "long").unwrap();
    assert_eq!((stack.page_count(), stack.size(99)), (100, (2048, 2048)));
    assert!(
        stack
            .page(41)
            .unwrap_err()
            .to_string()
            .contains("page 42: the file is damaged")
    );
    assert!(is_over_the_limit(stack.into_pages()));
    let limited = ImageReader::new().max_pixels(ImageReader::DEFAULT_MAX_PIXELS);
    assert!(is_over_the_limit(limited.read_stack(&long[..], "long")));
}

#[test]
fn each_channel_is_solved_at_its_own_weight() {
    let pages = vec![Picture::new(2, 1, 1, vec![0.0, 1.0]).unwrap(); 4];
    let shape = [(Axis::Time, 2), (Axis::Channel, 2)];
    let stack = Stack::new(pages).unwrap().with_axes(&shape).unwrap();
    let mut settings = Settings::default();
    settings.tolerance = Some(1e-7);
    let denoiser = StackDenoiser::new(&stack, &settings).unwrap();
    let results = denoiser.with_rho(&[0.1, 0.3]).unwrap();
    let lows: Vec<_> = results
        .map(|page| (1e5 * page.unwrap().values()[0]).round())
        .collect();
    assert_eq!(lows, [1e4, 3e4, 1e4, 3e4]);
}

#[test]
fn a_page_that_fails_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let stack = Stack::new(vec![ramp(1); 2]).unwrap();
    let save = |pages: Vec<_>| {
        let writer = ImageWriter::new(ImageFormat::Tiff);
        writer.save_stack(
            &Store::default(),
            folder.path().join("a.tif"),
            &stack,
            pages,
        )
    };
    assert!(matches!(
        save(vec![Ok(ramp(1)), Err(Error::Cancelled)]),
        Err(Error::Cancelled)
    ));
    assert!(matches!(save(vec![Ok(ramp(1))]), Err(Error::Write { .. })));
    assert!(matches!(
        save(vec![Ok(ramp(1)), Ok(ramp(3))]),
        Err(Error::Write { .. })
    ));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
