//! Pipes, signals and full disks.

use std::os::unix::process::ExitStatusExt;

use tvpath::ImageReader;

use super::*;

#[test]
fn standard_input_goes_to_standard_output_as_png() {
    let desk = Desk::new();
    desk.put("a.tif", &noisy(1));
    let input = || fs::File::open(desk.path("a.tif")).unwrap();
    let run = desk
        .command("denoise - -o - --rho 0")
        .stdin(input())
        .output()
        .unwrap();
    assert!(run.status.success() && run.stdout.starts_with(b"\x89PNG"));
    assert_eq!(
        ImageReader::new().read(&run.stdout[..], "-").unwrap().pages,
        [noisy(1)]
    );
    assert_eq!(desk.list("."), ["a.tif"]);

    let run = desk
        .command("denoise - -o a.tif --rho 1")
        .stdin(input())
        .output()
        .unwrap();
    assert!(text(&run.stderr).contains("never overwritten"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(1));
    for line in [
        "denoise a.png --rho 0 -o -",
        "denoise a.png --rho 0 --json",
        "completions zsh",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = desk.command(line).stdout(writer).output().unwrap();
        assert!(
            run.status.success() && !text(&run.stderr).contains("error"),
            "{line}: {run:?}"
        );
    }
}

#[test]
fn a_write_that_runs_out_of_room_leaves_the_earlier_result() {
    let desk = Desk::new();
    desk.put("a.png", &noisy(1));
    desk.put("out/a.png", &clean());
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "ulimit -f 2; exec \"$0\" denoise a.png --rho 0",
        env!("CARGO_BIN_EXE_tvpath"),
    ]);
    let run = limited.current_dir(desk.path(".")).output().unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert!(text(&run.stderr).starts_with("error: cannot write out/a.png"));
    assert_eq!(
        (desk.list("out"), desk.open("out/a.png")),
        (vec!["a.png".into()], clean())
    );
}

/// Starts a long stack after the shell's `prelude`, and sends `signal` once its draft exists.
#[cfg(target_os = "linux")]
fn signal_during_a_write(desk: &Desk, prelude: &str, signal: &str) -> std::process::ExitStatus {
    let pages = vec![noisy(1); 300];
    let writer = tvpath::ImageWriter::new(tvpath::ImageFormat::Tiff);
    writer
        .save(&Default::default(), desk.path("a.tif"), &pages)
        .unwrap();
    desk.put("out/a.tif", &clean());
    let script = format!("{prelude} exec \"$0\" denoise a.tif --rho 0.1 --chroma 2 --quiet");
    let mut shell = Command::new("env");
    shell.args([
        "--default-signal",
        "sh",
        "-c",
        &script,
        env!("CARGO_BIN_EXE_tvpath"),
    ]);
    let mut child = shell.current_dir(desk.path(".")).spawn().unwrap();
    // The early check makes a draft too, but an empty one.
    let is_begun = |name: &String| {
        let draft = fs::metadata(desk.path("out").join(name));
        name.ends_with(".part") && draft.is_ok_and(|draft| draft.len() > 0)
    };
    while !desk.list("out").iter().any(is_begun) {
        assert!(child.try_wait().unwrap().is_none(), "no draft was seen");
    }
    let kill = format!("kill -{signal} {}", child.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
    child.wait().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_or_a_hang_up_during_a_write_leaves_no_draft() {
    for (signal, number) in [("INT", 2), ("HUP", 1)] {
        let desk = Desk::new();
        assert_eq!(
            signal_during_a_write(&desk, "", signal).signal(),
            Some(number)
        );
        assert_eq!(
            (desk.list("out"), desk.open("out/a.tif")),
            (vec!["a.tif".into()], clean())
        );
    }
    assert!(signal_during_a_write(&Desk::new(), "trap '' HUP;", "HUP").success());
}

/// Runs the program on two threads, with so much address space.
#[cfg(target_os = "linux")]
fn in_600_mb(desk: &Desk, arguments: &str) -> std::process::Output {
    let script = format!("ulimit -v 600000; exec \"$0\" {arguments} --threads 2");
    let mut limited = Command::new("sh");
    limited.args(["-c", &script, env!("CARGO_BIN_EXE_tvpath")]);
    limited.current_dir(desk.path(".")).output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn too_little_memory_is_one_line_and_the_batch_goes_on() {
    let desk = Desk::new();
    desk.put("small.png", &noisy(1));
    // The first can be read and not solved. The second cannot even be read.
    desk.put(
        "large.png",
        &Picture::new(7000, 7000, 1, vec![7u8; 49_000_000]).unwrap(),
    );
    fs::write(desk.path("huge.ppm"), "P6 16000 16000 255\n").unwrap();
    let run = in_600_mb(&desk, "denoise large.png huge.ppm small.png");
    let errors: Vec<_> = text(&run.stderr).lines().collect();
    assert_eq!(
        (run.status.code(), errors.len()),
        (Some(1), 2),
        "{errors:?}"
    );
    assert!(errors.iter().all(|line| line.contains("too little memory")));
    assert_eq!(desk.list("out"), ["small.png"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_path_that_needs_the_larger_engines_asks_for_their_memory() {
    let desk = Desk::new();
    let ramp = Vec::from_iter((0..9_000_000).map(|index| (index % 251) as u8));
    desk.put("ramp.png", &Picture::new(3000, 3000, 1, ramp).unwrap());
    for option in ["--model isotropic", "--tolerance 1e-6", "--nodata 7"] {
        let run = in_600_mb(&desk, &format!("path ramp.png {option}"));
        let error = text(&run.stderr);
        assert_eq!(run.status.code(), Some(1), "{option}: {error}");
        assert!(error.contains("too little memory"), "{option}: {error}");
    }
}

#[test]
fn a_name_neither_drives_the_terminal_nor_leaves_its_folder() {
    let desk = Desk::new();
    let name = "a\x1b[31m\u{9b}2J\u{202e}\n.png";
    desk.put(name, &noisy(1));
    for line in [
        "denoise",
        "denoise --json",
        "denoise --crop 99x9+0+0",
        "path --frames 2",
    ] {
        let run = desk.command(line).arg(name).output().unwrap();
        let said = [text(&run.stdout), text(&run.stderr)].concat();
        assert!(said.contains("[31m"), "{line}: {said:?}");
        assert!(
            !said.contains(['\x1b', '\u{9b}', '\u{202e}']) && !said.contains("\n.png"),
            "{said:?}"
        );
    }
    fs::rename(desk.path(name), desk.path("...png")).unwrap();
    desk.report("path ...png --frames 2");
    assert!(desk.path("out/__/index.html").exists());
}
