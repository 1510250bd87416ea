//! The denoiser against the truth: reference values, an independent solver, and known answers.

mod bounds;
mod holes;
mod oracle;
mod reference;
mod refine;
mod specks;
mod values;
mod volumes;
mod walks;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tvpath::{Denoised, Denoiser, Kernel, Model, Noise, Picture, Settings};

fn settings(model: Model, tolerance: Option<f64>) -> Settings {
    let mut settings = Settings::default();
    settings.model = model;
    settings.tolerance = tolerance;
    settings
}

fn grey(width: usize, values: &[f64]) -> Picture {
    Picture::new(width, values.len() / width, 1, values.to_vec()).unwrap()
}

/// A solve that must converge.
fn solve(picture: &Picture, settings: &Settings, rho: f64) -> Denoised {
    let denoised = Denoiser::new(picture, settings).unwrap().at(rho).unwrap();
    assert!(
        denoised.converged,
        "ρ = {rho}, {settings:?}: {:?}",
        denoised.error_bound
    );
    denoised
}

fn rms(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
    (squares / a.len() as f64).sqrt()
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    let near = actual
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{actual:?} is not {expected:?}");
}

/// Noise, two levels, a checkerboard, a ramp or a noisy disc, by the seed.
fn scene(width: usize, height: usize, channels: usize, seed: u64) -> Picture {
    let mut random = Pcg64::seed_from_u64(seed);
    let value = |index: usize| {
        let (x, y) = (index / channels % width, index / channels / width);
        let (across, down) = (x as f64 / width as f64, y as f64 / height as f64);
        let noise: f64 = random.random();
        match seed % 5 {
            0 => noise,
            1 => noise.round(),
            2 => ((x + y) % 2) as f64,
            3 => 0.7 * across + 0.3 * down,
            _ => 0.6 * f64::from((across - 0.5).hypot(down - 0.4) < 0.3) + 0.3 * noise,
        }
    };
    let values: Vec<f64> = (0..width * height * channels).map(value).collect();
    Picture::new(width, height, channels, values).unwrap()
}
