//! The bound of each engine against an independent solver, on planes that cross every kind of band.

#[path = "../../../tests/denoise/oracle.rs"]
mod oracle;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::certificate::Candidate;
use super::descent::Descent;
use super::input::Input;
use super::norm::{Anisotropic, Isotropic, Norm};
use super::plan::Attempt;
use super::plan::Kind::{self, Chains, Deconvolution, PrimalDual, Sor, Spectral};
use super::plan::Precision::{self, Double, Single};
use super::run::Run;
use super::witness::Witness;
use crate::grid::{Plane, Rows};
use crate::path::{Loss, Model, Monitor, PlanePath, Problem};
use crate::picture::{ColorSpace, Observed};
use crate::{Kernel, Noise, Picture, Settings};

/// More than one strip of the chains.
const WIDTH: usize = 19;
/// More than one band of the wavefront, and several of the certificate.
const HEIGHT: usize = 140;
/// Enough rows for a sample of them.
const TALL: usize = 380;
/// How far the interior-point solver itself may be from the minimiser.
const ORACLE_ERROR: f64 = 2e-6;

/// A noisy slope with a step. The share `missing` of it is NaN.
fn scene(height: usize, missing: f64) -> Picture {
    let mut random = Pcg64::seed_from_u64(5);
    let plane = Plane::from_fn(WIDTH, height, |x, y| match random.random_bool(missing) {
        true => f64::NAN,
        false => 0.3 * (y as f64 / height as f64 + f64::from(y > 60 + x) + random.random::<f64>()),
    });
    Picture::new(WIDTH, height, 1, plane.values().to_vec()).unwrap()
}

fn descent<'a, N: Norm>(observed: &'a Observed, model: Model) -> Descent<'a, N> {
    Descent::new(Problem {
        holes: observed.holes().cloned(),
        ..Problem::new(observed.rows(ColorSpace::Rgb, 0), model, Loss::default())
    })
}

/// The RMS distance of `image` from `exact`, over the pixels that `picture` has.
fn error(picture: &Picture, image: &dyn Rows, exact: &[f64]) -> f64 {
    let (input, image): (_, Plane) = (picture.values(), Plane::of_rows(image));
    let data = (0..input.len()).filter(|&pixel| !input[pixel].is_nan());
    let squares: Vec<_> = data
        .map(|pixel| (image.values()[pixel] - exact[pixel]).powi(2))
        .collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// Solves at `rho` to each tolerance, and checks the bound and the engine that ended the solve.
fn check<N: Norm>(model: Model, rho: f64, solves: &[(f64, Kind, Precision)]) {
    for picture in [0.0, 0.1].map(|missing| scene(HEIGHT, missing)) {
        let settings = Settings {
            model,
            ..Settings::default()
        };
        let (exact, _) = oracle::minimise(&picture, &settings, rho);
        let observed = Observed::new(&picture, None);
        for &(tolerance, kind, precision) in solves {
            let mut descent = descent::<N>(&observed, model);
            let estimate = descent.descend(rho, tolerance, Monitor::SILENT).unwrap();
            let error = error(&picture, descent.image(), &exact);
            let (bound, attempt) = (
                estimate.error_bound.unwrap(),
                descent.last_attempt().unwrap(),
            );
            assert_eq!(
                (attempt.kind, attempt.precision),
                (kind, precision),
                "{tolerance}"
            );
            assert!(
                error <= bound + ORACLE_ERROR && bound <= tolerance,
                "{kind:?} to {tolerance}: {error} > {bound}"
            );
        }
    }
}

#[test]
fn the_bound_covers_the_error_of_sor() {
    check::<Anisotropic>(Model::Tv, 0.03, &[(0.02, Sor, Single), (2e-3, Sor, Single)]);
}

#[test]
fn the_bound_covers_the_error_of_the_primal_dual_method() {
    check::<Isotropic>(
        Model::Isotropic,
        0.05,
        &[(2e-3, PrimalDual, Single), (4e-6, PrimalDual, Double)],
    );
}

#[test]
fn the_bound_covers_the_error_of_the_chains() {
    for rho in [0.4, 4.0] {
        check::<Anisotropic>(
            Model::Tv,
            rho,
            &[(2e-3, Chains, Single), (1e-6, Chains, Double)],
        );
    }
}

#[test]
fn the_bound_covers_the_error_along_a_path_that_is_checked_by_samples() {
    let frames = [
        (3.0, Chains),
        (0.4, Chains),
        (0.32, Chains),
        (0.25, Chains),
        (0.02, Sor),
        (0.016, Sor),
    ];
    for picture in [0.0, 0.1].map(|missing| scene(TALL, missing)) {
        let observed = Observed::new(&picture, None);
        let mut descent = descent::<Anisotropic>(&observed, Model::Tv);
        for (rho, kind) in frames {
            let estimate = descent.descend(rho, 1e-3, Monitor::SILENT).unwrap();
            let (exact, _) = oracle::minimise(&picture, &Settings::default(), rho);
            let (error, bound) = (
                error(&picture, descent.image(), &exact),
                estimate.error_bound.unwrap(),
            );
            assert_eq!(descent.last_attempt().unwrap().kind, kind, "{rho}");
            let objective = descent.objective(rho);
            assert!((estimate.objective / objective - 1.0).abs() < 1e-12);
            assert!(
                error <= bound + ORACLE_ERROR && bound <= 1e-3,
                "{rho}: {error} > {bound}"
            );
        }
    }
}

#[test]
fn a_sample_of_the_rows_foretells_the_certificate() {
    let mut random = Pcg64::seed_from_u64(7);
    let noise: Plane = Plane::from_fn(300, TALL, |_, _| random.random());
    let (input, loss) = (
        Input::new(Box::new(noise), None, Noise::Gaussian),
        Loss::default(),
    );
    for kind in [Sor, Chains, PrimalDual] {
        let mut run = Run::start::<Anisotropic>(Attempt::single(kind, 1e-3), &input, &loss);
        run.engine.set_weight(0.2);
        run.engine.plan(8);
        run.engine.advance(8);
        let candidate = Candidate {
            input: &input,
            loss: &loss,
            engine: &*run.engine,
            rho: 0.2,
            witness: Witness::new(kind == Chains, None, 1e-3),
        };
        let estimate = candidate.estimate::<Anisotropic>().unwrap();
        let ratio = estimate.total / candidate.verdict::<Anisotropic>().distance.total;
        assert!((ratio - 1.0).abs() < 0.1, "{kind:?}: {ratio}");
    }
}

#[test]
fn the_bound_covers_the_error_of_the_spectral_method() {
    check::<Isotropic>(
        Model::Isotropic,
        6.0,
        &[(0.01, Spectral, Single), (2e-3, Spectral, Single)],
    );
}

#[test]
fn bright_stars_on_a_dark_sky_are_deconvolved() {
    let lopsided = Kernel::new(3, 2, vec![1.0, 4.0, 2.0, 0.0, 3.0, 1.0]);
    for (kernel, rho) in [(Kernel::gaussian(0.8), 0.05), (lopsided, 0.002)] {
        let mut random = Pcg64::seed_from_u64(6);
        let sky = Plane::from_fn(16, 14, |x, y| match (x, y) {
            (4, 5) => 20_000.0,
            (12, 0) => 300.0,
            _ => 0.3,
        });
        let settings = Settings {
            noise: Noise::Poisson,
            blur: kernel.ok(),
            ..Settings::default()
        };
        let noisy = |mean: f64| (mean + mean.sqrt() * random.random_range(-1.7..1.7)).round();
        let counts = settings
            .loss()
            .blurred(&sky)
            .map(noisy)
            .map(|n| n.max(0.0) / 1e3);
        let picture = Picture::new(16, 14, 1, counts.values().to_vec()).unwrap();
        let (_, least) = oracle::minimise(&picture, &settings, rho);

        let problem = Problem::new(Box::new(counts), Model::Tv, settings.loss());
        let mut descent = Descent::<Anisotropic>::new(problem);
        let estimate = descent.descend(rho, 1e-4, Monitor::SILENT).unwrap();
        assert!(estimate.converged && descent.last_attempt().unwrap().kind == Deconvolution);
        assert!(
            (estimate.objective - least).abs() < 1e-4,
            "{estimate:?}, not {least}"
        );
    }
}
