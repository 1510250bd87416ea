//! Refinement against the clean picture, and the promises that it shares with the minimiser.

use std::ops::ControlFlow;
use std::sync::Mutex;

use rand_distr::{Distribution, Poisson, StandardNormal};
use tvpath::{ColorSpace, Depth, Error, Kernel, Noise, PathWriter, Progress, Schedule};

use super::*;

const SIZE: (usize, usize) = (200, 150);

fn refining() -> Settings {
    let mut settings = Settings::default();
    settings.refine = true;
    settings
}

/// Stripes on the left, and a gradient with a disc on the right.
fn clean(channels: usize) -> Picture {
    let (width, height) = SIZE;
    let value = |index: usize| {
        let (pixel, tint) = (index / channels, (index % channels) as f64 - 1.0);
        let (x, y) = ((pixel % width) as f64, (pixel / width) as f64);
        match x < 70.0 {
            true => 0.5 + 0.1 * (0.9 * x + 0.4 * y).sin(),
            false if (x - 140.0).hypot(y - 70.0) < 35.0 => 0.65 + 0.1 * tint,
            false => 0.3 + 0.001 * (x + y) - 0.05 * tint,
        }
    };
    let values: Vec<f64> = (0..width * height * channels).map(value).collect();
    Picture::new(width, height, channels, values).unwrap()
}

fn mapped(picture: &Picture, mut change: impl FnMut(usize, f64) -> f64) -> Picture {
    let values = picture.values().into_iter().enumerate();
    let values: Vec<f64> = values.map(|(index, value)| change(index, value)).collect();
    Picture::new(
        picture.width(),
        picture.height(),
        picture.channels(),
        values,
    )
    .unwrap()
}

fn with_noise(picture: &Picture, sigma: impl Fn(f64) -> f64) -> Picture {
    let mut random = Pcg64::seed_from_u64(7);
    mapped(picture, |_, value| {
        value + sigma(value) * Distribution::<f64>::sample(&StandardNormal, &mut random)
    })
}

fn automatic(picture: &Picture, settings: &Settings) -> Denoised {
    let denoiser = Denoiser::new(picture, settings).unwrap();
    denoiser.at(denoiser.suggested_rho().unwrap()).unwrap()
}

fn distance(a: &Picture, b: &Picture) -> f64 {
    rms(&a.values(), &b.values())
}

/// By how many decibels refinement is nearer to `clean` than the minimiser is.
fn gain(noisy: &Picture, clean: &Picture, mut settings: Settings) -> f64 {
    let [plain, refined] = [false, true].map(|refine| {
        settings.refine = refine;
        distance(&automatic(noisy, &settings).picture, clean)
    });
    20.0 * (plain / refined).log10()
}

#[test]
fn it_beats_the_minimiser_under_each_kind_of_noise() {
    for channels in [1, 3] {
        let clean = clean(channels);
        let white = with_noise(&clean, |_| 0.06);
        let (noise, row) = (white.values(), SIZE.0 * channels);
        let (truth, count) = (clean.values(), noise.len());
        let coarse = mapped(&clean, |index, value| {
            let around = (0..9).map(|n| (index + n / 3 * row + n % 3 * channels) % count);
            let weights = [1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 1.0];
            value
                + around
                    .zip(weights)
                    .map(|(i, w)| w * (noise[i] - truth[i]))
                    .sum::<f64>()
                    / 12.0
        });
        let mut random = Pcg64::seed_from_u64(3);
        let counts = mapped(&clean, |_, value| {
            Poisson::new(40.0 * value).unwrap().sample(&mut random) / 40.0
        });
        let rising = with_noise(&clean, |value| 0.2 * value * value);
        for (name, noisy, noise) in [
            ("white", &white, Noise::Gaussian),
            ("coarse", &coarse, Noise::Gaussian),
            ("rising", &rising, Noise::Gaussian),
            ("counts", &counts, Noise::Poisson),
        ] {
            let mut settings = Settings::default();
            settings.noise = noise;
            let gain = gain(noisy, &clean, settings);
            assert!(gain > 2.0, "{name} in {channels} channels: {gain} dB");
        }
    }
}

#[test]
fn the_result_claims_nothing_and_its_weights_give_it_again() {
    let noisy = with_noise(&clean(3), |_| 0.06).at_depth(Depth::Eight);
    let denoiser = Denoiser::new(&noisy, &refining()).unwrap();
    let first = denoiser.at(denoiser.suggested_rho().unwrap()).unwrap();
    assert!(first.refined && first.objective.is_nan() && first.error_bound.is_none());

    let mut settings = refining();
    settings.chroma = Some(denoiser.chroma());
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let again = pool
            .unwrap()
            .install(|| solve(&noisy, &settings, first.rho));
        assert!(again.picture == first.picture, "{threads} threads");
    }
}

#[test]
fn the_weight_leads_from_the_input_to_the_blank_image() {
    let noisy = with_noise(&clean(1), |_| 0.06);
    let denoiser = Denoiser::new(&noisy, &refining()).unwrap();
    assert!(denoiser.at(0.0).unwrap().picture == noisy);

    let weights = [
        1e-4,
        0.005,
        0.015,
        0.03,
        0.1,
        0.3,
        0.6,
        denoiser.rho_max().max(2.0),
    ];
    let results = weights.map(|rho| denoiser.at(rho).unwrap().picture);
    let removed = results.each_ref().map(|result| distance(result, &noisy));
    assert!(removed.is_sorted() && removed[0] < 1e-3, "{removed:?}");
    let blank = results[7].values();
    assert_near(&blank, &vec![blank[0]; blank.len()], 1e-9);
}

#[test]
fn a_given_weight_smooths_even_a_picture_without_noise() {
    let stripes = Picture::new(32, 32, 1, [0.4, 0.4, 0.6, 0.6].repeat(256)).unwrap();
    let [slight, strong] = [1e-3, 0.1].map(|rho| solve(&stripes, &refining(), rho).picture);
    assert!(distance(&slight, &stripes) < 1e-3 && distance(&strong, &stripes) > 0.03);
}

#[test]
fn clipped_noise_leaves_black_and_white_where_they_were() {
    let (width, height) = SIZE;
    let level = |index: usize| [0.02, 0.4, 0.5, 0.6, 0.98][index % width / 40];
    let clean = Picture::new(
        width,
        height,
        1,
        Vec::from_iter((0..width * height).map(level)),
    );
    let noisy = with_noise(&clean.unwrap(), |_| 0.1).at_depth(Depth::Sixteen);
    let result = automatic(&noisy, &refining()).picture;
    for (left, level) in [(5, 0.02), (165, 0.98)] {
        let mean = |picture: &Picture| {
            let part = picture.crop(left, 0, 30, height).unwrap().values();
            part.iter().sum::<f64>() / part.len() as f64
        };
        assert!((mean(&noisy) - level).abs() > 0.025);
        assert!((mean(&result) - level).abs() < 0.006, "{}", mean(&result));
    }
}

#[test]
fn units_and_grey_stored_as_colour_do_not_matter() {
    let noisy = with_noise(&clean(1), |_| 0.06);
    let expected = automatic(&noisy, &refining());
    for (offset, scale) in [(1e9, 1e3), (0.0, 1e-30)] {
        let moved = mapped(&noisy, |_, value| offset + scale * value);
        let back = mapped(&automatic(&moved, &refining()).picture, |_, value| {
            (value - offset) / scale
        });
        assert!(distance(&back, &expected.picture) < 1e-3, "{scale}");
    }
    let tripled: Vec<_> = noisy
        .values()
        .into_iter()
        .flat_map(|value| [value; 3])
        .collect();
    let tripled = Picture::new(SIZE.0, SIZE.1, 3, tripled).unwrap();
    for space in [ColorSpace::Opponent, ColorSpace::Rgb] {
        let mut settings = refining();
        settings.color_space = space;
        let result = automatic(&tripled, &settings);
        let green: Vec<_> = result
            .picture
            .values()
            .into_iter()
            .skip(1)
            .step_by(3)
            .collect();
        assert_eq!(result.rho, expected.rho);
        assert!(rms(&green, &expected.picture.values()) < 1e-3, "{space:?}");
    }
}

#[test]
fn every_size_is_served_and_what_no_patch_fits_gets_the_minimiser() {
    for (width, height) in [(1, 1), (40, 1), (7, 30), (8, 8), (9, 33), (33, 32)] {
        for seed in 0..5 {
            let picture = scene(width, height, 1 + 2 * (seed as usize % 2), seed);
            for noise in [Noise::Gaussian, Noise::Poisson] {
                let mut settings = refining();
                (settings.noise, settings.chroma) = (noise, Some(2.0));
                let results = [
                    automatic(&picture, &settings),
                    solve(&picture, &settings, 0.05),
                ];
                let mut values = results.iter().flat_map(|result| result.picture.values());
                assert!(
                    values.all(|value| (-0.5..1.5).contains(&value)),
                    "{width}×{height}"
                );
                if width.min(height) < 8 {
                    settings.refine = false;
                    assert!(solve(&picture, &settings, 0.05).picture == results[1].picture);
                }
            }
        }
    }
}

#[test]
fn no_row_or_column_stands_out_as_a_seam() {
    let flat = mapped(&clean(1), |_, _| 0.5);
    let result = automatic(&with_noise(&flat, |_| 0.1), &refining())
        .picture
        .values();
    for (next, length) in [(1, SIZE.0), (SIZE.0, SIZE.1)] {
        let mut steps = vec![0.0; length];
        for index in (next..result.len()).filter(|index| index / next % length > 0) {
            steps[index / next % length] += (result[index] - result[index - next]).abs();
        }
        let mean = steps.iter().sum::<f64>() / length as f64;
        // The outermost pixels lie in the fewest patches, and keep more of their noise.
        let inner = &steps[2..length - 1];
        assert!(inner.iter().all(|&step| step < 2.0 * mean), "{steps:?}");
    }
}

#[test]
fn missing_pixels_stay_and_masked_ones_are_filled() {
    let clean = clean(1);
    let is_hole = |index: usize| (100..104).contains(&(index % SIZE.0)) || index.is_multiple_of(97);
    let noisy = with_noise(&clean, |_| 0.06);
    let whole = distance(&automatic(&noisy, &refining()).picture, &clean);

    let holed = mapped(
        &noisy,
        |index, value| if is_hole(index) { f64::NAN } else { value },
    );
    let result = automatic(&holed, &refining()).picture.values();
    let patched = mapped(&clean, |index, value| {
        assert_eq!(result[index].is_nan(), is_hole(index));
        if is_hole(index) { value } else { result[index] }
    });
    assert!(distance(&patched, &clean) < 1.3 * whole);

    let scratched = mapped(
        &noisy,
        |index, value| if is_hole(index) { 1e6 } else { value },
    );
    let mut settings = refining();
    settings.mask = Some(mapped(&clean, |index, _| f64::from(is_hole(index))));
    assert!(distance(&automatic(&scratched, &settings).picture, &clean) < 1.5 * whole);
}

#[test]
fn progress_runs_to_the_end_and_can_cancel() {
    let noisy = with_noise(&clean(3), |_| 0.06);
    for limit in [0.5, f64::INFINITY] {
        let furthest = Mutex::new(0.0f64);
        let listener = |progress: Progress| {
            let mut furthest = furthest.lock().unwrap();
            *furthest = furthest.max(progress.fraction);
            if *furthest > limit {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let denoiser = Denoiser::new(&noisy, &refining()).unwrap();
        let result = denoiser.on_progress(&listener).at(0.03);
        assert_eq!(matches!(result, Err(Error::Cancelled)), limit < 1.0);
        let furthest = furthest.into_inner().unwrap();
        assert!(if limit < 1.0 {
            furthest < 0.8
        } else {
            (0.999..=1.0).contains(&furthest)
        });
    }
}

#[test]
fn a_path_suggests_its_best_frame_and_estimates_the_risk_of_refined_ones() {
    let (clean, folder) = (clean(1), tempfile::tempdir().unwrap());
    let (noisy, settings) = (with_noise(&clean, |_| 0.06), refining());
    let rho = automatic(&noisy, &settings).rho;
    let schedule = Schedule::at([16.0 * rho, 4.0 * rho, rho, 0.5 * rho, 0.25 * rho]);
    let writer = PathWriter::new(&noisy, &settings).schedule(schedule);
    let manifest = writer.reference(&clean).write(folder.path()).unwrap();

    let best = manifest.suggested().unwrap();
    for frame in &manifest.frames {
        assert!(frame.psnr <= best.psnr, "{frame:?}");
        let [own, least] = [frame, best].map(|frame| 10f64.powf(-0.1 * frame.psnr.unwrap()));
        // One probe of 30,000 pixels scatters by a few hundredths of the noise's variance.
        let scatter = 0.04 * 0.06 * 0.06;
        assert!(
            (frame.risk - best.risk - (own - least)).abs() < 0.1 * own + scatter,
            "{frame:?}"
        );
    }
    let record = std::fs::read(folder.path().join("path.json")).unwrap();
    let record: serde_json::Value = serde_json::from_slice(&record).unwrap();
    assert!(record["refined"] == true && record["frames"][0]["objective"].is_null());
}

#[test]
fn a_blur_and_impulse_noise_are_refused_by_name() {
    let (mut blurred, mut specked) = (refining(), refining());
    blurred.blur = Some(Kernel::new(2, 1, vec![1.0, 1.0]).unwrap());
    specked.noise = Noise::Impulse;
    for (settings, name) in [(blurred, "blur"), (specked, "impulse")] {
        let refusal = settings.validate().unwrap_err().to_string();
        assert!(
            refusal.contains("refine") && refusal.contains(name),
            "{refusal}"
        );
    }
}
