//! The lasso's two methods, each alone, against reference values and on a real photo.

use serde_json::{Value, from_value};
use tvpath::{Denoiser, Kernel, Method, Model, Noise, Picture, Settings};

fn lasso(max_knots: Option<usize>) -> Settings {
    let mut settings = Settings::default();
    settings.model = Model::Lasso;
    settings.max_knots = max_knots;
    settings
}

/// A table's width, height and values.
fn table(rows: &Value) -> Option<(usize, usize, Vec<f64>)> {
    let rows: Vec<Vec<f64>> = from_value(rows.clone()).ok()?;
    Some((rows[0].len(), rows.len(), rows.concat()))
}

fn check_reference_cases(max_knots: usize, method: Method) {
    let mut cases: Vec<Value> = serde_json::from_str(include_str!("cases/images.json")).unwrap();
    cases.retain(|case| case["model"] == "lasso");
    assert_eq!(cases.len(), 30);
    for case in cases {
        let (width, height, values) = table(&case["input"]).unwrap();
        let picture = Picture::new(width, height, 1, values).unwrap();
        let mut settings = lasso(Some(max_knots));
        settings.tolerance = Some(1e-7);
        settings.blur = table(&case["kernel"]).map(|(w, h, k)| Kernel::new(w, h, k).unwrap());
        if case["noise"] == "poisson" {
            settings.noise = Noise::Poisson;
        }
        let denoiser = Denoiser::new(&picture, &settings).unwrap();
        let mut path = denoiser.path();
        let found = path.descend(case["rho"].as_f64().unwrap()).unwrap();

        assert_eq!((found.method, found.converged), (method, true), "{case}");
        let excess = found.objective - case["objective"].as_f64().unwrap();
        assert!(excess.abs() < 1e-7, "{excess:e} in {case}");
        // A blur can leave the minimiser undetermined.
        if settings.blur.is_none() {
            let mut pixels = found
                .picture
                .values()
                .into_iter()
                .zip(table(&case["expected"]).unwrap().2);
            assert!(pixels.all(|(a, b)| (a - b).abs() < 1e-5), "{case}");
        }
        if let (Some(rho_max), Some((_, first))) = (case["rho_max"].as_f64(), path.knots().first())
        {
            assert!((first.rho - rho_max).abs() < 1e-8, "{case}");
        }
    }
}

#[test]
fn the_tracer_alone_meets_every_reference_case() {
    check_reference_cases(usize::MAX, Method::Knots);
}

#[test]
fn the_fixed_weight_solver_alone_meets_every_reference_case() {
    check_reference_cases(0, Method::Iterative);
}

#[test]
fn a_zero_count_is_ordinary() {
    let picture = Picture::new(2, 1, 1, vec![0.0, 1.0]).unwrap();
    for max_knots in [None, Some(0)] {
        let mut settings = lasso(max_knots);
        (settings.noise, settings.tolerance) = (Noise::Poisson, Some(1e-7));
        let denoiser = Denoiser::new(&picture, &settings).unwrap();
        let found = denoiser.path().descend(0.5).unwrap();
        let values = found.picture.values();
        assert!(found.converged && (0.0..1e-6).contains(&values[0]));
        assert!((values[1] - 2.0 / 3.0).abs() < 1e-6);
    }
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn both_methods_agree_on_a_photo_after_thousands_of_knots() {
    let file = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../shared/corpus/lighthouse/noisy.png"
    );
    let picture = Picture::open(file).unwrap();
    let mut settings = lasso(None);
    (settings.tolerance, settings.depth) = (Some(1e-7), Some(tvpath::Depth::Float));
    let denoiser = Denoiser::new(&picture, &settings).unwrap();
    let mut path = denoiser.path();
    let (traced, solved) = (path.descend(0.06).unwrap(), denoiser.at(0.06).unwrap());
    assert_eq!(
        (traced.method, solved.method),
        (Method::Knots, Method::Iterative)
    );
    assert!(traced.converged && solved.converged && path.knots().len() > 2500);
    let mut pixels = traced
        .picture
        .values()
        .into_iter()
        .zip(solved.picture.values());
    assert!(pixels.all(|(a, b)| (a - b).abs() < 1e-6));
}
