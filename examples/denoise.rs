//! Denoises a photo with the weight of least estimated error.
//!
//! `cargo run --release --example denoise`

use tvpath::{Denoiser, Picture, Settings};

fn main() -> tvpath::Result<()> {
    let noisy = Picture::open("assets/lighthouse-noisy.jpg")?;
    let denoiser = Denoiser::new(&noisy, &Settings::default())?;
    let denoised = denoiser.at(denoiser.suggested_rho()?)?;

    let clean = Picture::open("assets/lighthouse-clean.jpg")?;
    let (before, after) = (noisy.psnr(&clean)?, denoised.picture.psnr(&clean)?);
    println!("ρ = {}: from {before:.1} dB to {after:.1} dB", denoised.rho);
    denoised.picture.save("out/denoised.png")
}
