//! A picture so large that its planes take turns, and give up their solvers to save memory.

use tvpath::{Denoiser, Depth, Picture, Settings};

#[test]
fn a_walk_that_drops_its_solvers_meets_single_solves_in_full_precision() {
    let photo = Picture::open("assets/lighthouse-noisy.jpg").unwrap();
    let (values, row) = (photo.values(), 3 * photo.width());
    let sample = |index: usize| {
        let (place, y) = (index % 2403, index / 2403);
        (255.0 * values[y % photo.height() * row + place % row]).round() as u8
    };
    let samples: Vec<u8> = (0..2403 * 660).map(sample).collect();
    let picture = Picture::new(801, 660, 3, samples).unwrap();

    let mut settings = Settings::default();
    settings.chroma = Some(2.0);
    let walker = Denoiser::new(&picture, &settings).unwrap();
    settings.depth = Some(Depth::Float);
    let single = Denoiser::new(&picture, &settings).unwrap();
    let mut path = walker.path();
    for rho in [2.0 * walker.rho_max(), 0.5, 0.05, 0.02] {
        let (frame, alone) = (path.descend(rho).unwrap(), single.at(rho).unwrap());
        assert!(frame.converged && alone.converged);
        let pixels = frame
            .picture
            .values()
            .into_iter()
            .zip(alone.picture.values());
        let squares: f64 = pixels.map(|(a, b)| (a - b.clamp(0.0, 1.0)).powi(2)).sum();
        let allowed = frame.error_bound.unwrap() + alone.error_bound.unwrap() + 0.5 / 255.0;
        assert!((squares / (2403.0 * 660.0)).sqrt() <= allowed, "ρ = {rho}");
    }
}
