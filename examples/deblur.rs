//! Blurs a picture as a shaken camera would, and restores it.
//!
//! `cargo run --release --example deblur`

use tvpath::{Degradation, Denoiser, Kernel, Picture, Settings};

fn main() -> tvpath::Result<()> {
    let clean = Picture::open("assets/lighthouse-small-clean.png")?;
    let shake = Kernel::motion(7.0, 30.0)?;

    let mut degradation = Degradation::default();
    degradation.blur = Some(shake.clone());
    degradation.sigma = 2.0 / 255.0;
    let blurred = clean.degraded(&degradation)?;

    let mut settings = Settings::default();
    settings.blur = Some(shake);
    let denoiser = Denoiser::new(&blurred, &settings)?;
    let restored = denoiser.at(denoiser.suggested_rho()?)?.picture;

    let (before, after) = (blurred.psnr(&clean)?, restored.psnr(&clean)?);
    println!("from {before:.1} dB to {after:.1} dB");
    restored.save("out/deblurred.png")
}
