//! The bound of each engine against an independent solver, on planes that cross every kind of band.

#[path = "../../../tests/denoise/oracle.rs"]
mod oracle;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::plan::Kind::{self, Chains, PrimalDual, Spectral};
use super::plan::Precision::{self, Double, Single};
use super::*;
use crate::picture::{ColorSpace, Observed};
use crate::{Kernel, Noise, Picture, Settings};

/// More than one strip of the chains.
const WIDTH: usize = 19;
/// More than one band of the wavefront, and several of the certificate.
const HEIGHT: usize = 140;
/// How far the interior-point solver itself may be from the minimiser.
const ORACLE_ERROR: f64 = 2e-6;

/// A noisy slope with a step. The share `missing` of it is NaN.
fn scene(missing: f64) -> Picture {
    let mut random = Pcg64::seed_from_u64(5);
    let plane = Plane::from_fn(WIDTH, HEIGHT, |x, y| match random.random_bool(missing) {
        true => f64::NAN,
        false => 0.3 * (y as f64 / HEIGHT as f64 + f64::from(y > 60 + x) + random.random::<f64>()),
    });
    Picture::new(WIDTH, HEIGHT, 1, plane.values().to_vec()).unwrap()
}

/// Solves at `rho` to each tolerance, and checks the bound and the engine that ended the solve.
fn check<N: Norm>(model: Model, rho: f64, solves: &[(f64, Kind, Precision)]) {
    for picture in [0.0, 0.1].map(scene) {
        let settings = Settings {
            model,
            ..Settings::default()
        };
        let (exact, _) = oracle::minimise(&picture, &settings, rho);
        let (input, observed) = (picture.values(), Observed::new(&picture, None));
        for &(tolerance, kind, precision) in solves {
            let mut descent = Descent::<N>::new(Problem {
                holes: observed.holes().cloned(),
                ..Problem::new(observed.plane(ColorSpace::Rgb, 0), model, Loss::default())
            });
            let estimate = descent.descend(rho, tolerance, Monitor::SILENT).unwrap();
            let data = (0..input.len()).filter(|&pixel| !input[pixel].is_nan());
            let squares: Vec<_> = data
                .map(|pixel| (estimate.image.values()[pixel] - exact[pixel]).powi(2))
                .collect();
            let error = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
            let (bound, stage) = (estimate.error_bound.unwrap(), descent.warm.unwrap().stage);
            assert_eq!(
                (stage.kind, stage.precision),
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
fn the_bound_covers_the_error_of_the_primal_dual_method() {
    check::<Anisotropic>(
        Model::Tv,
        0.03,
        &[(0.02, PrimalDual, Single), (2e-3, PrimalDual, Single)],
    );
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
fn the_bound_covers_the_error_of_the_spectral_method() {
    check::<Isotropic>(
        Model::Isotropic,
        6.0,
        &[(0.01, Spectral, Single), (2e-3, Spectral, Single)],
    );
}
