//! SDPLIB's problems against their published optima.

use tvpath::penalty::Status;

use crate::{corpus, read, solved_at};

#[test]
#[ignore = "needs ../shared/corpus"]
fn sdplib_ends_as_published() {
    let published = std::fs::read_to_string(corpus("sdplib/optimal.tsv")).unwrap();
    assert!(published.lines().count() > 11);
    for line in published.lines().skip(1) {
        let [name, _, _, optimum] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let solution = solved_at(&read(corpus(&format!("sdplib/{name}"))), &[]).solution;
        match optimum {
            "primal infeasible" => assert_eq!(solution.status, Status::Infeasible, "{name}"),
            "dual infeasible" => assert_eq!(solution.status, Status::Unbounded, "{name}"),
            // These have no interior, and may honestly stop short.
            _ if name.starts_with("hinf") && solution.status == Status::Limit => {}
            _ => {
                assert_eq!(solution.status, Status::Optimal, "{name}");
                let error = solution.objective / optimum.parse::<f64>().unwrap() - 1.0;
                assert!(error.abs() <= 1e-5, "{name}: {}", solution.objective);
            }
        }
    }
}
