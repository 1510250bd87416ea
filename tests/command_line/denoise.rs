//! One image at a time.

use tvpath::{Depth, ImageFormat, ImageReader, ImageWriter, Samples, Store};

use super::*;

#[test]
fn the_report_has_its_keys_and_the_result_its_default_place() {
    let desk = Desk::new();
    desk.put("photo.v2.png", &noisy(1));
    desk.put("clean.png", &clean());
    let report = desk.report("denoise photo.v2.png --rho 15/255 --chroma 2 --reference clean.png");
    let keys: Vec<_> = report
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect();
    assert_eq!(
        keys.join(" "),
        "input output model refined rho chroma sigma objective error_bound converged solve_seconds \
         psnr ssim width height pages notices"
    );
    assert_eq!(
        (&report["model"], &report["rho"], &report["chroma"]),
        (&"tv".into(), &(15.0 / 255.0).into(), &2.0.into())
    );
    assert_eq!(
        Path::new(report["output"].as_str().unwrap()),
        Path::new("out/photo.v2.png")
    );
    assert_eq!(
        report["psnr"],
        desk.open("out/photo.v2.png").psnr(&clean()).unwrap()
    );

    desk.report("denoise out/photo.v2.png --rho 0.01");
    assert_eq!(desk.list("out"), ["photo.v2-denoised.png", "photo.v2.png"]);
}

#[test]
fn the_printed_flags_reproduce_the_automatic_choice_on_any_threads() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(1));
    let summary = desk.run("denoise a.png -o auto.png --threads 3").stdout;
    let flags = text(&summary)
        .split_once("chose ")
        .unwrap()
        .1
        .split_once('(')
        .unwrap()
        .0;
    let again = desk.run(&format!(
        "denoise a.png -o again.png --quiet --threads 1 {flags}"
    ));
    assert!(again.status.success() && again.stdout.is_empty() && again.stderr.is_empty());
    assert_eq!(desk.open("auto.png"), desk.open("again.png"));
    assert!(desk.open("auto.png").psnr(&clean()).unwrap() > noisy(1).psnr(&clean()).unwrap() + 5.0);
}

#[test]
fn depth_and_range_are_kept() {
    let desk = Desk::new();
    desk.put(
        "deep.png",
        &Picture::new(2, 1, 1, vec![1000u16, 1010]).unwrap(),
    );
    desk.report("denoise deep.png --rho 2/65535 --tolerance 1e-7");
    assert_eq!(
        desk.open("out/deep.png").samples(),
        &Samples::U16(vec![1002, 1008])
    );
    desk.report("denoise deep.png --rho 0 --depth float");
    assert_eq!(desk.open("out/deep.tif").depth(), Depth::Float);

    desk.put(
        "wide.tiff",
        &Picture::new(2, 1, 1, vec![-5f32, 1000.0]).unwrap(),
    );
    desk.report("denoise wide.tiff --rho 1 --tolerance 1e-7");
    assert_eq!(
        desk.open("out/wide.tif").samples(),
        &Samples::F32(vec![-4.0, 999.0])
    );
}

#[test]
fn every_page_of_a_stack_gets_the_same_weights() {
    let desk = Desk::new();
    let pages = [noisy(1), clean(), noisy(2).crop(0, 0, 40, 40).unwrap()];
    ImageWriter::new(ImageFormat::Tiff)
        .save(&Store::default(), desk.path("stack.tif"), &pages)
        .unwrap();
    let report = desk.report("denoise stack.tif");
    assert!(report["pages"] == 3 && report["rho"].as_f64() > Some(0.01));

    let results = ImageReader::new()
        .open(desk.path("out/stack.tif"))
        .unwrap()
        .pages;
    assert_eq!(results.len(), 3);
    for (page, result) in pages.iter().zip(results) {
        desk.put("page.png", page);
        desk.report(&format!(
            "denoise page.png --rho {} --chroma {}",
            report["rho"], report["chroma"]
        ));
        assert_eq!(desk.open("out/page.png"), result);
    }
}

#[test]
fn a_crop_applies_to_the_upright_input_and_to_the_reference() {
    let desk = Desk::new();
    desk.fetch("turned-8.png");
    desk.fetch("grey-16-bit.pgm");
    let report =
        desk.report("denoise turned-8.png --rho 0 --crop 2x1+3+4 --reference grey-16-bit.pgm");
    assert_eq!(
        desk.open("out/turned-8.png").samples(),
        &Samples::U8(vec![31, 36])
    );
    assert!(report["psnr"].is_null() && report["ssim"].is_null());
}

#[test]
fn content_decides_the_reader_and_the_name_the_writer() {
    let desk = Desk::new();
    desk.fetch("rgba-8-bit.png");
    fs::rename(desk.path("rgba-8-bit.png"), desk.path("lie.JPG")).unwrap();
    let run = desk.run("denoise lie.JPG --rho 0 -o best.JPEG");
    assert!(run.status.success() && text(&run.stderr).contains("flattened"));
    desk.report("denoise lie.JPG --rho 0 -o poor.jpg --quality 10");
    let [best, poor] = ["best.JPEG", "poor.jpg"].map(|name| fs::read(desk.path(name)).unwrap());
    assert!(best.starts_with(&[0xFF, 0xD8]) && poor.len() < best.len());
}

#[test]
fn strip_drops_the_exif_data() {
    let desk = Desk::new();
    desk.fetch("turned-5.jpg");
    let has_maker = |flag| {
        desk.report(&format!("denoise turned-5.jpg --rho 0.01 {flag}"));
        fs::read(desk.path("out/turned-5.png"))
            .unwrap()
            .windows(10)
            .any(|word| word == b"Test maker")
    };
    assert!(has_maker("") && !has_maker("--strip"));
}

#[test]
fn a_kernel_may_be_a_formula_a_table_or_an_image() {
    let desk = Desk::new();
    desk.put("a.png", &clean());
    fs::write(desk.path("k.csv"), "1,1,1\n").unwrap();
    desk.put("k.png", &Picture::new(3, 1, 1, vec![9u8; 3]).unwrap());
    let blurred = ["motion:3,0", "k.csv", "k.png"].map(|kernel| {
        desk.report(&format!("noise a.png -o b.png --sigma 0 --blur {kernel}"));
        desk.open("b.png")
    });
    assert!(blurred[0] == blurred[1] && blurred[1] == blurred[2] && blurred[0] != clean());
    let report = desk.report("denoise b.png --blur k.csv --rho 0.001 --reference a.png");
    assert!(report["psnr"].as_f64().unwrap() > blurred[0].psnr(&clean()).unwrap() + 5.0);
}

#[test]
fn noise_is_that_of_the_library() {
    let desk = Desk::new();
    desk.put("a.png", &clean());
    desk.report("noise a.png -o n.png --sigma 0.06 --seed 5 --threads 1");
    assert_eq!(desk.open("n.png"), noisy(5));
    desk.report("noise a.png -o p.tif --poisson 2 --depth float");
    assert!(desk.open("p.tif").values().contains(&1.5));
}

#[test]
fn a_missed_tolerance_is_told_and_the_result_still_written() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(1).crop(0, 0, 12, 9).unwrap());
    for (command, result) in [("denoise", "out/a.png"), ("path", "out/a/path.json")] {
        let line = format!("{command} a.png --rho 0.05 --chroma 2 --tolerance 1e-30 --json");
        let run = desk.run(&line);
        let report: Value = serde_json::from_slice(&run.stdout).unwrap();
        assert_eq!(run.status.code(), Some(3));
        assert!(report["converged"] == false && desk.path(result).exists());
        assert!(text(&run.stderr).contains("tolerance"), "{command}");
    }
}
