//! Writes the frames of a picture's path, and the picture at the suggested weight.
//!
//! ```text
//! cargo run --release --example frames [IMAGE]
//! ```

use tvpath::{Denoiser, PathWriter, Picture, Settings};

fn main() -> tvpath::Result<()> {
    let input = std::env::args()
        .nth(1)
        .unwrap_or("assets/lighthouse-noisy.jpg".into());
    let (picture, settings) = (Picture::open(&input)?, Settings::default());

    // The frames, with a contact sheet and a page to choose from.
    let manifest = PathWriter::new(&picture, &settings)
        .name(input)
        .write("out/frames")?;
    for frame in &manifest.frames {
        println!("{:<32} estimated risk {:.2e}", frame.file, frame.risk);
    }

    // Or only the picture that the estimate prefers.
    let denoiser = Denoiser::new(&picture, &settings)?;
    let best = denoiser.at(denoiser.suggested_rho()?)?;
    println!("σ {:.4}, suggested ρ {}", denoiser.sigma(), best.rho);
    best.picture.save("out/frames/suggested.png")
}
