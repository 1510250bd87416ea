//! Volumes against the independent solver.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::{Degradation, Denoiser, Model, Noise, Picture, Settings};

use crate::bounds::{MODELS, ORACLE_ERROR};
use crate::holes::{data_error, mask, spoiled};
use crate::{assert_near, grey, oracle, rms, scene, settings, solve};

fn values(pages: &[Picture]) -> Vec<f64> {
    pages.iter().flat_map(Picture::values).collect()
}

/// Whole, with missing voxels, or with a mask too, by the seed. Every fifth is tall enough to cross
/// the bands of the wavefront and of the certificate.
fn problem(seed: u64, random: &mut Pcg64) -> (Vec<Picture>, Settings) {
    let (width, height, count) = match seed % 5 {
        0 => (3, 37, 3),
        _ => (
            random.random_range(1..=17),
            random.random_range(1..=4),
            random.random_range(2..=4),
        ),
    };
    let mut settings = settings(MODELS[seed as usize % 2], None);
    settings.z_weight = Some([1.0, 0.3, 2.0, 1.0][seed as usize % 4]);
    let mut is_hit = |from, x, y| seed % 3 >= from && x + y > 0 && random.random_bool(0.2);
    settings.mask = Some(mask(width, height, |x, y| is_hit(2, x, y)));
    let page = |z| {
        spoiled(&scene(width, height, 1, seed + z), f64::NAN, |x, y| {
            is_hit(1, x, y)
        })
    };
    ((0..count).map(page).collect(), settings)
}

#[test]
fn the_bound_covers_the_distance_from_an_independent_solve() {
    let mut random = Pcg64::seed_from_u64(11);
    for seed in 0..45 {
        let (pages, mut settings) = problem(seed, &mut random);
        let rho = 10f64.powf(random.random_range(-2.5..0.3));
        let (exact, objective) = oracle::minimise_volume(&pages, &settings, rho);
        for tolerance in [0.1, 2e-3, 1e-5] {
            settings.tolerance = Some(tolerance);
            let result = Denoiser::volume(&pages, &settings)
                .unwrap()
                .volume_at(rho)
                .unwrap();
            let error = data_error(&values(&result.pages), &exact, &values(&pages), &settings);
            let bound = result.error_bound.unwrap();
            assert!(
                result.converged && bound <= tolerance,
                "seed {seed}: {bound}"
            );
            assert!(
                error <= bound + ORACLE_ERROR,
                "seed {seed}: {error} > {bound}"
            );
            if tolerance == 1e-5 {
                assert_near(&[result.objective], &[objective], 1e-7);
            }
        }
    }
}

#[test]
fn the_other_losses_reach_the_independent_optimum() {
    let mut random = Pcg64::seed_from_u64(12);
    for seed in 0..24 {
        let (pages, mut settings) = problem(seed, &mut random);
        settings.noise = [Noise::Impulse, Noise::Poisson][seed as usize / 2 % 2];
        settings.tolerance = Some(1e-4);
        let rho = random.random_range(0.1..0.6);
        let result = Denoiser::volume(&pages, &settings)
            .unwrap()
            .volume_at(rho)
            .unwrap();
        let (_, objective) = oracle::minimise_volume(&pages, &settings, rho);
        assert!(
            result.converged && result.error_bound.is_none(),
            "seed {seed}"
        );
        assert_near(
            &[result.objective],
            &[objective],
            1e-5 * values(&pages).len() as f64,
        );
    }
}

#[test]
fn equal_pages_in_colour_give_the_picture_itself() {
    let picture = scene(21, 40, 3, 4);
    for model in MODELS {
        let mut settings = settings(model, Some(1e-4));
        settings.chroma = Some(2.0);
        let (alone, pages) = (solve(&picture, &settings, 0.1), vec![picture.clone(); 3]);
        let volume = Denoiser::volume(&pages, &settings)
            .unwrap()
            .volume_at(0.1)
            .unwrap();
        for page in volume.pages {
            assert!(rms(&page.values(), &alone.picture.values()) < 2e-4);
        }
    }
}

#[test]
fn a_path_shows_one_page_from_the_blank_volume_down() {
    let pages: Vec<_> = (0..4).map(|seed| scene(14, 9, 1, seed)).collect();
    let mut settings = settings(Model::Tv, Some(1e-4));
    settings.z_weight = Some(0.2);
    let denoiser = Denoiser::volume(&pages, &settings)
        .unwrap()
        .showing(2)
        .unwrap();
    let mut path = denoiser.path();
    for rho in [denoiser.rho_max(), 0.5, 0.05, 0.0] {
        let (exact, _) = oracle::minimise_volume(&pages, &settings, rho);
        let frame = path.descend(rho).unwrap().picture.values();
        assert!(rms(&frame, &exact[2 * 14 * 9..3 * 14 * 9]) < 2e-4, "{rho}");
    }
}

#[test]
fn a_page_without_data_parts_the_others() {
    let pages = [1000.0, f64::NAN, 1001.0].map(|value| grey(4, &[value; 16]));
    let result = Denoiser::volume(&pages, &Settings::default())
        .unwrap()
        .volume_at(0.3)
        .unwrap();
    assert_near(&result.pages[0].values(), &[1000.0; 16], 1e-6);
    assert!(result.converged && result.pages[1].values()[0].is_nan());
}

#[test]
fn the_suggested_weight_is_near_the_best() {
    let inside = |i: usize| {
        [i % 40, i / 40 % 40, i / 1600]
            .map(|p| p.abs_diff(18).pow(2))
            .iter()
            .sum::<usize>()
            < 200
    };
    let clean: Vec<_> = (0..40 * 40 * 30)
        .map(|i| 0.3 * f64::from(inside(i)) + (i % 40) as f64 / 100.0)
        .collect();
    let noisy = |(seed, page): (u64, &[f64])| {
        let mut degradation = Degradation::default();
        (degradation.sigma, degradation.seed) = (0.1, seed);
        grey(40, page).degraded(&degradation).unwrap()
    };
    let pages: Vec<_> = (0..).zip(clean.chunks(1600)).map(noisy).collect();
    let denoiser = Denoiser::volume(&pages, &Settings::default()).unwrap();
    let error = |rho| rms(&values(&denoiser.volume_at(rho).unwrap().pages), &clean);
    let rho = denoiser.suggested_rho().unwrap();
    assert!((denoiser.sigma() - 0.1).abs() < 0.005);
    assert!(error(rho) < error(rho / 1.5).min(error(rho * 1.5)));
}

#[test]
fn unlike_pages_and_the_lasso_are_refused() {
    let pages = [scene(4, 4, 1, 0), scene(4, 5, 1, 0)];
    let refusal = |pages: &[Picture], model| {
        Denoiser::volume(pages, &settings(model, None))
            .err()
            .unwrap()
            .to_string()
    };
    assert!(refusal(&pages, Model::Tv).ends_with("page 1 is 4×4×1 and page 2 is 4×5×1"));
    assert_eq!(refusal(&[], Model::Tv), "a volume needs a page");
    assert_eq!(
        refusal(&pages, Model::Lasso),
        "the lasso cannot be combined with a volume"
    );
}
