//! Work on pictures in memory: crops, measures of quality, transparency and test noise.

use tvpath::{Degradation, Denoiser, Depth, Kernel, Samples, Settings};

use super::*;

fn denoised(picture: &Picture, rho: f64) -> Picture {
    let mut settings = Settings::default();
    settings.tolerance = Some(1e-7);
    Denoiser::new(picture, &settings)
        .unwrap()
        .at(rho)
        .unwrap()
        .picture
}

fn degraded(picture: &Picture, set: impl FnOnce(&mut Degradation)) -> tvpath::Result<Picture> {
    let mut degradation = Degradation::default();
    set(&mut degradation);
    picture.degraded(&degradation)
}

fn mean_and_variance(picture: &Picture) -> (f64, f64) {
    let values = picture.values();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (
        mean,
        values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / values.len() as f64,
    )
}

#[test]
fn psnr_and_ssim_agree_with_scikit_image() {
    let clean = ramp(3);
    let wobble =
        |i: usize| (((i / 3 % WIDTH).pow(2) + 3 * (i / 3 / WIDTH) + i % 3) % 7) as f64 - 3.0;
    let values: Vec<f64> = clean
        .values()
        .iter()
        .enumerate()
        .map(|(i, v)| v + wobble(i) / 50.0)
        .collect();
    let noisy = Picture::new(WIDTH, HEIGHT, 3, values).unwrap();
    assert!((noisy.psnr(&clean).unwrap() - 27.958_800_173_440_75).abs() < 1e-10);
    assert!((noisy.ssim(&clean).unwrap() - 0.786_936_352_843_348_3).abs() < 1e-10);
    assert_eq!(clean.psnr(&clean).unwrap(), f64::INFINITY);
    assert!(clean.crop(0, 0, 8, 8).unwrap().psnr(&clean).is_err());
}

#[test]
fn a_crop_takes_colour_and_alpha_from_the_same_place() {
    let part = open("rgba-8-bit.png").crop(3, 2, 1, 2).unwrap();
    assert_eq!(part.samples(), &Samples::U8(vec![23, 63, 103, 27, 67, 107]));
    assert_eq!(part.alpha(), Some(&Samples::U8(vec![24, 36])));
    for (x, width) in [(0, 0), (1, WIDTH), (usize::MAX, 2)] {
        assert!(ramp(1).crop(x, 0, width, 1).is_err());
    }
}

#[test]
fn hidden_colour_stays_hidden_and_unchanged() {
    let pair = Picture::new(2, 1, 1, vec![200u8, 0])
        .unwrap()
        .with_alpha(vec![255u8, 0])
        .unwrap();
    assert_eq!(denoised(&pair, 10.0 / 255.0), pair);

    let visible = |x: usize, y: usize| x.abs_diff(9).pow(2) + y.abs_diff(10).pow(2) < 50;
    let alpha = drawn(1, |x, y, _| 200 * usize::from(visible(x, y)))
        .samples()
        .clone();
    let [dark, light] = [0, 255].map(|hidden| {
        let picture = drawn(3, |x, y, c| {
            if visible(x, y) {
                (x * x * y + 50 * c) % 200
            } else {
                hidden
            }
        });
        denoised(&picture.with_alpha(alpha.clone()).unwrap(), 0.1).values()
    });
    for (i, (dark, light)) in dark.into_iter().zip(light).enumerate() {
        assert_eq!(
            light - dark,
            if visible(i / 3 % WIDTH, i / 3 / WIDTH) {
                0.0
            } else {
                1.0
            }
        );
    }
}

#[test]
fn a_transparent_half_acts_as_the_border() {
    let half = drawn(1, |x, y, _| (x * x * y) % 200)
        .crop(0, 0, 9, HEIGHT)
        .unwrap();
    let whole = drawn(1, |x, y, _| (x * x * y) % 200)
        .with_alpha(drawn(1, |x, _, _| usize::from(x < 9)).samples().clone());
    let whole = whole
        .unwrap()
        .crop(0, 0, 18, HEIGHT)
        .unwrap()
        .at_depth(Depth::Float);
    let seen = denoised(&whole, 0.1).crop(0, 0, 9, HEIGHT).unwrap();
    assert!(distance(&seen, &denoised(&half.at_depth(Depth::Float), 0.1)) < 1e-3);
}

#[test]
fn test_noise_has_the_stated_law() {
    let grey = Picture::new(200, 200, 3, vec![0.4; 120_000]).unwrap();
    let (mean, variance) = mean_and_variance(&degraded(&grey, |d| d.sigma = 0.5).unwrap());
    assert!((mean - 0.4).abs() < 0.006 && (variance / 0.25 - 1.0).abs() < 0.02);

    let counts = degraded(&grey, |d| d.peak = Some(8.0)).unwrap();
    let (mean, variance) = mean_and_variance(&counts);
    assert!((mean - 0.4).abs() < 0.003 && (variance / 0.05 - 1.0).abs() < 0.02);
    assert!(
        counts
            .values()
            .iter()
            .all(|value| (8.0 * value).fract() == 0.0)
    );

    let seeded = |seed| degraded(&grey, |d| (d.sigma, d.seed) = (0.1, seed)).unwrap();
    assert!(seeded(1) == seeded(1) && seeded(1) != seeded(2));
}

#[test]
fn a_blur_spreads_an_impulse_into_its_kernel() {
    let impulse = Picture::new(5, 1, 1, vec![0u8, 0, 60, 0, 0]).unwrap();
    let blurred = degraded(&impulse, |d| {
        d.blur = Kernel::new(3, 1, vec![1.0, 2.0, 3.0]).ok()
    });
    assert_eq!(
        blurred.unwrap().samples(),
        &Samples::U8(vec![0, 10, 20, 30, 0])
    );
}

#[test]
fn counts_of_a_negative_pixel_are_refused() {
    let picture = Picture::new(2, 1, 1, vec![0.0, -0.5]).unwrap();
    let error = degraded(&picture, |d| d.peak = Some(30.0)).unwrap_err();
    assert!(error.to_string().contains("x = 1, y = 0 is -0.5"));
}
