//! Many files at once.

use super::*;

#[test]
fn a_bad_file_is_reported_and_the_rest_are_done() {
    let desk = Desk::new();
    desk.put("in/a.png", &noisy(1));
    desk.put("in/c.tif", &noisy(2));
    desk.put("in/.hidden.png", &noisy(3));
    desk.put("in/below/d.png", &noisy(4));
    fs::copy(desk.path("in/a.png"), desk.path("in/d")).unwrap();
    fs::write(desk.path("in/b.jpg"), "not a picture").unwrap();
    fs::write(desk.path("in/notes.txt"), "nor this").unwrap();

    let run = desk.run("denoise in -o rho-0.05 --rho 0.05 --json");
    assert_eq!(run.status.code(), Some(1));
    assert_eq!(desk.list("rho-0.05"), ["a.png", "c.tif", "d.png"]);
    assert!(text(&run.stderr).contains("b.jpg: it is not an image"));
    let reports: Vec<Value> = text(&run.stdout)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let failed: Vec<_> = reports
        .iter()
        .map(|report| report["error"].is_string())
        .collect();
    assert_eq!(failed, [false, true, false, false]);
}

#[test]
fn inputs_with_one_stem_keep_their_own_results_under_any_budget() {
    let desk = Desk::new();
    let inputs = ["x/a.png", "y/a.png", "x/a.webp"];
    (0..)
        .zip(inputs)
        .for_each(|(seed, name)| desk.put(name, &noisy(seed)));
    for memory in ["1", "1G"] {
        let run = desk.run(&format!(
            "denoise {} --rho 0 --json -o {memory} --memory {memory}",
            inputs.join(" ")
        ));
        assert!(run.status.success());
        assert_eq!(desk.list(memory).len(), 3);
        for (seed, line) in (0..).zip(text(&run.stdout).lines()) {
            let report: Value = serde_json::from_str(line).unwrap();
            assert_eq!(desk.open(report["output"].as_str().unwrap()), noisy(seed));
        }
    }
}

#[test]
fn any_name_works() {
    let desk = Desk::new();
    let mut names = [
        "two words.png",
        "café.png",
        "写真.png",
        "-dash.png",
        "--rho.png",
    ]
    .map(PathBuf::from)
    .to_vec();
    #[cfg(target_os = "linux")]
    names.push(
        <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"\xFF\xFE.png").into(),
    );
    names.iter().for_each(|name| desk.put(name, &clean()));
    let run = desk
        .command("denoise --rho 0 --json --")
        .args(&names)
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", text(&run.stderr));
    assert_eq!(text(&run.stdout).lines().count(), names.len());
    for name in names {
        assert_eq!(desk.open(Path::new("out").join(name)), clean());
    }
}
