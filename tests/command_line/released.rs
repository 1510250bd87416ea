//! The two promises: what worked with a release keeps working, and what it stored still opens.

use std::collections::BTreeSet;

use super::*;

const COMMANDS: &str = include_str!("../released/commands.txt");
const REPORTS: &str = include_str!("../released/reports.jsonl");

/// A desk with a copy of `tests/released`.
fn desk() -> Desk {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let to = to.join(entry.file_name());
            match entry.path() {
                folder if folder.is_dir() => copy(&folder, &to),
                file => drop(fs::copy(file, to).unwrap()),
            }
        }
    }
    let desk = Desk::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    copy(&fixtures, &desk.path(""));
    desk
}

/// Each released command line, with its reports then and now.
fn replayed(command: &str) -> impl Iterator<Item = (&'static str, Value, Value)> {
    assert_eq!(COMMANDS.lines().count(), REPORTS.lines().count());
    let desk = desk();
    let recorded = COMMANDS.lines().zip(REPORTS.lines());
    recorded
        .filter(move |(line, _)| line.starts_with(command))
        .map(move |(line, then)| {
            let run = desk.run(&format!("{line} --json"));
            let status = i32::from(line.contains("missing.png"));
            let said = text(&run.stderr);
            assert_eq!(run.status.code(), Some(status), "{line}: {said}");
            let now = text(&run.stdout).lines();
            let now = now.map(|report| serde_json::from_str::<Value>(report).unwrap());
            (line, serde_json::from_str(then).unwrap(), now.collect())
        })
}

/// Every key in `value`, such as `.frames[].rho`, once alone and once with the type of its value.
fn keys(value: &Value, at: &str) -> BTreeSet<String> {
    let (kind, mut found): (_, BTreeSet<_>) = match value {
        Value::Null => ("", BTreeSet::new()),
        Value::Bool(_) => (": boolean", BTreeSet::new()),
        Value::Number(_) => (": number", BTreeSet::new()),
        Value::String(_) => (": string", BTreeSet::new()),
        Value::Array(items) => {
            let inner = items.iter().flat_map(|item| keys(item, &format!("{at}[]")));
            (": array", inner.collect())
        }
        Value::Object(fields) => {
            let of_field = |(name, field)| keys(field, &format!("{at}.{name}"));
            (": object", fields.iter().flat_map(of_field).collect())
        }
    };
    found.extend([at.into(), format!("{at}{kind}")]);
    found
}

fn assert_keys_kept(then: &Value, now: &Value, what: &str) {
    let gone = &keys(then, "") - &keys(now, "");
    assert!(gone.is_empty(), "{what} has lost {gone:?}");
}

#[test]
fn every_flag_works_and_every_key_keeps_its_type() {
    for (line, then, now) in replayed("") {
        assert_keys_kept(&then, &now, line);
    }
    let others =
        ["bash", "elvish", "fish", "powershell", "zsh"].map(|s| format!("completions {s}"));
    for line in ["-h", "--help", "-V", "--version", "help path", "man"]
        .into_iter()
        .chain(others.iter().map(String::as_str))
    {
        let run = Desk::new().run(line);
        assert!(run.status.success() && !run.stdout.is_empty(), "{line}");
    }
}

#[test]
fn problem_files_state_the_same_programs() {
    for (line, then, now) in replayed("solve") {
        let (then, now) = (&then[0], &now[0]);
        for key in ["status", "variables", "constraints"] {
            assert_eq!(then[key], now[key], "{line}");
        }
        let numbers = |report: &Value| -> Vec<f64> {
            let all = report["x"].as_array().unwrap().iter();
            let all = all.chain([&report["objective"]]);
            all.map(|number| number.as_f64().unwrap()).collect()
        };
        for (then, now) in numbers(then).into_iter().zip(numbers(now)) {
            assert!((then - now).abs() < 1e-5, "{line}: {then} is now {now}");
        }
    }
}

#[test]
fn a_stored_path_is_read_whole_and_replaced() {
    let desk = desk();
    let manifest = || -> Value {
        serde_json::from_slice(&fs::read(desk.path("frames/path.json")).unwrap()).unwrap()
    };
    let then = manifest();
    for frame in then["frames"].as_array().unwrap() {
        let file = Path::new("frames").join(frame["file"].as_str().unwrap());
        assert_eq!(desk.open(file).width(), then["width"]);
    }

    // Only a run that has read the old record knows which files are its own to remove.
    fs::write(desk.path("frames/frame-mine.png"), "the user's").unwrap();
    desk.report("path photo.png --rho 0.2 -o frames");
    assert_eq!(
        desk.list("frames").join(" "),
        "frame-000-rho-0.2.png frame-mine.png index.html page path.json sheet.png"
    );
    assert_eq!(manifest()["format"], then["format"]);
    assert_keys_kept(&then, &manifest(), "path.json");
}
