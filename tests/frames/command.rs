//! The command `path`, and `denoise` with no weight.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::tempdir;
use tvpath::{Depth, ImageFormat, ImageWriter, Picture, Store};

use crate::{asset, cottage, mapped, small, with_noise};

fn run(folder: &Path, words: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_tvpath"))
        .current_dir(folder)
        .args(words)
        .output()
        .unwrap()
}

/// Runs the program in `folder`, and returns its report.
pub fn report(folder: &Path, words: &[&str]) -> Value {
    let output = run(folder, &[words, &["--json"]].concat());
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

fn weights(manifest: &Value) -> Vec<f64> {
    let frames = manifest["frames"].as_array().unwrap();
    frames
        .iter()
        .map(|frame| frame["rho"].as_f64().unwrap())
        .collect()
}

#[test]
fn the_default_path_goes_to_out_and_prints_its_manifest() {
    let (folder, input) = (tempdir().unwrap(), asset("small-noisy.png"));
    let printed = report(
        folder.path(),
        &["path", &input, "--reference", &asset("small-clean.png")],
    );
    let stored = fs::read(folder.path().join("out/lighthouse-small-noisy/path.json")).unwrap();
    assert_eq!(printed, serde_json::from_slice::<Value>(&stored).unwrap());
    assert_eq!(
        (&printed["format"], &printed["model"], &printed["knots"]),
        (&1.into(), &"tv".into(), &0.into())
    );
    assert_eq!(printed["frames"][0]["rho"], printed["rho_max"]);

    let suggested = &printed["frames"][10];
    assert_eq!(suggested["rho"], printed["suggested_rho"]);
    assert_eq!(
        suggested["rho"],
        report(folder.path(), &["denoise", &input])["rho"]
    );
    assert_eq!(suggested["method"], "iterative");
    assert!(suggested["psnr"].as_f64() > printed["frames"][15]["psnr"].as_f64());
}

#[test]
fn the_options_choose_the_frames() {
    let (folder, input) = (tempdir().unwrap(), asset("small-noisy.png"));
    let path = |options: &[&str]| {
        weights(&report(
            folder.path(),
            &[&["path", &input], options].concat(),
        ))
    };
    assert_eq!(path(&["--rho", "0.05,51/255,0"]), [0.2, 0.05, 0.0]);
    assert_eq!(
        path(&["--frames", "3", "--from", "0.4", "--to", "0.1"]),
        [0.4, 0.2, 0.1]
    );
    assert_eq!(path(&["--frames", "5", "--rho", "auto"]).len(), 5);
}

#[test]
fn wrong_usage_is_named_in_one_line_and_writes_nothing() {
    let (folder, input) = (tempdir().unwrap(), asset("small-noisy.png"));
    for (options, cause) in [
        ("--rho -0.1", "negative"),
        ("--rho 0.1,nan", "finite"),
        ("--rho 0.1,auto", "either"),
        ("--rho 0.1 --frames 3", "--frames"),
        ("--frames 0", "frames"),
        ("--from 0.1 --to 0.2", "larger"),
        ("--page 0", "--page"),
        ("--animate film.mp4", ".gif"),
    ] {
        let words: Vec<_> = ["path", &input]
            .into_iter()
            .chain(options.split(' '))
            .collect();
        let output = run(folder.path(), &words);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), message.lines().count()),
            (Some(2), 1),
            "{message}"
        );
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn one_page_of_a_stack_is_taken() {
    let folder = tempdir().unwrap();
    let pages = [
        small("noisy"),
        mapped(&small("noisy"), |v| 1.0 - v).at_depth(Depth::Eight),
    ];
    let stack = folder.path().join("stack.tif");
    ImageWriter::new(ImageFormat::Tiff)
        .save(&Store::default(), stack, &pages)
        .unwrap();
    report(
        folder.path(),
        &["path", "stack.tif", "--rho", "0", "--page", "2"],
    );
    let frame = Picture::open(folder.path().join("out/stack/frame-000-rho-0.png")).unwrap();
    assert_eq!(frame.samples(), pages[1].samples());
    assert_eq!(
        run(folder.path(), &["path", "stack.tif", "--page", "3"])
            .status
            .code(),
        Some(1)
    );
}

#[test]
fn an_input_inside_the_folder_is_neither_replaced_nor_removed() {
    let folder = tempdir().unwrap();
    report(
        folder.path(),
        &["path", &asset("small-noisy.png"), "-o", ".", "--rho", "0.1"],
    );
    let input = "frame-000-rho-0.1.png";
    let before = fs::read(folder.path().join(input)).unwrap();
    assert_eq!(
        run(folder.path(), &["path", input, "-o", ".", "--rho", "0.1"])
            .status
            .code(),
        Some(1)
    );
    report(folder.path(), &["path", input, "-o", ".", "--rho", "0.2"]);
    assert_eq!(fs::read(folder.path().join(input)).unwrap(), before);
}

#[test]
fn the_reported_weights_reproduce_the_automatic_picture() {
    let folder = tempdir().unwrap();
    with_noise(&cottage(120, 90), 0.06)
        .save(folder.path().join("in.png"))
        .unwrap();
    let auto = report(folder.path(), &["denoise", "in.png", "-o", "auto.png"]);
    let (rho, chroma) = (auto["rho"].to_string(), auto["chroma"].to_string());
    report(
        folder.path(),
        &[
            "denoise", "in.png", "-o", "both.png", "--rho", &rho, "--chroma", &chroma,
        ],
    );
    report(
        folder.path(),
        &["denoise", "in.png", "-o", "rho.png", "--rho", &rho],
    );
    let bytes = |name| fs::read(folder.path().join(name)).unwrap();
    assert!(bytes("auto.png") == bytes("both.png") && bytes("auto.png") == bytes("rho.png"));
}
