//! The Maros-Meszaros quadratic programs, against their published optima.

use std::path::Path;

use tvpath::penalty::{Problem, ProblemFile};

#[test]
#[ignore = "needs ../shared/corpus"]
fn every_program_ends_on_its_published_optimum() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/maros-meszaros");
    let table = std::fs::read_to_string(folder.join("optimal.tsv")).unwrap();
    assert!(table.lines().count() > 32);
    for line in table.lines().skip(1) {
        let fields: Vec<&str> = line.split('\t').collect();
        let (name, published) = (fields[0], fields[6].parse::<f64>().unwrap());
        let Problem::Program(program) = ProblemFile::read(folder.join(name)).unwrap().problem
        else {
            panic!("{name} is not a quadratic program");
        };
        println!("{name}");
        let solution = crate::optimum(&program, &[]);
        crate::assert_near(
            &[solution.objective],
            &[published],
            1e-6 * published.abs().max(1.0),
        );
        assert!(solution.max_violation < 1e-6);
        // Only this one has a Hessian that rounding has left slightly indefinite.
        assert_eq!(solution.warnings.len(), usize::from(name == "VALUES.QPS"));
    }
}
