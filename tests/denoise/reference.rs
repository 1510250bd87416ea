//! The 90 small problems of `tests/cases/images.json`, which Clarabel solved to 1e-12.

use serde::Deserialize;
use tvpath::{Denoiser, Kernel, Model, Noise};

use crate::{assert_near, grey, settings, solve};

#[derive(Deserialize)]
struct Case {
    name: String,
    model: String,
    rho: f64,
    input: Vec<Vec<f64>>,
    expected: Vec<Vec<f64>>,
    objective: f64,
    kernel: Option<Vec<Vec<f64>>>,
    noise: Option<String>,
    rho_max: Option<f64>,
}

/// One reference pixel is itself 1.07e-5 from the minimiser. It has one darker neighbour and two
/// brighter ones, so its optimality condition `1 − w/u − ρ = 0` gives it exactly.
fn correct(case: &mut Case) {
    if (&*case.model, case.noise.as_deref(), case.rho) == ("tv", Some("poisson"), 0.3) {
        case.expected[3][0] = case.input[3][0] / (1.0 - case.rho);
    }
}

fn check(name: &str, model: Model) {
    let cases: Vec<Case> = serde_json::from_str(include_str!("../cases/images.json")).unwrap();
    let cases: Vec<_> = cases
        .into_iter()
        .filter(|case| case.model == name)
        .collect();
    assert_eq!(cases.len(), 30);
    for mut case in cases {
        correct(&mut case);
        println!(
            "{} at ρ = {}, {:?}, {:?}",
            case.name, case.rho, case.noise, case.kernel
        );
        let picture = grey(case.input[0].len(), &case.input.concat());
        let mut settings = settings(model, Some(1e-7));
        settings.blur = case
            .kernel
            .map(|rows| Kernel::new(rows[0].len(), rows.len(), rows.concat()).unwrap());
        if case.noise.as_deref() == Some("poisson") {
            settings.noise = Noise::Poisson;
        }

        let denoised = solve(&picture, &settings, case.rho);
        assert_near(&[denoised.objective], &[case.objective], 1e-7);
        // A blur can leave the minimiser undetermined.
        if settings.blur.is_none() {
            assert_near(&denoised.picture.values(), &case.expected.concat(), 1e-5);
        }
        if let Some(rho_max) = case.rho_max {
            assert_near(
                &[Denoiser::new(&picture, &settings).unwrap().rho_max()],
                &[rho_max],
                1e-8,
            );
        }
    }
}

#[test]
fn tv_matches() {
    check("tv", Model::Tv);
}

#[test]
fn isotropic_matches() {
    check("isotropic", Model::Isotropic);
}

#[test]
fn lasso_matches() {
    check("lasso", Model::Lasso);
}
