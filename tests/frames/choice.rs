//! The automatic weight, judged against the clean picture.

use std::ops::ControlFlow;

use rand::SeedableRng;
use rand_distr::{Distribution, Poisson};
use rand_pcg::Pcg64;
use tvpath::{ColorSpace, Denoiser, Depth, Error, Kernel, Model, Noise, Picture, Settings};

use crate::{asset, cottage, mapped, rms, small, with_noise};

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    settings.max_knots = Some(0);
    change(&mut settings);
    settings
}

/// σ, ρ and the chroma factor.
fn choice(picture: &Picture, settings: &Settings) -> [f64; 3] {
    let denoiser = Denoiser::new(picture, settings).unwrap();
    [
        denoiser.sigma(),
        denoiser.suggested_rho().unwrap(),
        denoiser.chroma(),
    ]
}

/// Asserts that no weight within a factor of 4 beats the suggestion by more than `decibels`.
#[track_caller]
fn assert_nearly_best(noisy: &Picture, clean: &Picture, settings: &Settings, decibels: f64) {
    let denoiser = Denoiser::new(noisy, settings).unwrap();
    let (rho, mut path) = (denoiser.suggested_rho().unwrap(), denoiser.path());
    let psnr = |factor: f64| {
        path.descend(factor * rho)
            .unwrap()
            .picture
            .psnr(clean)
            .unwrap()
    };
    let scores = [4.0, 2.0, 1.4, 1.0, 0.7, 0.5, 0.25].map(psnr);
    assert!(
        scores.iter().all(|score| *score < scores[3] + decibels),
        "ρ {rho}: {scores:?}"
    );
    assert!(
        scores[3] > noisy.psnr(clean).unwrap() + 1.0,
        "ρ {rho}: {scores:?}"
    );
}

#[test]
fn rounding_errors_are_not_taken_for_noise() {
    let ramp: Vec<f64> = (0..1700).map(|i| 0.3 + i as f64 / 7e3).collect();
    let picture = Picture::new(1700, 1, 1, ramp).unwrap();
    let denoiser = Denoiser::new(&picture, &Settings::default()).unwrap();
    assert_eq!(denoiser.sigma(), 0.0);
    assert_eq!(denoiser.suggested_rho().unwrap(), 0.0);
}

#[test]
fn every_model_gets_nearly_its_best_weight() {
    for model in [Model::Tv, Model::Isotropic, Model::Lasso] {
        assert_nearly_best(
            &small("noisy"),
            &small("clean"),
            &settings(|s| s.model = model),
            0.2,
        );
    }
}

/// A part of the colour sample that is large enough to be judged by tiles.
fn headland(name: &str) -> Picture {
    let photo = Picture::open(asset(name)).unwrap();
    photo.crop(1200, 640, 704, 320).unwrap()
}

#[test]
fn tiles_stand_for_a_large_photo() {
    let clean = headland("clean.jpg");
    assert_nearly_best(&with_noise(&clean, 0.08), &clean, &Settings::default(), 0.2);
}

/// Compressed noise is taken for a camera's, which is stronger in detail than in flat places.
/// Here it is not, so the weight comes out somewhat high.
#[test]
fn compressed_noise_gets_a_weight_within_a_decibel_of_the_best() {
    let (noisy, clean) = (headland("noisy.jpg"), headland("clean.jpg"));
    assert_nearly_best(&noisy, &clean, &Settings::default(), 1.0);
}

#[test]
fn the_chroma_factor_is_nearly_the_best() {
    let clean = cottage(200, 160);
    let noisy = with_noise(&clean, 0.1);
    let [_, rho, chroma] = choice(&noisy, &Settings::default());
    let scores = [0.5, 1.0, 2.0].map(|factor| {
        let denoiser = Denoiser::new(&noisy, &settings(|s| s.chroma = Some(factor * chroma)));
        denoiser
            .unwrap()
            .at(rho)
            .unwrap()
            .picture
            .psnr(&clean)
            .unwrap()
    });
    assert!(scores[1] > scores[0].max(scores[2]), "{chroma}: {scores:?}");
}

#[test]
fn counts_get_nearly_their_best_weight() {
    let (clean, mut random) = (small("clean"), Pcg64::seed_from_u64(2));
    let counts = mapped(&clean, |u| {
        Poisson::new(30.0 * u).unwrap().sample(&mut random) / 30.0
    });
    let settings = settings(|s| s.noise = Noise::Poisson);
    assert_nearly_best(&counts, &clean, &settings, 0.3);
    let gain = Denoiser::new(&counts, &settings).unwrap().gain().unwrap();
    assert!((30.0 * gain - 1.0).abs() < 0.2, "{gain}");
}

#[test]
fn a_blurred_picture_gets_nearly_its_best_weight() {
    let clean = cottage(160, 128);
    // Each pixel becomes the mean of five along its row, mirrored at the ends.
    let (values, mut index) = (clean.values(), 0);
    let blurred = mapped(&clean, |_| {
        let (x, here) = ((index / 3 % 160) as isize, index as isize);
        index += 1;
        let mirrored = |x: isize| x.max(-1 - x).min(319 - x);
        (x - 2..=x + 2)
            .map(|at| values[(here + 3 * (mirrored(at) - x)) as usize] / 5.0)
            .sum()
    });
    let settings = settings(|s| s.blur = Some(Kernel::new(5, 1, vec![1.0; 5]).unwrap()));
    assert_nearly_best(&with_noise(&blurred, 0.01), &clean, &settings, 0.3);
}

#[test]
fn the_risk_follows_the_true_error() {
    let clean = cottage(200, 160);
    let noisy = with_noise(&clean, 0.1);
    for space in [ColorSpace::Opponent, ColorSpace::Rgb] {
        let settings = settings(|s| (s.sigma, s.color_space) = (Some(0.1), space));
        let denoiser = Denoiser::new(&noisy, &settings).unwrap();
        let weights = [0.01, 0.3, 0.0, 0.05];
        for (rho, risk) in weights.into_iter().zip(denoiser.risks(&weights).unwrap()) {
            let truth = rms(&denoiser.at(rho).unwrap().picture, &clean).powi(2);
            assert!(
                (risk - truth).abs() < 0.04 * 0.01,
                "ρ {rho}: {risk} for {truth}"
            );
        }
    }
}

#[test]
fn a_clean_picture_is_left_nearly_alone() {
    for clean in [small("clean"), cottage(300, 300)] {
        let denoiser = Denoiser::new(&clean, &Settings::default()).unwrap();
        let result = denoiser.at(denoiser.suggested_rho().unwrap()).unwrap();
        let psnr = result.picture.psnr(&clean).unwrap();
        assert!(psnr > 38.0, "{psnr} dB at ρ {}", result.rho);
    }
}

#[test]
fn the_choice_follows_the_values_and_not_their_type() {
    let (grey, settings) = (small("noisy"), Settings::default());
    let [sigma, rho, _] = choice(&grey, &settings);
    let triples: Vec<f64> = grey.values().iter().flat_map(|&value| [value; 3]).collect();
    let rgb = Picture::new(grey.width(), grey.height(), 3, triples)
        .unwrap()
        .at_depth(Depth::Eight);
    assert_eq!(choice(&rgb, &settings)[..2], [sigma, rho]);
    assert_eq!(
        choice(&grey.at_depth(Depth::Sixteen), &settings)[..2],
        [sigma, rho]
    );
    for (offset, scale) in [(0.0, 0.01), (-300.0, 1000.0), (0.0, 1e-40)] {
        let found = choice(&mapped(&grey, |value| offset + scale * value), &settings);
        assert!((found[0] / (scale * sigma) - 1.0).abs() < 1e-3, "{found:?}");
        assert!((found[1] / (scale * rho) - 1.0).abs() < 1e-2, "{found:?}");
    }
}

#[test]
fn the_choice_does_not_depend_on_the_threads() {
    let noisy = with_noise(&cottage(600, 400), 0.05);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| choice(&noisy, &Settings::default()))
    });
    assert_eq!(one, three);
}

#[test]
fn a_known_sigma_decides_the_weight() {
    let rho = |sigma| choice(&small("noisy"), &settings(|s| s.sigma = Some(sigma)))[1];
    assert_eq!(rho(0.0), 0.0);
    assert!(rho(0.04) < 0.5 * rho(0.08) && rho(0.08) < 0.5 * rho(0.16));
}

#[test]
fn pictures_of_any_shape_get_a_weight() {
    let sizes = [
        (1, 1),
        (2, 1),
        (1, 90),
        (90, 1),
        (7, 7),
        (8, 8),
        (9, 200),
        (300, 3),
    ];
    let photo = with_noise(&cottage(300, 200), 0.05).at_depth(Depth::Eight);
    for ((width, height), noise) in sizes
        .into_iter()
        .flat_map(|size| [(size, Noise::Gaussian), (size, Noise::Poisson)])
    {
        let noisy = photo.crop(0, 0, width, height).unwrap();
        for sigma in [None, Some(0.05)] {
            let settings = settings(|s| (s.noise, s.sigma) = (noise, sigma));
            assert!(
                choice(&noisy, &settings)
                    .iter()
                    .all(|value| value.is_finite() && *value >= 0.0)
            );
        }
        for level in [0.0, 0.4] {
            let found = choice(&mapped(&noisy, |_| level), &settings(|s| s.noise = noise));
            assert_eq!(found[..2], [0.0, 0.0]);
        }
    }
}

#[test]
fn the_search_can_be_cancelled() {
    let (picture, stop) = (small("noisy"), |_| ControlFlow::Break(()));
    let denoiser = Denoiser::new(&picture, &Settings::default())
        .unwrap()
        .on_progress(&stop);
    assert!(matches!(denoiser.suggested_rho(), Err(Error::Cancelled)));
}
