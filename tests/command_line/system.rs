//! Pipes, signals and full disks.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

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

#[test]
fn ctrl_c_during_a_write_leaves_no_draft() {
    let desk = Desk::new();
    let large = Picture::new(2000, 2000, 1, vec![7u8; 4_000_000]).unwrap();
    desk.put("a.png", &large);
    // The draft lives for only a moment, so it may take some tries to interrupt it.
    for _ in 0..20 {
        desk.put("out/a.jpg", &clean());
        let mut command = desk.command("denoise a.png -o out/a.jpg --rho 0");
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        // The early check makes a draft too, but that one is gone at once.
        let mut sightings = 0;
        while sightings < 4 && child.try_wait().unwrap().is_none() {
            sightings += usize::from(desk.list("out").len() > 1);
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        if child.try_wait().unwrap().is_none() {
            Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap();
        }
        let status = child.wait().unwrap();
        assert_eq!(desk.list("out"), ["a.jpg"]);
        if desk.open("out/a.jpg").width() == clean().width() {
            assert_eq!(status.signal(), Some(2));
            return;
        }
    }
    panic!("no write was interrupted");
}
