//! The commands `solve`, `nnls` and `nmf`, as a script runs them.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;
use tvpath::Table;

use crate::{assert_near, asset};

/// An empty folder to work in.
struct Desk(TempDir);

impl Desk {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files
            .iter()
            .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// The standard output and the standard error of a run that must end with `status`.
    fn run(&self, arguments: &[&str], status: i32) -> [String; 2] {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_tvpath"));
        let outcome = command
            .current_dir(self.0.path())
            .args(arguments)
            .assert()
            .code(status);
        [&outcome.get_output().stdout, &outcome.get_output().stderr]
            .map(|bytes| String::from_utf8(bytes.clone()).unwrap())
    }

    fn report(&self, arguments: &[&str], status: i32) -> Value {
        serde_json::from_str(&self.run(&[arguments, &["--json"]].concat(), status)[0]).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn each_example_gives_the_promised_report_and_files() {
    let desk = Desk::with(&[]);
    for name in [
        "half-disc",
        "three-discs",
        "geometric",
        "entropy",
        "semidefinite",
    ] {
        let file = asset(&format!("{name}.toml"));
        let report = desk.report(&["solve", file.to_str().unwrap(), "--at", "1/10,0"], 0);
        let keys = "status objective x variables multipliers constraints max_violation rho knots at amended solve_seconds";
        keys.split(' ')
            .for_each(|key| assert!(report.get(key).is_some(), "{name} lacks {key}"));
        assert_eq!(report["status"], "optimal");
        assert_eq!(
            (&report["at"][0]["rho"], &report["at"][1]["rho"]),
            (&0.1.into(), &0.0.into())
        );
        assert_eq!(report["blocks"][0][1].is_array(), name == "semidefinite");

        let table = desk.read(&format!("out/{name}/path.csv"));
        let rows: Vec<_> = csv::Reader::from_reader(table.as_bytes())
            .into_records()
            .map(Result::unwrap)
            .collect();
        let x = numbers(&report["x"]);
        let last: Vec<f64> = (1..=x.len())
            .map(|column| rows[rows.len() - 1][column].parse().unwrap())
            .collect();
        assert_eq!(last, x);
        for knot in report["knots"].as_array().unwrap() {
            let event = format!(
                "{} {}",
                knot["event"].as_str().unwrap(),
                knot["constraint"].as_str().unwrap()
            );
            assert!(
                rows.iter()
                    .any(|row| row[0].parse().ok() == knot["rho"].as_f64()
                        && row[row.len() - 1].contains(&event))
            );
        }
        let plot = desk.read(&format!("out/{name}/path.svg"));
        let is_planar = !matches!(name, "semidefinite" | "entropy");
        assert_eq!(plot.contains(">inequalities hold<"), is_planar);
        assert!(plot.contains("<title>hit ") && !plot.contains("NaN"));
    }
}

#[test]
fn exit_statuses_tell_the_kind_of_ending() {
    let header = "format = 1\nvariables = ['x']\n";
    let desk = Desk::with(&[
        (
            "empty.toml",
            &format!("{header}minimize = 'x^2'\nconstraints = ['2 <= x <= 1']"),
        ),
        ("hill.toml", &format!("{header}minimize = '-x^2'")),
        ("slip.toml", &format!("{header}minimize = 'x^2 + y'")),
    ]);
    assert_eq!(
        desk.report(&["solve", "empty.toml"], 3)["status"],
        "infeasible"
    );
    assert!(
        desk.run(&["solve", "hill.toml"], 1)[1].contains("hill.toml: the program is not convex")
    );
    assert!(
        desk.run(&["solve", "slip.toml"], 1)[1].contains("slip.toml:3:19: `y` is not declared")
    );
    assert!(desk.run(&["solve", "absent.qps"], 1)[1].contains("cannot read absent.qps"));
    assert!(desk.run(&["solve", "empty.toml", "--at", "-1"], 2)[1].contains("negative"));
    assert!(!desk.0.path().join("out/hill").exists());
}

#[test]
fn nnls_reads_a_spreadsheet_and_keeps_its_names_as_text() {
    let desk = Desk::with(&[
        ("a.csv", "\u{feff}=1+1;<b>&\r\n1,0;1\r\n0;1\r\n"),
        ("b.csv", "2,0\n3\n"),
    ]);
    let report = desk.report(&["nnls", "a.csv", "b.csv"], 0);
    assert_near(&numbers(&report["x"]), &[0.0, 2.5], 1e-12);
    assert_eq!(report["objective"], 0.25);
    assert_eq!(report["knots"][0]["constraint"], "=1+1.lower");
    assert!(
        desk.read("out/a/path.csv")
            .starts_with("rho,'=1+1,<b>&,events\n")
    );
    let plot = desk.read("out/a/path.svg");
    assert!(plot.contains("&lt;b&gt;&amp;") && !plot.contains("<b>"));
}

#[test]
fn nnls_names_a_mismatch_and_spares_its_inputs() {
    let desk = Desk::with(&[
        ("path.csv", "1,1\n0,1\n"),
        ("b.csv", "2\n3\n"),
        ("long.csv", "1\n2\n3\n"),
    ]);
    assert!(
        desk.run(&["nnls", "path.csv", "long.csv"], 1)[1].contains("2 rows, but long.csv has 3")
    );
    assert!(desk.run(&["nnls", "path.csv", "path.csv"], 1)[1].contains("decimal commas"));
    assert!(
        desk.run(&["nnls", "path.csv", "b.csv", "-o", "."], 1)[1].contains("never overwritten")
    );
    assert_eq!(desk.read("path.csv"), "1,1\n0,1\n");
}

#[test]
fn nmf_writes_the_factors_whose_error_it_reports() {
    let desk = Desk::with(&[("x.csv", "a,b,c\n1,2,0\n2,5,1\n0,1,4\n3,0,1\n")]);
    let errors = numbers(&desk.report(&["nmf", "x.csv", "--rank", "2"], 0)["errors"]);
    let [x, v, w] = ["x.csv", "out/x/V.csv", "out/x/W.csv"].map(|name| {
        let table = Table::read(desk.0.path().join(name)).unwrap();
        faer::MatRef::from_row_major_slice(table.values(), table.rows(), table.columns()).to_owned()
    });
    assert_near(&[(x - v * w).norm_l2()], &errors[errors.len() - 1..], 1e-9);
    desk.run(&["nmf", "x.csv", "--rank", "2", "--max-sweeps", "1"], 3);
    desk.run(&["nmf", "x.csv", "--rank", "0"], 2);
}

#[test]
fn a_compressed_file_is_read_and_a_fence_is_named() {
    let plan =
        "*SENSE:Maximize\nNAME t\nROWS\n N o\n L c\nCOLUMNS\n x o 1 c 1\nRHS\n R c 60\nENDATA\n";
    let fenced = [
        ("p.json", "```json\n{\"format\": 1}\n```\n"),
        ("x.csv", "```\n1,2\n3,4\n```\n"),
    ];
    let desk = Desk::with(&fenced);
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, plan.as_bytes()).unwrap();
    let packed = packed.finish().unwrap();
    fs::write(desk.0.path().join("plan.mps.gz"), &packed).unwrap();
    fs::write(desk.0.path().join("cut.mps.gz"), &packed[..30]).unwrap();
    assert_eq!(desk.report(&["solve", "plan.mps.gz"], 0)["objective"], 60.0);
    assert!(desk.run(&["solve", "cut.mps.gz"], 1)[1].contains("cut short"));
    assert!(desk.run(&["solve", "p.json"], 1)[1].contains("Markdown fence"));
    assert!(desk.run(&["nmf", "x.csv", "--rank", "1"], 1)[1].contains("Markdown fence"));
}

#[test]
fn options_settle_a_doubt_about_labels() {
    let desk = Desk::with(&[
        ("a.csv", "id,400,410\n7,1,1\n9,0,1\n"),
        ("b.csv", "7,2\n9,3\n"),
    ]);
    let options = [
        "--header",
        "yes",
        "--row-names",
        "yes",
        "--b-row-names",
        "yes",
    ];
    let report = desk.report(&[&["nnls", "a.csv", "b.csv"], &options[..]].concat(), 0);
    assert_eq!(report["variables"], serde_json::json!(["400", "410"]));
    assert_near(&numbers(&report["x"]), &[0.0, 2.5], 1e-12);

    let desk = Desk::with(&[("x.csv", "id,a,b\n7,1,1\n9,0,1\n")]);
    assert!(
        desk.run(&["nmf", "x.csv", "--rank", "1"], 0)[1].contains("give --row-names yes or no")
    );
}

#[test]
fn a_path_at_map_coordinates_can_be_read_and_seen() {
    let file = "format = 1\nvariables = ['x', 'y']\nproject = [500003, 4000004]\n\
                constraints = [{ center = [5e5, 4e6], radius = 0.1 }]";
    let desk = Desk::with(&[("map.toml", file)]);
    let summary = &desk.run(&["solve", "map.toml"], 0)[0];
    assert!(
        summary.contains("x = 500000.06\n  y = 4000000.08\n"),
        "{summary}"
    );
    assert!(desk.read("out/map/path.svg").contains(">y − 4000000<"));
}
