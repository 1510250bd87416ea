//! Volumes, missing pixels, masks and specks.

use tvpath::{Denoiser, ImageFormat, ImageReader, ImageWriter, Settings, Store};

use super::*;

fn put_stack(desk: &Desk, name: &str, pages: &[Picture]) {
    let writer = ImageWriter::new(ImageFormat::Tiff);
    writer
        .save(&Store::default(), desk.path(name), pages)
        .unwrap();
}

#[test]
fn a_stack_is_solved_as_the_library_solves_its_volume() {
    let (desk, pages) = (Desk::new(), [0, 1, 2].map(noisy));
    put_stack(&desk, "a.tif", &pages);
    let report = desk.report("denoise a.tif -o b.tif --volume --z-weight 0.5 --chroma 2");
    let mut settings = Settings::default();
    (settings.z_weight, settings.chroma) = (Some(0.5), Some(2.0));
    let denoiser = Denoiser::volume(&pages, &settings).unwrap();
    let volume = denoiser
        .volume_at(denoiser.suggested_rho().unwrap())
        .unwrap();
    assert_eq!(report["rho"], volume.rho);
    assert_eq!(report["objective"], volume.objective);
    assert_eq!(report["z_weight"], 0.5);
    let written = ImageReader::new().open(desk.path("b.tif")).unwrap().pages;
    assert!(
        written
            .iter()
            .map(Picture::samples)
            .eq(volume.pages.iter().map(Picture::samples))
    );

    let options = format!(
        "--volume --z-weight 0.5 --chroma 2 --page 2 --rho {}",
        volume.rho
    );
    let path = desk.report(&format!("path a.tif -o frames {options}"));
    let frame = desk.open(Path::new("frames").join(path["frames"][0]["file"].as_str().unwrap()));
    assert_eq!(frame.samples(), volume.pages[1].samples());
}

#[test]
fn no_data_passes_through_and_leaves_the_frames_their_contrast() {
    let desk = Desk::new();
    let mut values = noisy(0).values();
    values[..300].fill(-9999.0);
    values[900] = f64::NAN;
    desk.put("a.tif", &Picture::new(64, 48, 3, values).unwrap());
    let report = desk.report("denoise a.tif -o b.tif --nodata -9999");
    let result = desk.open("b.tif").values();
    let notices = &desk.report("denoise a.tif -o c.tif --nodata -9999 --depth 8")["notices"];
    assert!(
        notices.to_string().contains("missing samples become"),
        "{notices}"
    );
    assert!(result[..300] == [-9999.0; 300] && result[900].is_nan());
    assert!((report["sigma"].as_f64().unwrap() - 0.06).abs() < 0.01);
    assert_eq!(
        desk.report("path a.tif --nodata -9999 --frames 1")["scale"],
        1.0
    );
}

#[test]
fn no_data_has_no_part_in_the_comparison_with_a_reference() {
    let desk = Desk::new();
    desk.put("clean.png", &clean());
    for (name, level) in [("level.tif", -9999.0), ("nan.tif", f64::NAN)] {
        let mut values = noisy(0).values();
        values[..300].fill(level);
        desk.put(name, &Picture::new(64, 48, 3, values).unwrap());
    }
    for (command, place) in [
        ("denoise --rho 0.05", ""),
        ("denoise --rho 0.05 --depth 16", ""),
        ("path --rho 0.05", "/frames/0"),
    ] {
        let [level, nan] = ["level.tif --nodata -9999", "nan.tif"]
            .map(|input| desk.report(&format!("{command} {input} --reference clean.png")));
        for measure in ["psnr", "ssim"] {
            let [ours, expected] = [&level, &nan]
                .map(|report| report.pointer(place).unwrap()[measure].as_f64().unwrap());
            assert!(measure == "ssim" || ours > 30.0, "{command}: {ours} dB");
            assert!(
                (ours - expected).abs() < 1e-3,
                "{command}: {ours}, not {expected}"
            );
        }
    }
}

#[test]
fn a_mask_is_cropped_with_its_picture() {
    let desk = Desk::new();
    let is_scratch = |pixel: usize| pixel % 64 == 24;
    let mask = Vec::from_iter((0..64 * 48).map(|pixel| u8::from(is_scratch(pixel))));
    let mut values = clean().values();
    (0..values.len())
        .filter(|i| is_scratch(i / 3))
        .for_each(|i| values[i] = 1.0);
    desk.put("mask.png", &Picture::new(64, 48, 1, mask).unwrap());
    desk.put("a.tif", &Picture::new(64, 48, 3, values).unwrap());
    desk.put("clean.png", &clean());
    let report = desk
        .report("denoise a.tif --mask mask.png --rho 0 --crop 30x30+10+5 --reference clean.png");
    assert!(report["psnr"].as_f64().unwrap() > 50.0, "{report}");
}

#[test]
fn specks_get_advice_until_it_is_taken() {
    let desk = Desk::new();
    let mut values = clean().values();
    values.iter_mut().step_by(37).for_each(|value| *value = 1.0);
    desk.put("a.tif", &Picture::new(64, 48, 3, values).unwrap());
    let notices = |options| desk.report(&format!("denoise a.tif {options}"))["notices"].to_string();
    assert!(notices("").contains("--noise impulse"));
    assert_eq!(
        [notices("--noise impulse"), notices("--despeckle")],
        ["[]"; 2]
    );
}

#[test]
fn a_combination_that_is_not_served_is_a_usage_error() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(0));
    desk.put(
        "holed.tif",
        &Picture::new(2, 1, 1, vec![0.5, f32::NAN]).unwrap(),
    );
    for (line, message) in [
        (
            "a.png --volume --model lasso",
            "the lasso cannot be combined with a volume",
        ),
        (
            "a.png --noise impulse --blur gaussian:1",
            "a blur cannot be combined with impulse noise",
        ),
        (
            "holed.tif --model lasso",
            "the lasso cannot be combined with missing pixels",
        ),
        ("a.png --z-weight 2", "--volume"),
    ] {
        let run = desk.run(&format!("denoise {line}"));
        assert_eq!(run.status.code(), Some(2), "{line}");
        assert!(text(&run.stderr).contains(message), "{}", text(&run.stderr));
    }
}
