//! The help, and what is generated from it.

use super::*;

/// In docs/command-line.md, everything after this heading is generated.
const REFERENCE: &str = "## Reference\n";

fn help(command: &str) -> String {
    let run = Desk::new()
        .command(&format!("{command} --help"))
        .env("COLUMNS", "100")
        .output()
        .unwrap();
    assert!(run.status.success());
    text(&run.stdout)
        .lines()
        .map(|line| format!("{}\n", line.trim_end()))
        .collect()
}

fn commands() -> Vec<String> {
    let overview = help("");
    let list = overview
        .split_once("Commands:\n")
        .unwrap()
        .1
        .split_once("\n\n")
        .unwrap()
        .0;
    let names = list
        .lines()
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    names
        .filter(|&name| name != "help")
        .map(String::from)
        .collect()
}

#[test]
fn the_reference_is_the_help() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/command-line.md");
    let page = fs::read_to_string(&path).unwrap();
    let mut current = format!("{}{REFERENCE}", page.split_once(REFERENCE).unwrap().0);
    for command in [String::new()].into_iter().chain(commands()) {
        let title = format!("tvpath {command}");
        current += &format!(
            "\n### `{}`\n\n```text\n{}```\n",
            title.trim(),
            help(&command)
        );
    }
    if std::env::var_os("TVPATH_UPDATE_DOCS").is_some() {
        return fs::write(path, current).unwrap();
    }
    assert!(
        page == current,
        "run `TVPATH_UPDATE_DOCS=1 cargo test --test command_line`"
    );
}

#[test]
fn every_command_has_an_example_a_manual_page_and_completions() {
    let desk = Desk::new();
    desk.report("man -o pages");
    let completions = desk.run("completions fish").stdout;
    for command in commands() {
        assert!(
            help(&command).contains(&format!("  tvpath {command} ")) || command == "completions",
            "{command}"
        );
        assert!(
            desk.list("pages").contains(&format!("tvpath-{command}.1")),
            "{command}"
        );
        assert!(
            text(&completions).contains(&format!("-a \"{command}\"")),
            "{command}"
        );
    }
    assert!(text(&desk.run("man").stdout).contains("larger ρ smooths more"));
}
