//! Missing pixels, masks and the impulse loss.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::{Degradation, Denoiser, Error, Kernel, Model, Noise, Picture, Samples, Settings};

use crate::bounds::{MODELS, ORACLE_ERROR};
use crate::{assert_near, grey, oracle, rms, scene, settings, solve};

/// `picture`, with `value` in each pixel for which `is_hit` holds.
pub fn spoiled(
    picture: &Picture,
    value: f64,
    mut is_hit: impl FnMut(usize, usize) -> bool,
) -> Picture {
    let (width, channels, mut values) = (picture.width(), picture.channels(), picture.values());
    for (index, pixel) in values.chunks_mut(channels).enumerate() {
        if is_hit(index % width, index / width) {
            pixel[index % channels] = value;
        }
    }
    Picture::new(width, picture.height(), channels, values).unwrap()
}

pub fn mask(width: usize, height: usize, is_masked: impl FnMut(usize, usize) -> bool) -> Picture {
    spoiled(&grey(width, &vec![0.0; width * height]), 1.0, is_masked)
}

/// The RMS distance over the pixels that are neither NaN in `input` nor masked.
pub fn data_error(result: &[f64], exact: &[f64], input: &[f64], settings: &Settings) -> f64 {
    let mask = settings.mask.as_ref().map_or(vec![0.0], Picture::values);
    let data = (0..input.len()).filter(|&i| !input[i].is_nan() && mask[i % mask.len()] == 0.0);
    let (result, exact): (Vec<_>, Vec<_>) = data.map(|i| (result[i], exact[i])).unzip();
    rms(&result, &exact)
}

/// A noisy photo in floats, and the clean one.
pub fn photo(sigma: f64) -> (Picture, Picture) {
    let clean = Picture::open("assets/lighthouse-small-clean.png").unwrap();
    let clean = Picture::new(
        clean.width(),
        clean.height(),
        clean.channels(),
        clean.values(),
    )
    .unwrap();
    let mut degradation = Degradation::default();
    degradation.sigma = sigma;
    (clean.degraded(&degradation).unwrap(), clean)
}

/// Missing pixels, a mask or both, by the seed. The first pixel is always data.
fn problem(seed: u64, random: &mut Pcg64) -> (Picture, Settings) {
    let (width, height) = (random.random_range(1..=19), random.random_range(2..=9));
    let share = random.random_range(0.05..0.6);
    let mut is_hit = |kind, x, y| seed % 3 != kind && x + y > 0 && random.random_bool(share);
    let picture = spoiled(&scene(width, height, 1, seed), f64::NAN, |x, y| {
        is_hit(0, x, y)
    });
    let mut settings = settings(MODELS[seed as usize % 2], None);
    settings.mask = Some(mask(width, height, |x, y| is_hit(1, x, y)));
    (picture, settings)
}

#[test]
fn the_bound_covers_the_distance_over_the_data() {
    let mut random = Pcg64::seed_from_u64(7);
    for seed in 0..90 {
        let (picture, mut settings) = problem(seed, &mut random);
        let rho = 10f64.powf(random.random_range(-2.5..0.7));
        let (exact, objective) = oracle::minimise(&picture, &settings, rho);
        for tolerance in [0.2, 0.02, 1e-3, 1e-5] {
            settings.tolerance = Some(tolerance);
            let denoised = solve(&picture, &settings, rho);
            let error = data_error(
                &denoised.picture.values(),
                &exact,
                &picture.values(),
                &settings,
            );
            let bound = denoised.error_bound.unwrap();
            assert!(
                error <= bound + ORACLE_ERROR && bound <= tolerance,
                "seed {seed}: {error} > {bound}"
            );
            if tolerance == 1e-5 {
                assert_near(&[denoised.objective], &[objective], 1e-7);
            }
        }
    }
}

#[test]
fn the_other_losses_reach_the_independent_optimum() {
    let mut random = Pcg64::seed_from_u64(8);
    for seed in 0..80 {
        let (mut picture, mut settings) = problem(seed, &mut random);
        if seed % 7 < 2 {
            (picture, settings.mask) = (scene(picture.width(), picture.height(), 1, seed), None);
        }
        settings.noise = [Noise::Impulse, Noise::Poisson][seed as usize / 2 % 2];
        settings.tolerance = Some(1e-6);
        let rho = 10f64.powf(random.random_range(-1.0..0.7));
        println!("seed {seed}");
        let denoised = solve(&picture, &settings, rho);
        let (_, objective) = oracle::minimise(&picture, &settings, rho);
        assert_near(&[denoised.objective], &[objective], 2e-5);
        assert_eq!(denoised.error_bound, None);
    }
}

#[test]
fn the_marker_of_missing_pixels_has_no_effect_and_comes_out_unchanged() {
    let picture = scene(60, 50, 3, 4);
    let is_missing = |x: usize, y: usize| (x < 20 && y < 15) || (x * 7 + y * 13).is_multiple_of(31);
    let markers = [
        f32::NAN,
        f32::INFINITY,
        f32::NEG_INFINITY,
        f32::MIN,
        -9999.9,
    ];
    let results = markers.map(|marker| {
        let values = spoiled(&picture, marker.into(), is_missing).values();
        let input: Vec<_> = values.iter().map(|&value| value as f32).collect();
        let picture = Picture::new(60, 50, 3, input.clone()).unwrap();
        let mut settings = Settings::default();
        settings.nodata = Some(-9999.9);
        let denoiser = Denoiser::new(&picture, &settings).unwrap();
        let denoised = denoiser.at(denoiser.suggested_rho().unwrap()).unwrap();
        let Samples::F32(output) = denoised.picture.samples() else {
            panic!("the type changed");
        };
        let (missing, data): (Vec<_>, Vec<_>) =
            (0..input.len()).partition(|i| is_missing(i / 3 % 60, i / 180));
        assert!(
            missing
                .iter()
                .all(|&i| input[i].to_bits() == output[i].to_bits())
        );
        let data: Vec<_> = data.into_iter().map(|i| output[i]).collect();
        (denoiser.sigma(), denoised.rho, denoised.error_bound, data)
    });
    assert!(results[0].1 > 0.0 && results.iter().all(|result| *result == results[0]));
}

#[test]
fn scattered_holes_hardly_change_the_noise_or_the_weight() {
    let (noisy, _) = photo(0.08);
    let estimates = |picture: &Picture| {
        let denoiser = Denoiser::new(picture, &Settings::default()).unwrap();
        [denoiser.sigma(), denoiser.suggested_rho().unwrap()]
    };
    let mut random = Pcg64::seed_from_u64(1);
    let [sigma, rho] = estimates(&spoiled(&noisy, f64::NAN, |_, _| {
        random.random_bool(1.0 / 3.0)
    }));
    assert!((sigma / 0.08 - 1.0).abs() < 0.1, "{sigma}");
    // Fewer differences are left to share the work.
    assert!((1.0..2.0).contains(&(rho / estimates(&noisy)[1])), "{rho}");
}

#[test]
fn no_result_takes_the_level_that_means_missing() {
    let picture = Picture::new(3, 1, 1, vec![-2i16, 2, 0]).unwrap();
    let mut settings = Settings::default();
    settings.nodata = Some(0.0);
    let denoised = solve(&picture, &settings, 1e-3);
    assert_eq!(*denoised.picture.samples(), Samples::I16(vec![-1, 1, 0]));
}

#[test]
fn a_picture_without_data_comes_out_as_it_is() {
    let picture = grey(9, &[f64::NAN; 81]);
    let denoiser = Denoiser::new(&picture, &Settings::default()).unwrap();
    assert_eq!(
        [
            denoiser.sigma(),
            denoiser.suggested_rho().unwrap(),
            denoiser.rho_max()
        ],
        [0.0; 3]
    );
    let denoised = denoiser.at(0.1).unwrap();
    assert!(denoised.converged && denoised.picture.values().iter().all(|value| value.is_nan()));
}

#[test]
fn a_scratch_is_filled_at_every_small_weight() {
    let edge: Vec<_> = (0..40 * 40)
        .map(|i| 0.2 + 0.5 * f64::from(i / 40 >= 17))
        .collect();
    let is_scratch = |x: usize, _| (20..25).contains(&x);
    let scratched = spoiled(&grey(40, &edge), 1.0, is_scratch);
    for model in MODELS {
        let mut settings = settings(model, None);
        settings.mask = Some(mask(40, 40, is_scratch));
        for rho in [0.0, 1e-9, 1e-3] {
            // `isotropic` leaves the edge a little soft where it crosses the scratch.
            let error = rms(&solve(&scratched, &settings, rho).picture.values(), &edge);
            assert!(error < 0.008, "{model:?} at {rho}: {error}");
        }
    }
}

#[test]
fn the_path_starts_blank_under_a_mask_and_under_the_impulse_loss() {
    let picture = scene(23, 17, 1, 4);
    for (noise, model) in [
        (Noise::Gaussian, Model::Tv),
        (Noise::Impulse, Model::Isotropic),
    ] {
        let mut settings = settings(model, None);
        (settings.noise, settings.mask) = (noise, Some(mask(23, 17, |x, y| x == y)));
        let rho_max = Denoiser::new(&picture, &settings).unwrap().rho_max();
        let denoised = solve(&picture, &settings, rho_max);
        let (_, objective) = oracle::minimise(&picture, &settings, rho_max);
        assert_near(&[denoised.objective], &[objective], 1e-7);
    }
}

#[test]
fn at_a_huge_weight_each_part_between_missing_pixels_is_blank() {
    let picture = spoiled(&scene(9, 7, 1, 0), f64::NAN, |x, y| {
        x == 4 || (x + y) % 5 == 1
    });
    for (model, noise) in [
        (Model::Isotropic, Noise::Gaussian),
        (Model::Tv, Noise::Impulse),
    ] {
        let mut settings = settings(model, None);
        settings.noise = noise;
        let (_, objective) = oracle::minimise(&picture, &settings, 100.0);
        assert_near(
            &[solve(&picture, &settings, 1e300).objective],
            &[objective],
            1e-7,
        );
    }
}

#[test]
fn what_cannot_be_served_is_refused_by_name() {
    let whole = scene(9, 9, 1, 0);
    let holed = spoiled(&whole, f64::NAN, |x, _| x == 3);
    let refusal = |picture, change: &dyn Fn(&mut Settings)| {
        let mut settings = Settings::default();
        change(&mut settings);
        Denoiser::new(picture, &settings).err().unwrap()
    };
    let (blur, line) = (
        || Kernel::gaussian(0.5).ok(),
        || Some(mask(9, 9, |x, _| x == 3)),
    );
    for (error, message) in [
        (
            refusal(&holed, &|s| s.model = Model::Lasso),
            "the lasso cannot be combined with missing pixels",
        ),
        (
            refusal(&whole, &|s| (s.blur, s.mask) = (blur(), line())),
            "a blur cannot be combined with a mask",
        ),
        (
            refusal(&whole, &|s| (s.blur, s.noise) = (blur(), Noise::Impulse)),
            "a blur cannot be combined with impulse noise",
        ),
    ] {
        assert!(matches!(error, Error::Setting(text) if text == message));
    }
    let small = refusal(&whole, &|s| s.mask = Some(mask(9, 8, |_, _| false)));
    assert_eq!(small.to_string(), "the mask is 9×8, but the picture is 9×9");
    let full = refusal(&whole, &|s| s.mask = Some(mask(9, 9, |_, _| true)));
    assert!(
        full.to_string()
            .starts_with("the mask covers the whole picture")
    );
}
