//! Draws the sample pictures: a lighthouse at dusk, clean and noisy, small and at photo size.
//!
//! ```text
//! cargo run --release --example lighthouse [FOLDER]
//! ```
//!
//! The folder defaults to `assets`.

mod buildings;
mod landscape;
mod paint;

use std::error::Error;
use std::path::PathBuf;

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use tvpath::{Depth, ImageFormat, ImageWriter, Picture, Store};

use paint::Colour;

/// The standard deviation of the added noise.
const SIGMA: f64 = 20.0 / 255.0;

/// A part of the scene, which is 1.5 wide and 1 high, and the pixels that it is drawn in.
struct View {
    corner: (f64, f64),
    height: f64,
    columns: usize,
    rows: usize,
    /// Each pixel is the mean of so many points, squared.
    oversampling: usize,
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or("assets".into()));

    // The size of the picture in Zhou and Lange's paper.
    let small = View {
        corner: (0.74, 0.09),
        height: 0.72,
        columns: 91,
        rows: 112,
        oversampling: 8,
    };
    let grey = small
        .draw()
        .into_iter()
        .map(Colour::luma)
        .collect::<Vec<_>>();
    let clean = Picture::new(small.columns, small.rows, 1, grey)?.at_depth(Depth::Eight);
    clean.save(folder.join("lighthouse-small-clean.png"))?;
    noisy(&clean)?.save(folder.join("lighthouse-small-noisy.png"))?;

    let photo = View {
        corner: (0.0, 0.0),
        height: 1.0,
        columns: 2100,
        rows: 1400,
        oversampling: 2,
    };
    let samples = photo
        .draw()
        .into_iter()
        .flat_map(|colour| colour.0)
        .collect::<Vec<_>>();
    let clean = Picture::new(photo.columns, photo.rows, 3, samples)?.at_depth(Depth::Eight);
    for (name, picture, quality) in [("noisy", noisy(&clean)?, 88), ("clean", clean, 96)] {
        let file = folder.join(format!("lighthouse-{name}.jpg"));
        ImageWriter::new(ImageFormat::Jpeg).quality(quality).save(
            &Store::default(),
            file,
            &[picture],
        )?;
    }
    Ok(())
}

impl View {
    fn draw(&self) -> Vec<Colour> {
        let (fine, step) = (
            self.oversampling,
            self.height / (self.rows * self.oversampling) as f64,
        );
        let pixel = |index: usize| {
            let point = |part: usize| {
                let column = index % self.columns * fine + part % fine;
                let row = index / self.columns * fine + part / fine;
                scene(
                    self.corner.0 + step * column as f64,
                    self.corner.1 + step * row as f64,
                )
            };
            let sum = (0..fine * fine)
                .map(point)
                .fold(Colour::BLACK, |sum, colour| sum + colour);
            sum * (1.0 / (fine * fine) as f64)
        };
        (0..self.columns * self.rows)
            .into_par_iter()
            .map(pixel)
            .collect()
    }
}

/// The colour at a point: that of the nearest thing there, in the light of the lamp.
fn scene(x: f64, y: f64) -> Colour {
    let surface = buildings::fence(x, y)
        .or_else(|| landscape::headland(x, y))
        .or_else(|| buildings::tower(x, y))
        .or_else(|| buildings::cottage(x, y))
        .or_else(|| landscape::gulls(x, y))
        .unwrap_or_else(|| landscape::distance(x, y));
    buildings::lamplight(surface, x, y)
}

fn noisy(clean: &Picture) -> tvpath::Result<Picture> {
    let noise = StandardNormal.sample_iter(Pcg64::seed_from_u64(1));
    let add = |(value, noise): (f64, f64)| value + SIGMA * noise;
    let samples: Vec<_> = clean.values().into_iter().zip(noise).map(add).collect();
    Ok(
        Picture::new(clean.width(), clean.height(), clean.channels(), samples)?
            .at_depth(Depth::Eight),
    )
}
