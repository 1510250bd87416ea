//! Paths, threads and progress.

use std::ops::ControlFlow;

use tvpath::{Denoiser, Error, Kernel, Model, Noise, Settings};

use crate::{rms, scene, settings, solve};

#[test]
fn each_frame_is_the_minimiser_that_a_single_solve_gives() {
    let picture = scene(70, 75, 3, 4);
    for model in [Model::Tv, Model::Isotropic] {
        let settings = settings(model, None);
        let denoiser = Denoiser::new(&picture, &settings).unwrap();
        let mut path = denoiser.path();
        let blank = path.descend(denoiser.rho_max()).unwrap().picture.values();
        assert!(rms(&blank[3..], &blank[..blank.len() - 3]) < 1e-6);
        for rho in [4.0, 1.0, 0.3, 0.3, 0.1, 0.02, 0.0] {
            let (frame, single) = (path.descend(rho).unwrap(), solve(&picture, &settings, rho));
            let allowed = frame.error_bound.unwrap() + single.error_bound.unwrap();
            assert!(
                frame.converged
                    && rms(&frame.picture.values(), &single.picture.values()) <= allowed
            );
        }
        assert!(
            path.descend(0.5)
                .unwrap_err()
                .to_string()
                .contains("only descends")
        );
    }
}

#[test]
fn the_threads_change_nothing() {
    let picture = scene(290, 270, 1, 4);
    let (mut counts, mut blurred) = (Settings::default(), Settings::default());
    counts.noise = Noise::Poisson;
    blurred.blur = Kernel::motion(5.0, 30.0).ok();
    let problems = [
        (Settings::default(), 3.0),
        (settings(Model::Isotropic, None), 0.08),
        (counts, 0.2),
        (blurred, 0.01),
    ];
    for (settings, rho) in problems {
        let [one, five] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| solve(&picture, &settings, rho))
        });
        assert!(one.picture == five.picture, "{settings:?}");
        assert_eq!(
            (one.objective, one.error_bound),
            (five.objective, five.error_bound)
        );
    }
}

#[test]
fn a_listener_can_cancel() {
    let picture = scene(40, 40, 1, 4);
    let denoiser = Denoiser::new(&picture, &Settings::default()).unwrap();
    let cancelled = denoiser.on_progress(&|_| ControlFlow::Break(())).at(0.1);
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}
