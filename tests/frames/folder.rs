//! The files of a path.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::BufReader;
use std::ops::ControlFlow;
use std::path::Path;

use image::AnimationDecoder;
use image::codecs::{gif::GifDecoder, png::PngDecoder};
use tempfile::tempdir;
use tvpath::{
    Denoiser, Depth, Error, Manifest, Model, PathWriter, Picture, Progress, Schedule, Settings,
};

use crate::{cottage, mapped, rms, small, with_noise};

fn writer<'a>(picture: &'a Picture, weights: &[f64]) -> PathWriter<'a> {
    PathWriter::new(picture, &Settings::default()).schedule(Schedule::at(weights.to_vec()))
}

/// Every file below `folder`.
fn listing(folder: &Path) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match entry.path().is_dir() {
            true => names.extend(
                listing(&entry.path())
                    .iter()
                    .map(|file| format!("{name}/{file}")),
            ),
            false => names.extend([name]),
        }
    }
    names
}

fn recorded(manifest: &Manifest, others: &[&str]) -> BTreeSet<String> {
    let frames = manifest.frames.iter().map(|frame| &frame.file);
    let names = frames
        .chain(&manifest.files)
        .map(String::as_str)
        .chain(["path.json"]);
    names
        .chain(others.iter().copied())
        .map(String::from)
        .collect()
}

#[test]
fn each_frame_is_the_minimiser_at_its_weight() {
    let (noisy, folder) = (
        with_noise(&cottage(64, 48), 0.05).at_depth(Depth::Sixteen),
        tempdir().unwrap(),
    );
    let manifest = PathWriter::new(&noisy, &Settings::default())
        .write(&folder)
        .unwrap();
    assert_eq!(
        (manifest.frames.len(), manifest.offset, manifest.scale),
        (16, 0.0, 1.0)
    );
    assert!(manifest.suggested().is_some());
    assert!(
        manifest
            .frames
            .is_sorted_by(|a, b| a.rho > b.rho && a.file < b.file)
    );
    assert_eq!(listing(folder.path()), recorded(&manifest, &[]));

    let mut tight = Settings::default();
    tight.tolerance = Some(1e-5);
    let exact = Denoiser::new(&noisy, &tight).unwrap();
    for frame in &manifest.frames {
        let shown = Picture::open(folder.path().join(&frame.file)).unwrap();
        let error = rms(&shown, &exact.at(frame.rho).unwrap().picture);
        assert!(
            error <= frame.error_bound.unwrap() + 3e-5,
            "{frame:?}: {error}"
        );
    }
    let blank = Picture::open(folder.path().join(&manifest.frames[0].file))
        .unwrap()
        .values();
    assert!(blank.chunks(3).all(|pixel| pixel == &blank[..3]));
}

#[test]
fn offset_and_scale_bring_back_values_beyond_the_range() {
    let (picture, folder) = (
        Picture::new(2, 1, 1, vec![-5.0, 1000.0]).unwrap(),
        tempdir().unwrap(),
    );
    let manifest = writer(&picture, &[1.0]).write(&folder).unwrap();
    let frame = Picture::open(folder.path().join(&manifest.frames[0].file)).unwrap();
    assert_eq!(frame.depth(), Depth::Sixteen);
    let values = mapped(&frame, |value| manifest.offset + manifest.scale * value);
    assert!(rms(&values, &Picture::new(2, 1, 1, vec![-4.0, 999.0]).unwrap()) < 0.1);
}

#[test]
fn a_dim_picture_is_stretched_for_the_eye_but_not_in_its_frames() {
    let (dim, folder) = (
        mapped(&small("noisy"), |v| 0.02 * v).at_depth(Depth::Sixteen),
        tempdir().unwrap(),
    );
    let manifest = writer(&dim, &[0.001]).write(&folder).unwrap();
    let open = |name: &str| Picture::open(folder.path().join(name)).unwrap();
    assert!(rms(&open(&manifest.frames[0].file), &dim) < 0.002);
    assert!(rms(&open("page/000.png"), &small("clean")) < 0.06);
}

#[test]
fn pictures_of_any_shape_get_all_their_files() {
    for (width, height) in [(1, 1), (1, 500), (1700, 1), (401, 9)] {
        let values: Vec<u8> = (0..width * height).map(|i| (i * 37 % 200) as u8).collect();
        let picture = Picture::new(width, height, 1, values.clone())
            .unwrap()
            .with_alpha(values)
            .unwrap();
        let folder = tempdir().unwrap();
        let writer = PathWriter::new(&picture, &Settings::default()).name("é ρ Ж 写\n".repeat(40));
        let manifest = writer
            .animation(folder.path().join("film.gif"))
            .write(&folder)
            .unwrap();
        assert_eq!(listing(folder.path()), recorded(&manifest, &["film.gif"]));
    }
}

#[test]
fn the_sheet_shows_a_part_of_a_large_picture_pixel_for_pixel() {
    let (noisy, folder) = (
        with_noise(&cottage(500, 420), 0.05).at_depth(Depth::Eight),
        tempdir().unwrap(),
    );
    writer(&noisy, &[0.03]).write(&folder).unwrap();
    let sheet = Picture::open(folder.path().join("sheet.png")).unwrap();
    let row = sheet.crop(100, 200, 200, 1).unwrap().values();
    assert!(noisy.values().windows(row.len()).any(|run| run == row));
}

#[test]
fn the_lasso_lists_its_knots() {
    let (picture, folder) = (
        Picture::new(3, 1, 1, vec![0.0, 0.2, 1.0]).unwrap(),
        tempdir().unwrap(),
    );
    let mut settings = Settings::default();
    settings.model = Model::Lasso;
    let manifest = PathWriter::new(&picture, &settings)
        .schedule(Schedule::at([0.1]))
        .write(&folder)
        .unwrap();
    let table = fs::read_to_string(folder.path().join("knots.csv")).unwrap();
    let rows: Vec<_> = table
        .lines()
        .filter_map(|line| line.split_once(','))
        .collect();
    assert_eq!((manifest.knots, rows.len()), (2, 3));
    assert_eq!(
        rows[0],
        ("rho", "event,plane,from_x,from_y,to_x,to_y,support")
    );
    for (row, (rho, rest)) in rows[1..]
        .iter()
        .zip([(0.6, "enter,0,1,0,2,0,1"), (0.2, "enter,0,0,0,1,0,2")])
    {
        assert!(
            (row.0.parse::<f64>().unwrap() - rho).abs() < 1e-9 && row.1 == rest,
            "{row:?}"
        );
    }
    writer(&picture, &[0.1]).write(&folder).unwrap();
    assert!(!folder.path().join("knots.csv").exists());
}

#[test]
fn a_second_run_removes_its_own_stale_files_and_no_others() {
    let (picture, folder) = (small("noisy"), tempdir().unwrap());
    writer(&picture, &[0.4, 0.2, 0.1]).write(&folder).unwrap();
    let foreign = [
        "notes.txt",
        "frame-007-rho-0.5.png",
        "page/mine.png",
        "knots.csv",
    ];
    foreign
        .iter()
        .for_each(|name| fs::write(folder.path().join(name), "mine").unwrap());

    // This run is cancelled after two frames, which no manifest names.
    let stop = |progress: Progress| match progress.fraction > 0.6 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let cancelled = writer(&picture, &[0.3, 0.15, 0.07, 0.03])
        .on_progress(&stop)
        .write(&folder);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
    assert!(folder.path().join("frame-000-rho-0.3.png").exists());

    let manifest = writer(&picture, &[0.05]).write(&folder).unwrap();
    assert_eq!(listing(folder.path()), recorded(&manifest, &foreign));
}

#[test]
fn a_manifest_of_format_1_is_cleared_up_but_cannot_reach_other_files() {
    let root = tempdir().unwrap();
    let folder = root.path().join("path");
    fs::create_dir_all(folder.join("page")).unwrap();
    for name in [
        "../frame-0.png",
        "photo.png",
        "frame-000-rho-9.png",
        "page/000-small.png",
    ] {
        fs::write(folder.join(name), "old").unwrap();
    }
    let old = r#"{"format": 1, "files": ["page/000-small.png", "page/../photo.png", "photo.png"],
                  "frames": [{"file": "frame-000-rho-9.png"}, {"file": "../frame-0.png"}]}"#;
    fs::write(folder.join("path.json"), old).unwrap();
    let manifest = writer(&small("noisy"), &[0.05]).write(&folder).unwrap();
    assert_eq!(listing(&folder), recorded(&manifest, &["photo.png"]));
    assert!(root.path().join("frame-0.png").exists());
}

#[test]
fn what_would_be_lost_is_refused_before_anything_is_written() {
    let (picture, other, folder) = (small("noisy"), cottage(9, 9), tempdir().unwrap());
    let attempt = |writer: PathWriter| writer.write(&folder).unwrap_err().to_string();
    let start = || writer(&picture, &[0.1]);
    assert!(attempt(start().animation(folder.path().join("film.mp4"))).contains(".gif"));
    assert!(attempt(start().animation(folder.path().join("sheet.png"))).contains("sheet.png"));
    assert!(attempt(start().reference(&other)).contains("9×9"));
    fs::write(folder.path().join("index.html"), "<h1>My site</h1>").unwrap();
    assert!(attempt(start()).contains("did not write"));
    assert_eq!(
        listing(folder.path()),
        BTreeSet::from(["index.html".into()])
    );
}

#[test]
fn animations_play_the_frames_in_order() {
    let colour = with_noise(&cottage(64, 48), 0.05).at_depth(Depth::Eight);
    for (picture, name, allowed) in [
        (&small("noisy"), "a.gif", 0.0),
        (&colour, "a.GIF", 0.02),
        (&colour, "a.apng", 0.0),
    ] {
        let folder = tempdir().unwrap();
        let file = folder.path().join(name);
        let manifest = writer(picture, &[2.0, 0.2, 0.01])
            .animation(&file)
            .write(&folder)
            .unwrap();
        let file = BufReader::new(File::open(file).unwrap());
        let played = match name {
            "a.apng" => PngDecoder::new(file).unwrap().apng().unwrap().into_frames(),
            _ => GifDecoder::new(file).unwrap().into_frames(),
        };
        let played = played.collect_frames().unwrap();
        assert_eq!(played.len(), 3);
        for (shot, frame) in played.iter().zip(&manifest.frames) {
            let samples: Vec<u8> = shot
                .buffer()
                .pixels()
                .flat_map(|p| p.0[..picture.channels()].to_vec())
                .collect();
            let shot = Picture::new(
                picture.width(),
                picture.height(),
                picture.channels(),
                samples,
            )
            .unwrap();
            assert!(
                rms(
                    &shot,
                    &Picture::open(folder.path().join(&frame.file)).unwrap()
                ) <= allowed
            );
        }
    }
}
