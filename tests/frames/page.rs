//! `index.html`, opened from disk and worked with keys and the mouse.

use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use tvpath::{Depth, Picture};

use crate::chromium::Chromium;
use crate::command::report;
use crate::{asset, cottage, rms, with_noise};

const DESK: (u32, u32) = (1100, 700);

/// A path in a folder, and its page in a browser.
struct Visit {
    browser: Chromium,
    manifest: Value,
    folder: TempDir,
}

impl Visit {
    fn new(picture: &Picture, name: &str, options: &[&str], window: (u32, u32)) -> Self {
        let folder = TempDir::new().unwrap();
        picture.save(folder.path().join(name)).unwrap();
        let manifest = report(
            folder.path(),
            &[
                &["path", "-o", "path"],
                options,
                &["./".to_owned() + name].each_ref().map(String::as_str),
            ]
            .concat(),
        );
        let mut browser = Chromium::open(&folder.path().join("path/index.html"), window);
        browser.wait_until("!!document.getElementById('canvas')?.dataset.file");
        Self {
            browser,
            manifest,
            folder,
        }
    }

    /// Waits until frame number `index` is drawn at full size, and returns its picture.
    fn frame(&mut self, index: usize) -> Picture {
        let file = &self.manifest["frames"][index]["file"];
        self.browser.wait_until(&format!(
            "document.getElementById('canvas').dataset.file === {file}"
        ));
        Picture::open(self.folder.path().join("path").join(file.as_str().unwrap())).unwrap()
    }

    /// What the screen shows in a square of 32 pixels, whose corner is so far from the stage's middle.
    fn seen(&mut self, (right, down): (f64, f64)) -> Picture {
        let (x, y) = self.browser.point("canvas", 0.5, 0.5);
        let screen = image::load_from_memory(&self.browser.screenshot())
            .unwrap()
            .into_rgb8();
        let screen = Picture::new(
            screen.width() as usize,
            screen.height() as usize,
            3,
            screen.into_raw(),
        );
        screen
            .unwrap()
            .crop(
                (x + right).round() as usize,
                (y + down).round() as usize,
                32,
                32,
            )
            .unwrap()
    }
}

fn noisy(width: usize, height: usize) -> Picture {
    with_noise(&cottage(width, height), 0.04).at_depth(Depth::Eight)
}

fn square(picture: &Picture, x: usize, y: usize) -> Picture {
    picture.crop(x, y, 32, 32).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_keys_the_slider_and_the_chart_choose_the_frame() {
    let mut visit = Visit::new(&noisy(120, 90), "in.png", &[], DESK);
    visit.frame(10);
    for (key, index) in [
        ("ArrowLeft", 11),
        ("End", 0),
        ("ArrowRight", 0),
        ("ArrowLeft", 1),
        ("s", 10),
    ] {
        visit.browser.press(key);
        visit.frame(index);
    }
    let [from, to] = [0.5, 0.0].map(|across| visit.browser.point("slider", across, 0.5));
    visit.browser.drag(from, to);
    visit.frame(15);
    // The slider has the focus now, and must not take a second step of its own.
    visit.browser.press("ArrowRight");
    visit.frame(14);
    assert_eq!(
        visit.browser.text("rho"),
        visit.manifest["frames"][14]["rho"].to_string()
    );

    let end = visit.browser.point("risk-chart", 0.98, 0.5);
    visit.browser.drag(end, end);
    visit.frame(0);
    let is_local = |address: &String| address.starts_with("file:") || address.starts_with("data:");
    assert!(visit.browser.requests.len() > 2 && visit.browser.requests.iter().all(is_local));
}

#[test]
#[ignore = "needs Chromium"]
fn the_wipe_parts_the_input_from_the_result_and_their_difference_is_what_was_removed() {
    let input = noisy(300, 200);
    let mut visit = Visit::new(&input, "in.png", &["--rho", "0.03"], DESK);
    let frame = visit.frame(0);
    visit.browser.click("actual");
    let (left, right) = ((-100.0, -80.0), (50.0, -80.0));
    assert_eq!(rms(&visit.seen(left), &square(&input, 50, 20)), 0.0);
    assert_eq!(rms(&visit.seen(right), &square(&frame, 200, 20)), 0.0);

    let (x, y) = visit.browser.point("wipe", 0.5, 0.5);
    visit.browser.drag((x, y), (x - 140.0, y));
    assert_eq!(rms(&visit.seen(left), &square(&frame, 50, 20)), 0.0);
    visit.browser.key("keyDown", "b");
    assert_eq!(rms(&visit.seen(right), &square(&input, 200, 20)), 0.0);
    visit.browser.key("keyUp", "b");

    visit.browser.click("removed");
    let gain: f64 = visit
        .browser
        .text("after")
        .rsplit(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    let pairs = square(&input, 200, 20)
        .values()
        .into_iter()
        .zip(square(&frame, 200, 20).values());
    let removed: Vec<f64> = pairs
        .map(|(w, u)| (128.0 / 255.0 + gain * (w - u)).clamp(0.0, 1.0))
        .collect();
    assert!(
        rms(
            &visit.seen(right),
            &Picture::new(32, 32, 3, removed).unwrap()
        ) < 1.0 / 255.0
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_large_photo_keeps_its_zoom_and_pan_from_frame_to_frame() {
    let photo = Picture::open(asset("noisy.jpg"))
        .unwrap()
        .crop(0, 400, 1600, 800)
        .unwrap();
    let mut visit = Visit::new(&photo, "in.png", &["--rho", "0.04,0.01"], DESK);
    visit.browser.press("End");
    visit
        .browser
        .wait_until("document.getElementById('canvas').dataset.file === 'page/000-small.png'");
    for key in ["r", "1"] {
        visit.browser.press(key);
    }
    // Dragging far enough brings the picture's corner to the stage's.
    let [corner, middle, far] = [0.0, 0.5, 0.98].map(|at| visit.browser.point("canvas", at, at));
    for _ in 0..3 {
        visit.browser.drag(middle, far);
    }
    visit
        .browser
        .drag(middle, (middle.0 - 70.0, middle.1 - 30.0));
    let place = (corner.0 - middle.0 + 100.0, corner.1 - middle.1 + 100.0);
    for index in [0, 1] {
        let frame = visit.frame(index);
        assert_eq!(rms(&visit.seen(place), &square(&frame, 170, 130)), 0.0);
        visit.browser.press("ArrowLeft");
    }
    assert_eq!(visit.browser.text("zoom"), "100%");
}

#[test]
#[ignore = "needs Chromium"]
fn a_name_full_of_markup_stays_text_and_its_command_gives_the_frame() {
    let name = r#"<img src=x onerror=fail()> <!--<script> it's "$(touch x)" `y` &amp; \.png"#;
    let options = [
        "--rho",
        "0.03",
        "--model",
        "isotropic",
        "--crop",
        "100x80+4+2",
    ];
    let mut visit = Visit::new(&noisy(120, 90), name, &options, DESK);
    assert_eq!(visit.browser.text("name"), format!("./{name}"));
    assert_eq!(visit.browser.value("document.images.length"), 0);

    visit.browser.click("copy");
    visit
        .browser
        .wait_until("document.getElementById('copy').textContent === 'Copied'");
    let command = visit.browser.text("command");
    let script = format!(r#"tvpath() {{ "$0" "$@"; }}; {command} -o again.png"#);
    let shell = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_tvpath")])
        .current_dir(&visit.folder)
        .output();
    assert!(shell.unwrap().status.success(), "{command}");
    let again = Picture::open(visit.folder.path().join("again.png")).unwrap();
    assert!(rms(&again, &visit.frame(0)) < 0.5 / 255.0);
    assert!(!visit.folder.path().join("x").exists());
}

#[test]
#[ignore = "needs Chromium"]
fn a_narrow_screen_holds_the_controls_and_both_curves() {
    let clean = asset("small-clean.png");
    let picture = Picture::open(asset("small-noisy.png")).unwrap();
    let name = "a-very-long-name-".repeat(9) + ".png";
    let mut visit = Visit::new(&picture, &name, &["--reference", &clean], (340, 700));
    assert_eq!(
        visit
            .browser
            .value("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
    let (x, y) = visit.browser.point("slider", 1.0, 1.0);
    assert!(x <= 340.0 && y <= 700.0);
    let points = "[...document.querySelectorAll('.curve')].map((curve) => curve.points.length)";
    assert_eq!(visit.browser.value(points), serde_json::json!([16, 16]));
}
