//! The true error never exceeds `error_bound`, and losses without a bound reach the optimum too.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::{ColorSpace, Denoiser, Kernel, Model, Noise, Picture, Settings};

use crate::{assert_near, oracle, rms, scene, settings, solve};

pub const MODELS: [Model; 2] = [Model::Tv, Model::Isotropic];

/// How far the interior-point solver itself may be from the minimiser.
pub const ORACLE_ERROR: f64 = 2e-6;

#[test]
fn the_bound_covers_the_distance_from_an_independent_solve() {
    let mut random = Pcg64::seed_from_u64(1);
    for seed in 0..150 {
        let picture = scene(
            random.random_range(1..=19),
            random.random_range(1..=9),
            1,
            seed,
        );
        let (model, rho) = (
            MODELS[seed as usize % 2],
            10f64.powf(random.random_range(-2.5..0.7)),
        );
        let (exact, _) = oracle::minimise(&picture, &settings(model, None), rho);
        for tolerance in [0.2, 0.02, 1e-3, 1e-5] {
            let denoised = solve(&picture, &settings(model, Some(tolerance)), rho);
            let (error, bound) = (
                rms(&denoised.picture.values(), &exact),
                denoised.error_bound.unwrap(),
            );
            assert!(
                error <= bound + ORACLE_ERROR && bound <= tolerance,
                "seed {seed}: {error} > {bound}"
            );
        }
    }
}

#[test]
fn large_planes_pass_their_spare_tolerance_on_and_stay_within_the_whole() {
    // Only the first plane has noise, so the others need none of their thirds.
    let grey = scene(730, 720, 1, 4).values();
    let tinted = grey.iter().flat_map(|&value| [value + 0.125, value, value]);
    let picture = Picture::new(730, 720, 3, Vec::from_iter(tinted)).unwrap();
    let [loose, tight] = [2e-3, 2e-4].map(|tolerance| {
        let mut settings = settings(Model::Tv, Some(tolerance));
        settings.chroma = Some(1.0);
        solve(&picture, &settings, 0.3)
    });
    let bound = loose.error_bound.unwrap();
    let distance = rms(&loose.picture.values(), &tight.picture.values());
    assert!(2e-3 / 3f64.sqrt() < bound && bound <= 2e-3, "{bound}");
    assert!(distance + tight.error_bound.unwrap() <= bound, "{distance}");
}

#[test]
fn the_bound_of_a_colour_picture_is_over_its_rgb_samples() {
    let picture = scene(33, 21, 3, 4);
    for space in [ColorSpace::Opponent, ColorSpace::Rgb] {
        let [loose, tight] = [0.01, 1e-7].map(|tolerance| {
            let mut settings = settings(Model::Tv, Some(tolerance));
            (settings.color_space, settings.chroma) = (space, Some(2.0));
            solve(&picture, &settings, 0.15)
        });
        let (error, bound) = (
            rms(&loose.picture.values(), &tight.picture.values()),
            loose.error_bound.unwrap(),
        );
        assert!(
            error <= bound + 1e-7 && bound <= 0.01,
            "{space:?}: {error} > {bound}"
        );
    }
}

#[test]
fn the_tightest_tolerance_is_reached_at_any_weight() {
    for seed in 0..10 {
        let picture = scene(90, 60, 1, seed);
        for rho in [1e-6, 0.05, 1.0, 6.0] {
            let denoised = solve(&picture, &settings(Model::Tv, Some(1e-7)), rho);
            assert!(denoised.error_bound.unwrap() <= 1e-7);
        }
    }
}

#[test]
fn a_tolerance_below_rounding_is_reported_as_missed() {
    let picture = scene(12, 9, 1, 4);
    for model in MODELS {
        let denoised = Denoiser::new(&picture, &settings(model, Some(1e-30)))
            .unwrap()
            .at(0.1)
            .unwrap();
        let bound = denoised.error_bound.unwrap();
        assert!(
            !denoised.converged && bound > 1e-30 && bound < 1e-7,
            "{bound}"
        );
    }
}

#[test]
fn blurs_and_counts_reach_the_independent_optimum() {
    let mut random = Pcg64::seed_from_u64(3);
    for seed in 0..60 {
        let picture = scene(
            random.random_range(4..=8),
            random.random_range(4..=7),
            1,
            seed,
        );
        let mut settings = settings(MODELS[seed as usize % 2], Some(1e-7));
        if seed % 3 != 0 {
            settings.noise = Noise::Poisson;
        }
        if seed % 3 != 1 {
            let (width, height) = (random.random_range(1..=4), random.random_range(1..=3));
            let weights = (0..width * height)
                .map(|_| random.random::<f64>().powi(3))
                .collect();
            // A symmetric kernel takes a shorter way than any other.
            let kernel = if seed % 4 == 0 {
                Kernel::gaussian(0.35)
            } else {
                Kernel::new(width, height, weights)
            };
            settings.blur = Some(kernel.unwrap());
        }
        let rho = 10f64.powf(random.random_range(-2.0..0.0));
        println!("seed {seed}");

        let denoised = solve(&picture, &settings, rho);
        assert_near(
            &[denoised.objective],
            &[oracle::minimise(&picture, &settings, rho).1],
            1e-6,
        );
        let negative = denoised.picture.values().iter().any(|&u| u < 0.0);
        assert!(denoised.error_bound.is_none() && !(negative && settings.noise == Noise::Poisson));
    }
}

/// A lone count `w` keeps `w/(1 + 4ρ)`, and lifts the level sky around it a little.
#[test]
fn a_star_of_any_brightness_settles() {
    let (side, rho) = (48, 0.5);
    for (star, sky) in [(1.0, 0.0), (6e4, 5.0)] {
        let mut counts = vec![sky; side * side];
        counts[9 * side + 9] = star;
        let picture = Picture::new(side, side, 1, counts).unwrap();
        let mut settings = Settings::default();
        (settings.noise, settings.tolerance) = (Noise::Poisson, Some(1e-6 * star));
        let found = Denoiser::new(&picture, &settings).unwrap().at(rho).unwrap();

        let others = (side * side - 1) as f64;
        let mut exact = vec![sky / (1.0 - 4.0 * rho / others); side * side];
        exact[9 * side + 9] = star / (1.0 + 4.0 * rho);
        let mut pixels = found.picture.values().into_iter().zip(exact);
        assert!(found.converged && pixels.all(|(a, b)| (a - b).abs() < 1e-4 * star));
    }
}
