//! Traces the lasso's path from the blank image, and shows the knots that it passes.
//!
//! `cargo run --release --example knots`

use tvpath::{Denoiser, Model, Picture, Settings};

fn main() -> tvpath::Result<()> {
    let noisy = Picture::open("assets/lighthouse-small-noisy.png")?;
    let mut settings = Settings::default();
    settings.model = Model::Lasso;
    let denoiser = Denoiser::new(&noisy, &settings)?;

    let mut path = denoiser.path();
    let frame = path.descend(denoiser.rho_max() / 4.0)?;
    for (_, knot) in path.knots().iter().take(10) {
        println!(
            "ρ = {:.4}: {:?} {:?} to {:?}",
            knot.rho, knot.event, knot.from, knot.to
        );
    }
    println!("{} knots down to ρ = {:.4}", path.knots().len(), frame.rho);
    frame.picture.save("out/knots.png")
}
