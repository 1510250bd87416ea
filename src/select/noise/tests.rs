use rand::SeedableRng;
use rand_distr::{Distribution, Poisson, StandardNormal};
use rand_pcg::Pcg64;

use super::*;
use crate::grid::Plane;
use crate::grid::blur::Blur;
use crate::path::{Loss, Model};
use crate::picture::{ColorSpace, Picture};
use crate::{Kernel, Noise};

const SIDE: usize = 384;

/// A ramp, a disc with a sharp edge, and a band of fine stripes.
fn scene(width: usize, height: usize) -> Plane {
    Plane::from_fn(width, height, |x, y| {
        let (u, v) = (x as f64 / width as f64, y as f64 / height as f64);
        let disc = f64::from((u - 0.4).hypot(v - 0.4) < 0.25);
        let stripes = f64::from(v > 0.75) * (1.3 * x as f64 + 0.9 * y as f64).sin();
        0.25 + 0.3 * u + 0.2 * disc + 0.1 * stripes
    })
}

fn white(width: usize, height: usize) -> Plane {
    let mut random = Pcg64::seed_from_u64(7);
    Plane::from_fn(width, height, |_, _| StandardNormal.sample(&mut random))
}

fn blurred(plane: &Plane, kernel: &Kernel) -> Plane {
    let mut result = plane.clone();
    Blur::new(kernel).apply(plane).write(&mut result);
    result
}

/// `clean` with `noise` scaled to the standard deviation `sigma`.
fn noisy(clean: &Plane, noise: &Plane, sigma: f64) -> Plane {
    let factor = sigma / noise.map(|value| value * value).mean().sqrt();
    Plane::from_fn(clean.width(), clean.height(), |x, y| {
        clean[(x, y)] + factor * noise[(x, y)]
    })
}

fn picture(plane: &Plane) -> Picture {
    Picture::new(plane.width(), plane.height(), 1, plane.values().to_vec()).unwrap()
}

fn model(picture: &Picture, loss: Loss) -> NoiseModel {
    measured(picture, loss, false)
}

fn measured(picture: &Picture, loss: Loss, refine: bool) -> NoiseModel {
    let subject = Subject {
        refine,
        pages: &[Observed::new(picture, None)],
        z_weight: 1.0,
        range: picture.range(),
        space: ColorSpace::Opponent,
        model: Model::Tv,
        loss,
    };
    NoiseModel::of_planes(&subject, None)[0]
}

fn sigma(plane: &Plane) -> f64 {
    model(&picture(plane), Loss::default()).variance().sqrt()
}

#[track_caller]
fn assert_near(found: f64, truth: f64, share: f64) {
    assert!((found / truth - 1.0).abs() < share, "{found} for {truth}");
}

#[test]
fn the_bands_of_a_block_hold_all_its_energy() {
    let plane = white(8, 8);
    let block = blocks::measure(
        &[Observed::new(&picture(&plane), None)],
        ColorSpace::Rgb,
        false,
    )[0][0];
    let energy = 64.0 * plane.map(|value| (value - plane.mean()).powi(2)).mean();
    assert_near(block.halves.as_flattened().iter().sum(), energy, 1e-12);
    assert_near(block.mean, plane.mean(), 1e-12);
}

#[test]
fn white_noise_is_measured_at_every_size_and_scale() {
    for (width, height, share) in [
        (1400, 900, 0.05),
        (SIDE, SIDE, 0.05),
        (91, 112, 0.1),
        (900, 1, 0.15),
        (3, 400, 0.15),
    ] {
        let plane = noisy(&scene(width, height), &white(width, height), 0.1);
        assert_near(sigma(&plane), 0.1, share);
        for scale in [1e-60, 1e60] {
            assert_near(
                sigma(&plane.map(|value| scale * value)),
                scale * sigma(&plane),
                1e-9,
            );
        }
    }
}

#[test]
fn correlated_noise_is_found_although_its_finest_band_is_nearly_empty() {
    let noise = blurred(&white(SIDE, SIDE), &Kernel::gaussian(0.8).unwrap());
    let found = model(
        &picture(&noisy(&scene(SIDE, SIDE), &noise, 0.03)),
        Loss::default(),
    );
    assert!(found.levels[FINEST].sqrt() < 0.006);
    assert_near(found.variance().sqrt(), 0.03, 0.25);
}

#[test]
fn white_noise_is_told_from_texture_that_covers_the_picture() {
    let (noise, kernel) = (white(SIDE, SIDE), Kernel::gaussian(0.7).unwrap());
    let grain = blurred(&Plane::from_fn(SIDE, SIDE, |x, y| noise[(y, x)]), &kernel);
    // First it is far above the noise and uneven, and then it is even and almost drowned.
    let uneven = |x: usize, y: usize| {
        grain[(x, y)] * (1.2 + (x as f64 / 9.0).sin() * (y as f64 / 9.0).sin())
    };
    let level = Plane::filled(SIDE, SIDE, 0.5);
    for (texture, sigma) in [
        (Plane::from_fn(SIDE, SIDE, uneven), 0.02),
        (grain.clone(), 0.25),
    ] {
        let input = noisy(&noisy(&level, &texture, 0.1), &noise, sigma);
        let found = measured(&picture(&input), Loss::default(), true);
        assert_near(found.finest().sqrt(), sigma, 0.1);
        assert_near(found.variance().sqrt(), sigma, 0.1);
    }
}

#[test]
fn clipped_noise_counts_as_what_is_left_of_it() {
    let clean = Plane::from_fn(SIDE, SIDE, |x, _| if x < SIDE / 3 { 1.0 } else { 0.5 });
    let clipped = noisy(&clean, &white(SIDE, SIDE), 0.1).map(|value| value.min(1.0));
    // A normal variable cut off at its mean keeps ½ − 1/2π of its variance.
    let kept: f64 = (2.0 + 0.341) / 3.0;
    assert_near(sigma(&clipped), 0.1 * kept.sqrt(), 0.06);
}

#[test]
fn padding_and_hidden_pixels_do_not_count() {
    let plane = noisy(&scene(SIDE, SIDE), &white(SIDE, SIDE), 0.05);
    let padded = Plane::from_fn(SIDE, SIDE, |x, y| if x < 240 { 0.0 } else { plane[(x, y)] });
    assert_near(sigma(&padded), 0.05, 0.1);

    let alpha = Plane::from_fn(SIDE, SIDE, |x, _| if x < 243 { 0_u8 } else { 255 });
    let masked = picture(&plane).with_alpha(alpha.values().to_vec()).unwrap();
    assert_near(model(&masked, Loss::default()).variance().sqrt(), 0.05, 0.1);
}

#[test]
fn drawings_and_tiny_pictures_have_none() {
    let speckle = white(SIDE, SIDE);
    let lettering = Plane::from_fn(SIDE, SIDE, |x, y| {
        f64::from(y % 32 > 15 || speckle[(x / 2, y / 3)] > 0.0)
    });
    assert_eq!(sigma(&lettering), 0.0);
    assert_eq!(sigma(&Plane::filled(40, 40, 0.3)), 0.0);
    assert!(sigma(&scene(SIDE, SIDE)) < 1e-3);
    assert_eq!(sigma(&white(3, 3)), 0.0);
    assert_eq!(sigma(&white(1, 1)), 0.0);
}

#[test]
fn blurred_detail_is_not_taken_for_noise() {
    let kernel = Kernel::gaussian(1.6).unwrap();
    let texture = blurred(&noisy(&scene(SIDE, SIDE), &white(SIDE, SIDE), 0.1), &kernel);
    let other = Plane::from_fn(SIDE, SIDE, {
        let noise = white(SIDE, SIDE);
        move |x, y| noise[(y, x)]
    });
    let found = model(
        &picture(&noisy(&texture, &other, 0.008)),
        Loss::new(Noise::Gaussian, Some(kernel)),
    );
    assert_near(found.variance().sqrt(), 0.008, 0.06);
}

#[test]
fn a_detectors_pedestal_does_not_lower_the_gain() {
    let mut random = Pcg64::seed_from_u64(3);
    let counts = scene(SIDE, SIDE)
        .map(|u| 90.0 + 20.0 * Poisson::new(60.0 * u.powi(3)).unwrap().sample(&mut random));
    let found = model(&picture(&counts), Loss::new(Noise::Poisson, None));
    assert_near(found.gain(), 20.0, 0.15);
    assert_near(found.light.pedestal, 90.0, 0.15);
}

#[test]
fn the_gain_is_the_value_of_one_count() {
    for peak in [0.5, 3.0, 30.0, 3000.0] {
        let mut random = Pcg64::seed_from_u64(3);
        let counts =
            scene(SIDE, SIDE).map(|u| Poisson::new(peak * u).unwrap().sample(&mut random) / peak);
        let found = model(&picture(&counts), Loss::new(Noise::Poisson, None));
        assert_near(found.gain(), 1.0 / peak, 0.15);
    }
}
