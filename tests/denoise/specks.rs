//! Hot pixels, and salt and pepper.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::{Degradation, Denoiser, Noise, Picture, Settings};

use crate::holes::{photo, spoiled};
use crate::{grey, rms, solve};

fn despeckling() -> Settings {
    let mut settings = Settings::default();
    settings.despeckle = true;
    settings
}

fn salt_and_pepper(picture: &Picture, share: f64) -> Picture {
    let mut random = Pcg64::seed_from_u64(3);
    let salted = spoiled(picture, 1.0, |_, _| random.random_bool(share / 2.0));
    spoiled(&salted, 0.0, |_, _| random.random_bool(share / 2.0))
}

#[test]
fn hot_and_dead_pixels_go_and_stars_stay() {
    // Stars 1.5 pixels wide at half their height, of rising brightness and at every offset.
    let star = |x: usize, y: usize| {
        let (column, row) = ((x / 12) as f64, (y / 12) as f64);
        let (dx, dy) = ((x % 12) as f64 - 4.0 - column / 16.0, (y % 12) as f64 - 4.0);
        0.15 * 1.6f64.powf(row) * (-(dx * dx + dy * dy) / (2.0 * 0.637 * 0.637)).exp()
    };
    let sky: Vec<_> = (0..96 * 96).map(|i| 0.3 + star(i % 96, i / 96)).collect();
    let mut degradation = Degradation::default();
    degradation.sigma = 0.01;
    let noisy = grey(96, &sky).degraded(&degradation).unwrap();
    let is_hot = |x: usize, y: usize| (x % 24 == 10 && y % 12 == 10) || (x, y) == (0, 0);
    let is_dead = |x: usize, y: usize| x % 24 == 23 && y % 24 == 11;
    let hot = spoiled(&spoiled(&noisy, 0.5, is_hot), 0.0, is_dead);
    let (result, noisy) = (
        solve(&hot, &despeckling(), 0.0).picture.values(),
        noisy.values(),
    );
    for i in 0..sky.len() {
        match is_hot(i % 96, i / 96) || is_dead(i % 96, i / 96) {
            true => assert!((result[i] - sky[i]).abs() < 0.03, "{i}"),
            false => assert_eq!(result[i], noisy[i], "{i}"),
        }
    }
}

#[test]
fn single_photons_in_the_dark_are_no_specks() {
    let mut degradation = Degradation::default();
    degradation.peak = Some(1.0);
    let counts = grey(64, &[0.05; 64 * 64]).degraded(&degradation).unwrap();
    let hot = spoiled(&counts, 40.0, |x, y| (x, y) == (9, 9));
    let mut settings = despeckling();
    settings.noise = Noise::Poisson;
    let (result, counts) = (
        solve(&hot, &settings, 0.0).picture.values(),
        counts.values(),
    );
    assert!(
        (0..counts.len()).all(|i| result[i] == counts[i] || (i == 9 * 64 + 9 && result[i] < 1.0))
    );
}

#[test]
fn salt_and_pepper_is_noticed_and_removed() {
    let (_, clean) = photo(0.0);
    let mut impulse = Settings::default();
    impulse.noise = Noise::Impulse;
    for share in [0.02, 0.1, 0.3] {
        let picture = salt_and_pepper(&clean, share);
        let run = |settings: &Settings| {
            let denoiser = Denoiser::new(&picture, settings).unwrap();
            let error = |rho| rms(&denoiser.at(rho).unwrap().picture.values(), &clean.values());
            let best = [0.3, 0.4, 0.45, 0.55, 0.7, 0.9]
                .map(error)
                .into_iter()
                .fold(1.0, f64::min);
            (
                denoiser.leaves_specks(),
                error(denoiser.suggested_rho().unwrap()),
                best,
            )
        };
        let [plain, robust, despeckled] = [&Settings::default(), &impulse, &despeckling()].map(run);
        assert!(plain.0 && !robust.0 && !despeckled.0);
        assert!(robust.1 < 1.1 * robust.2, "{share}: {robust:?}");
        assert!(despeckled.1 < robust.1, "{share}: {despeckled:?}");
    }
}

#[test]
fn ordinary_noise_is_not_taken_for_specks() {
    for sigma in [0.0, 0.02, 0.3] {
        let clipped = photo(sigma).0.at_depth(tvpath::Depth::Eight);
        let denoiser = Denoiser::new(&clipped, &Settings::default()).unwrap();
        assert!(!denoiser.leaves_specks(), "{sigma}");
        let (result, input) = (
            solve(&clipped, &despeckling(), 0.0).picture.values(),
            clipped.values(),
        );
        let changed = result.iter().zip(&input).filter(|(a, b)| a != b).count();
        assert!(500 * changed < input.len(), "{sigma}: {changed}");
    }
}
