//! Each mistake gets one line that names the cause, its exit status, and no file.

use super::*;

#[test]
fn mistakes_are_named_and_leave_nothing() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(1));
    desk.put("small.png", &clean().crop(0, 0, 8, 8).unwrap());
    desk.fetch("special-imagej.tif");
    let whole = fs::read(desk.path("a.png")).unwrap();
    fs::write(desk.path("cut.png"), &whole[..whole.len() / 2]).unwrap();
    fs::write(desk.path("empty.png"), "").unwrap();
    fs::write(desk.path("text.png"), "hello").unwrap();
    fs::write(desk.path("zero.csv"), "1,-1\n").unwrap();
    fs::write(desk.path("nan.csv"), "nan,1\n1,1\n").unwrap();
    fs::create_dir(desk.path("bare")).unwrap();
    let before = desk.list(".");

    for (line, status, cause) in [
        ("denoise missing.png", 1, "cannot read missing.png"),
        ("denoise empty.png", 1, "is empty"),
        ("denoise cut.png", 1, "is truncated"),
        ("denoise text.png", 1, "not an image"),
        ("denoise bare", 1, "holds no images"),
        ("denoise a.png --max-pixels 3k", 1, "--max-pixels raises it"),
        ("denoise a.png -o a.png", 1, "never overwritten"),
        ("denoise a.png -o .", 1, "never overwritten"),
        ("denoise a.png -o new/../a.png", 1, "never overwritten"),
        (
            "denoise small.png --reference a.png -o a.png",
            1,
            "never overwritten",
        ),
        ("noise a.png --sigma 0.1 -o ./a.png", 1, "never overwritten"),
        (
            "denoise missing.png -o text.png/below/",
            1,
            "text.png is not a folder",
        ),
        ("denoise special-imagej.tif -o x.png", 1, "write a TIFF"),
        (
            "denoise a.png --reference small.png",
            1,
            "the reference is 8×8",
        ),
        ("denoise a.png --blur zero.csv", 1, "sums to zero"),
        ("denoise a.png --blur nan.csv", 1, "nan.csv"),
        ("denoise a.png --blur missing.csv", 1, "missing.csv"),
        (
            "denoise a.png --blur gaussian:30",
            2,
            "larger than the image",
        ),
        ("denoise a.png --blur gauss:2", 2, "expected gaussian:S"),
        ("denoise a.png --rho -1", 2, "must not be negative"),
        ("denoise a.png --rho nan", 2, "finite"),
        ("denoise a.png --tolerance 0", 2, "above 0"),
        ("denoise a.png --model rof", 2, "isotropic"),
        ("denoise a.png --modle tv", 2, "--model"),
        ("denoise a.png --crop 9x9+60+0", 2, "64×48"),
        ("denoise a.png -o x.gif", 2, "use png, jpg, tif or webp"),
        ("denoise a.png -o x.png --depth float", 2, "write a TIFF"),
        ("denoise a.png -o x.png --format jpeg", 2, "contradicts"),
        ("denoise a.png small.png -o x.png", 2, "give -o a folder"),
        ("denoise a.png -o - --json", 2, "standard output"),
        ("denoise", 2, "<INPUT>"),
        ("noise a.png -o x.png", 2, "--sigma"),
        (
            "noise a.png -o x.png --sigma 0.1 --poisson 9",
            2,
            "cannot be used with",
        ),
    ] {
        let run = desk.run(line);
        let message = text(&run.stderr);
        assert_eq!(run.status.code(), Some(status), "{line}: {message}");
        assert!(
            message.starts_with("error: ") && message.contains(cause),
            "{line}: {message}"
        );
        assert!(
            message.lines().count() == 1 && run.stdout.is_empty(),
            "{line}: {message}"
        );
        assert_eq!(desk.list("."), before, "{line}");
    }
    assert_eq!(fs::read(desk.path("a.png")).unwrap(), whole);
}
