//! The choice of ρ, and all that the command `path` leaves.

mod choice;
#[cfg(all(feature = "cli", unix))]
mod chromium;
#[cfg(feature = "cli")]
mod command;
mod folder;
mod large;
#[cfg(all(feature = "cli", unix))]
mod page;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;
use tvpath::Picture;

fn asset(name: &str) -> String {
    format!("{}/assets/lighthouse-{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The small grey sample, `"clean"` or `"noisy"`.
fn small(kind: &str) -> Picture {
    Picture::open(asset(&format!("small-{kind}.png"))).unwrap()
}

/// A part of the clean colour sample, with the cottage and the fence.
fn cottage(width: usize, height: usize) -> Picture {
    Picture::open(asset("clean.jpg"))
        .unwrap()
        .crop(1480, 780, width, height)
        .unwrap()
}

/// A picture of floats, with `change` applied to each value of `picture`.
fn mapped(picture: &Picture, change: impl FnMut(f64) -> f64) -> Picture {
    let values: Vec<f64> = picture.values().into_iter().map(change).collect();
    Picture::new(
        picture.width(),
        picture.height(),
        picture.channels(),
        values,
    )
    .unwrap()
}

fn with_noise(clean: &Picture, sigma: f64) -> Picture {
    let mut random = Pcg64::seed_from_u64(5);
    mapped(clean, |value| {
        value + sigma * Distribution::<f64>::sample(&StandardNormal, &mut random)
    })
}

fn rms(a: &Picture, b: &Picture) -> f64 {
    let (a, b) = (a.values(), b.values());
    assert_eq!(a.len(), b.len());
    (a.iter().zip(&b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}
