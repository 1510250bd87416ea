//! Known answers at the edges: ties, ranges, depths and layouts.

use tvpath::{Denoiser, Depth, Kernel, Model, Noise, Picture, Samples, Settings};

use crate::{assert_near, grey, rms, scene, settings, solve};

fn exact(picture: &Picture, rho: f64) -> Picture {
    solve(picture, &settings(Model::Tv, Some(1e-7)), rho).picture
}

fn automatic(picture: &Picture) -> (f64, f64, Vec<f64>) {
    let mut settings = Settings::default();
    settings.depth = Some(Depth::Float);
    let denoiser = Denoiser::new(picture, &settings).unwrap();
    let rho = denoiser.suggested_rho().unwrap();
    (
        denoiser.sigma(),
        rho,
        denoiser.at(rho).unwrap().picture.values(),
    )
}

fn bytes() -> Vec<u8> {
    scene(64, 48, 1, 4)
        .values()
        .iter()
        .map(|v| (255.0 * v) as u8)
        .collect()
}

#[test]
fn exact_ties() {
    let picture = grey(2, &[0.0, 1.0, 1.0, 0.0]);
    assert_near(&exact(&picture, 0.1).values(), &[0.2, 0.8, 0.8, 0.2], 1e-6);
    assert_near(&exact(&picture, 0.25).values(), &[0.5; 4], 1e-6);
}

#[test]
fn the_ends_of_the_range_of_weights() {
    let picture = grey(2, &[0.0, 1.0]);
    assert_eq!(exact(&picture, 0.0), picture);
    for (rho, low) in [
        (1e-300, 0.0),
        (0.1, 0.1),
        (0.5, 0.5),
        (1e9, 0.5),
        (f64::MAX, 0.5),
    ] {
        assert_near(&exact(&picture, rho).values(), &[low, 1.0 - low], 1e-6);
    }
}

#[test]
fn a_bad_weight_or_sample_is_refused_by_name() {
    let picture = grey(2, &[0.0, 1.0]);
    let denoiser = Denoiser::new(&picture, &Settings::default()).unwrap();
    for rho in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(
            denoiser
                .at(rho)
                .unwrap_err()
                .to_string()
                .contains("ρ must be")
        );
    }
    let huge = grey(2, &[0.0, 1e300]);
    let refusal = Denoiser::new(&huge, &Settings::default()).err().unwrap();
    assert!(refusal.to_string().contains("1e300"));
}

#[test]
fn the_sample_type_does_not_matter() {
    let eight = bytes();
    let sixteen: Vec<u16> = eight.iter().map(|&v| 257 * u16::from(v)).collect();
    let float: Vec<f32> = eight.iter().map(|&v| f32::from(v) / 255.0).collect();
    let stored = [
        Samples::U8(eight),
        Samples::U16(sixteen),
        Samples::F32(float),
    ];
    let results = stored.map(|samples| automatic(&Picture::new(64, 48, 1, samples).unwrap()));
    for (_, rho, values) in &results[1..] {
        assert_eq!(*rho, results[0].1);
        assert_near(values, &results[0].2, 1e-5);
    }
}

#[test]
fn a_dim_or_offset_picture_is_solved_as_well_as_any() {
    let picture = scene(40, 30, 1, 4);
    let usual = solve(&picture, &Settings::default(), 0.08).picture.values();
    for (offset, scale) in [(0.0, 0.01), (1e6, 1.0), (0.0, 1e-40), (-3e40, 1e40)] {
        let values: Vec<_> = picture
            .values()
            .iter()
            .map(|v| offset + scale * v)
            .collect();
        let result = solve(&grey(40, &values), &Settings::default(), 0.08 * scale)
            .picture
            .values();
        let restored: Vec<_> = result.iter().map(|v| (v - offset) / scale).collect();
        assert_near(&restored, &usual, 1e-5);
    }
}

#[test]
fn the_mean_and_the_range_are_kept() {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let impulse: Vec<_> = (0..900).map(|i| f64::from(i == 400)).collect();
    for picture in (0..5)
        .map(|seed| scene(37, 29, 1, seed))
        .chain([grey(30, &impulse)])
    {
        let input = picture.values();
        let (low, high) = input
            .iter()
            .fold((1f64, 0f64), |(low, high), &v| (low.min(v), high.max(v)));
        for rho in [0.01, 0.1, 1.0] {
            let result = solve(&picture, &Settings::default(), rho).picture.values();
            assert_near(&[mean(&result)], &[mean(&input)], 1e-8);
            assert!(result.iter().all(|v| (low..=high).contains(v)));
        }
    }
}

#[test]
fn floats_are_not_clipped() {
    assert_near(
        &exact(&grey(2, &[-5.0, 1000.0]), 1.0).values(),
        &[-4.0, 999.0],
        1e-6,
    );
}

#[test]
fn sixteen_bits_stay_sixteen_bits() {
    let picture = Picture::new(2, 1, 1, Samples::U16(vec![1000, 1010])).unwrap();
    assert_eq!(
        exact(&picture, 2.0 / 65535.0).samples(),
        &Samples::U16(vec![1002, 1008])
    );
}

#[test]
fn saturated_colour() {
    let row =
        |levels: [u16; 4]| Samples::U16(levels.iter().flat_map(|&level| [level; 3]).collect());
    let picture = Picture::new(4, 1, 3, row([65535, 65535, 0, 0])).unwrap();
    assert_eq!(
        exact(&picture, 200.0 / 65535.0).samples(),
        &row([65435, 65435, 100, 100])
    );
}

#[test]
fn memory_layout() {
    let check = |width, input: &[f64], expected: &[f64]| {
        assert_near(&exact(&grey(width, input), 1.0).values(), expected, 1e-6)
    };
    check(
        3,
        &[0.0, 0.0, 9.0, 0.0, 0.0, 9.0],
        &[0.5, 0.5, 8.0, 0.5, 0.5, 8.0],
    );
    check(
        2,
        &[0.0, 0.0, 0.0, 0.0, 9.0, 9.0],
        &[0.5, 0.5, 0.5, 0.5, 8.0, 8.0],
    );
    check(3, &[0.0, 0.0, 9.0], &[0.5, 0.5, 8.0]);
    check(1, &[0.0, 0.0, 9.0], &[0.5, 0.5, 8.0]);
    check(1, &[9.0], &[9.0]);
}

#[test]
fn the_transposed_input_gives_the_transposed_result() {
    let transpose = |picture: &Picture| {
        let (width, height, values) = (picture.width(), picture.height(), picture.values());
        let turned: Vec<_> = (0..values.len())
            .map(|i| values[i % height * width + i / height])
            .collect();
        grey(height, &turned)
    };
    for (width, height) in [(50, 17), (16, 33), (700, 1)] {
        let picture = scene(width, height, 1, 4);
        let back = transpose(&exact(&transpose(&picture), 0.2));
        assert!(rms(&back.values(), &exact(&picture, 0.2).values()) <= 2e-7);
    }
}

#[test]
fn grey_stored_as_rgb_is_the_grey_picture() {
    let triples: Vec<u8> = bytes().iter().flat_map(|&v| [v; 3]).collect();
    let (sigma, rho, values) = automatic(&Picture::new(64, 48, 1, bytes()).unwrap());
    let colour = automatic(&Picture::new(64, 48, 3, triples).unwrap());
    assert_near(&[colour.0, colour.1], &[sigma, rho], 1e-9);
    assert_near(
        &colour.2,
        &values.iter().flat_map(|&v| [v; 3]).collect::<Vec<_>>(),
        1e-6,
    );
}

#[test]
fn a_constant_picture_is_unchanged() {
    for (channels, level) in [(1, 0.0), (1, 0.25), (3, 1.0)] {
        let picture = Picture::new(20, 10, channels, vec![level; 200 * channels]).unwrap();
        assert_eq!(automatic(&picture).2, picture.values());
        for model in [Model::Tv, Model::Isotropic, Model::Lasso] {
            let mut settings = settings(model, None);
            assert_near(
                &solve(&picture, &settings, 0.1).picture.values(),
                &picture.values(),
                1e-12,
            );
            (settings.noise, settings.blur) = (Noise::Poisson, Kernel::gaussian(0.8).ok());
            assert_near(
                &solve(&picture, &settings, 0.1).picture.values(),
                &picture.values(),
                1e-12,
            );
        }
    }
}

#[test]
fn zero_counts() {
    for model in [Model::Tv, Model::Isotropic, Model::Lasso] {
        let mut settings = settings(model, Some(1e-7));
        settings.noise = Noise::Poisson;
        let denoised = solve(&grey(2, &[0.0, 1.0]), &settings, 0.5);
        assert_near(&denoised.picture.values(), &[0.0, 2.0 / 3.0], 1e-6);
    }
}
