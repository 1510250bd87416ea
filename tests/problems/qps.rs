//! Ways in which readers of QPS files have gone wrong.

use tvpath::penalty::Status;

use crate::{assert_near, corpus, parse, read, solved};

#[test]
fn quadratic_terms_mean_the_same_in_every_listing() {
    for listing in [
        "QUADOBJ\n x x 2\n x y 1\n y y 2",
        "QUADOBJ\n y y 2\n y x 1\n x x 2",
        "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 2",
        "QMATRIX\n y x 1\n y y 2\n x x 2\n x y 1",
    ] {
        let text =
            format!("NAME\nROWS\n N cost\nCOLUMNS\n x cost -3\n y cost -3\n{listing}\nENDATA\n");
        let solution = solved(parse("pair.QPS", &text));
        assert_near(&solution.x, &[1.0, 1.0], 1e-12);
        assert_near(&[solution.objective], &[-3.0], 1e-12);
    }
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn odd_names_a_constant_and_rounded_data_give_the_published_optima() {
    for (name, optimum) in [
        ("QFORPLAN", 7.4566315e9),
        ("DPKLO1", 0.37009622),
        ("HS21", -99.96),
        ("VALUES", -1.3966211f64),
    ] {
        let solution = solved(read(corpus(&format!("maros-meszaros/{name}.QPS"))));
        assert_eq!(solution.status, Status::Optimal, "{name}");
        assert_near(
            &[solution.objective],
            &[optimum],
            1e-6 * optimum.abs().max(1.0),
        );
        assert_eq!(solution.warnings.is_empty(), name != "VALUES", "{name}");
    }
}
